"""What a file's suffix promises. docs/formats.md states the rule."""

from __future__ import annotations

import mimetypes
from pathlib import Path

from tdoa_tracking.errors import InputError

_OUTPUTS = {
    "tracks file": (".csv", ".jsonl", ".json", ".ndjson", ".txt"),
    "bag": (".mcap", ".db3"),
    "table": (".csv",),
    "transcript": (".srt", ".vtt", ".jsonl", ".json", ".ndjson", ".txt"),
    "turns file": (".rttm", ".csv", ".jsonl", ".json", ".ndjson", ".txt"),
    "array file": (".yaml", ".yml", ".txt"),
    "recording": (".wav", ".flac"),
    "picture": (".png", ".svg", ".pdf"),
    "NumPy archive": (".npz",),
}
_NEIGHBOURS = (".textgrid", ".tsv", ".xlsx", ".ods", ".bag", ".cfg", ".xml", ".sofa", ".zip", ".h5", ".mat")
_NEIGHBOURS_SOUND = (".ogg", ".opus", ".mp3", ".m4a", ".mp4", ".mkv", ".raw", ".pcm")
_FORMATS = {*_NEIGHBOURS, *_NEIGHBOURS_SOUND, *(suffix for own in _OUTPUTS.values() for suffix in own)} - {".txt"}
_DOCUMENTS = (".md", ".docx", ".odt", ".pptx", ".toml", ".urdf", ".xacro", ".rviz")  # that Python's table lacks


def check_suffix(path: Path, kind: str) -> None:
    """No output takes the name of a format of this field that it is not. None replaces a file of any other kind."""
    suffix, own = path.suffix.lower(), _OUTPUTS[kind]
    if suffix in own:
        return
    mend = f"end the name in {' or '.join(own[:2])}"
    if path.is_file() and suffix in {*_FORMATS, *_DOCUMENTS, *mimetypes.MimeTypes().types_map[True]}:
        raise InputError(f"{path} is not replaced, as {suffix} is the suffix of another kind of file: {mend}")
    if suffix in _FORMATS:
        raise InputError(f"cannot write {path}: {suffix} promises another format than this {kind} has; {mend}")
