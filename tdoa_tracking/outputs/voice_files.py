"""The folder that `separate` writes, which docs/voices.md describes."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.pcm import pcm16
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.separation.separator import Voice
from tdoa_tracking.separation.utterances import Utterances
from tdoa_tracking.support.files import MAKER, check_replaceable, drafting, refuse_overwrite, writing

_SOUND_NAME = re.compile(r"(track|utterance)_\d+\.wav")
_TABLES = {"tracks.csv": "tracks file", "utterances.csv": "list of utterances"}
_MARK = b"LIST" + struct.pack("<I4s4sI", 26, b"INFO", b"ISFT", 14) + MAKER.encode() + b"\0"
_FORMAT = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 1, WORKING_RATE, 2 * WORKING_RATE, 2, 16) + _MARK
_HEADER_BYTES = 8 + len(_FORMAT) + 8
_HELD_PIECES = 256  # 4 s of a voice, between two writes


class VoiceFiles:
    """Written by hand and not by libsndfile, so that silence is a hole in the file and takes no disk."""

    def __init__(self, folder: Path, utterances: bool) -> None:
        self.folder, self.ids = folder, set[int]()
        self._held: dict[int, list[Voice]] = {}
        self._utterances, self._count = Utterances() if utterances else None, 0
        if utterances:
            (folder / "utterances.csv").write_text("file,track_id,start_s,end_s,azimuth_deg,elevation_deg\n")

    def write(self, voice: Voice) -> None:
        held = self._held.get(voice.track.id)
        if held and (len(held) >= _HELD_PIECES or held[-1].end != voice.start):
            self._flush(voice.track.id)
        self._held.setdefault(voice.track.id, []).append(voice)
        if voice.is_last:
            self._flush(voice.track.id)
        for each in self._utterances.push(voice) if self._utterances else ():
            self._count += 1
            name, end = f"utterance_{self._count:05}.wav", each.start + len(each.samples)
            (self.folder / name).write_bytes(_header(len(each.samples)) + pcm16(each.samples))
            with (self.folder / "utterances.csv").open("a") as table:
                table.write(
                    f"{name},{each.track_id},{each.start / WORKING_RATE:.3f},{end / WORKING_RATE:.3f},"
                    f"{math.degrees(each.azimuth):.1f},{math.degrees(each.elevation):.1f}\n"
                )

    def finish(self, seconds: float) -> None:
        """Every talker's file gets the input's length."""
        samples = round(seconds * WORKING_RATE)
        for track_id in self.ids:
            with (self.folder / f"track_{track_id}.wav").open("r+b") as file:
                file.write(_header(samples))
                file.truncate(_HEADER_BYTES + 2 * samples)

    def _flush(self, track_id: int) -> None:
        pieces = self._held.pop(track_id)
        with (self.folder / f"track_{track_id}.wav").open("r+b" if track_id in self.ids else "wb") as file:
            file.seek(_HEADER_BYTES + 2 * pieces[0].start)
            file.write(pcm16(np.concatenate([piece.samples for piece in pieces])))
        self.ids.add(track_id)


@contextmanager
def voice_folder(folder: Path, inputs: Sequence[Path], utterances: bool) -> Iterator[VoiceFiles]:
    """An earlier run's files are replaced only if the block succeeds. Nothing else in the folder is touched."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write to {folder}: it is a file; name a folder")
    with writing(folder):
        _earlier_files(folder, inputs)
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with drafting(folder / "voices") as draft:
                yield VoiceFiles(draft.parent, utterances)
                earlier, made = _earlier_files(folder, inputs), list(draft.parent.iterdir())
                for path in made:
                    path.replace(folder / path.name)
                for name in earlier - {path.name for path in made}:
                    (folder / name).unlink()
        finally:
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def _earlier_files(folder: Path, inputs: Sequence[Path]) -> set[str]:
    paths = [path for path in folder.glob("*") if path.name in _TABLES or _SOUND_NAME.fullmatch(path.name)]
    for path in sorted(paths, key=lambda path: path.name not in _TABLES):
        refuse_overwrite(path, *inputs)
        kind = "voice of 0.2.0" if _is_unsigned_voice(path) else "recording"
        check_replaceable(path, _TABLES.get(path.name, kind))
    return {path.name for path in paths}


def _is_unsigned_voice(path: Path) -> bool:
    """0.2.0 did not sign its WAVs, so the table beside one must vouch for it."""
    kind, _, number = path.stem.partition("_")
    table, row = path.with_name(f"{kind}s.csv"), rf"[\d.]+,{number}," if kind == "track" else re.escape(path.name)
    if not (number and table.is_file() and path.is_file()):
        return False
    with path.open("rb") as sound, table.open(errors="replace") as rows:
        return _MARK not in sound.read(_HEADER_BYTES) and any(re.match(row, line) for line in rows)


def _header(samples: int) -> bytes:
    size = min(2 * samples, 2**32 - _HEADER_BYTES)  # all that a WAV can state: 37 hours
    return b"RIFF" + struct.pack("<I", _HEADER_BYTES - 8 + size) + _FORMAT + b"data" + struct.pack("<I", size)
