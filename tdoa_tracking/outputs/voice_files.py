"""The folder that `separate` writes, which docs/voices.md describes."""

from __future__ import annotations

import csv
import logging
import os
import re
import shutil
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.pcm import pcm16
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support import files
from tdoa_tracking.support.ndarrays import Floats

_SOUND_NAME = re.compile(r"((track|utterance|person)_\d+|unknown)\.wav")
# A column, and what it names.
_LISTS = {"tracks.csv": ("track_id", "track_{}.wav"), "utterances.csv": ("file", "{}"), "turns.csv": ("file", "{}")}
_HEADER = struct.Struct("<4sI8sIHHIIHH4sI")
_HELD_PIECES = 256  # 4 s of a voice, between two writes
_FAINT = 2**-9  # a peak that leaves six bits
_SURPRISING_BYTES = 10**9  # that a copy would take more than the files do

_log = logging.getLogger("tdoa_tracking")


class VoiceFiles:
    """Silence is a hole in the file, and takes no disk. libsndfile would call a full disk only "System error"."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.ids = folder, set[int]()
        self._held: dict[int, list[Voice]] = {}
        self._names: set[str] = set()  # of the files that are on the input's time axis
        self._peak = 0.0

    def write(self, voice: Voice) -> None:
        held = self._held.get(voice.track.id)
        if held and (len(held) >= _HELD_PIECES or held[-1].end != voice.start):
            self._flush(voice.track.id)
        self._held.setdefault(voice.track.id, []).append(voice)
        if voice.is_last:
            self._flush(voice.track.id)

    def write_at(self, name: str, start: int, samples: Floats) -> None:
        with (self.folder / name).open("r+b" if name in self._names else "wb") as file:
            file.seek(_HEADER.size + 2 * start)
            file.write(pcm16(samples))
        self._names.add(name)
        self._peak = max(self._peak, float(np.abs(samples).max(initial=0)))

    def write_clip(self, name: str, samples: Floats) -> None:
        (self.folder / name).write_bytes(_header(len(samples)) + pcm16(samples))

    def finish(self, seconds: float) -> None:
        """Every talker's file gets the input's length."""
        samples = round(seconds * WORKING_RATE)
        if 0 < self._peak < _FAINT:
            _log.warning(
                "the voices peak at %.0f dB of full scale, too faint for 16 bits: amplify the input. If it is raw "
                "samples of 32 bits, their format may be S24_LE",
                20 * np.log10(self._peak),
            )
        for name in self._names:
            with (self.folder / name).open("r+b") as file:
                file.write(_header(samples))
                file.truncate(_HEADER.size + 2 * samples)

    def _flush(self, track_id: int) -> None:
        pieces = self._held.pop(track_id)
        self.write_at(f"track_{track_id}.wav", pieces[0].start, np.concatenate([piece.samples for piece in pieces]))
        self.ids.add(track_id)


def _header(samples: int) -> bytes:
    """Of 16-bit mono."""
    size = min(2 * samples, 2**32 - _HEADER.size)  # all that a WAV can state: 37 hours
    layout = 16, 1, 1, WORKING_RATE, 2 * WORKING_RATE, 2, 16
    return _HEADER.pack(b"RIFF", _HEADER.size - 8 + size, b"WAVEfmt ", *layout, b"data", size)


@contextmanager
def voice_folder(
    folder: Path, inputs: Sequence[Path], is_partial: files.IsPartial = files.never
) -> Iterator[VoiceFiles]:
    """An earlier run's files are replaced only if the block succeeds, and this run is complete."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write to {folder}: it is a file; name a folder")
    with files.writing(folder):
        _names_in_the_way(folder, inputs)
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with files.drafting(folder / "voices", folder) as draft:
                draft.mkdir()
                yield VoiceFiles(draft)
                _deliver(draft, folder, inputs, is_partial())
        finally:
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


def _deliver(draft: Path, folder: Path, inputs: Sequence[Path], is_partial: bool) -> None:
    earlier, made, home = _names_in_the_way(folder, inputs), list(draft.iterdir()), folder
    sizes = [path.stat() for path in made]
    if is_partial and earlier:
        beside = folder.resolve()
        home = files.partial_path(beside if os.access(beside.parent, os.W_OK) else beside / "voices")
        shutil.move(draft, home)
    else:
        outdated = (earlier & _listed_names(folder)) - {path.name for path in made}
        for path in made:
            path.replace(folder / path.name)
        for name in outdated:
            (folder / name).unlink()
    if is_partial:
        files.report_partial(home, folder)
    copied, used = sum(size.st_size for size in sizes), 512 * sum(size.st_blocks for size in sizes)
    if copied - used > _SURPRISING_BYTES:
        _log.warning(
            "the voices in %s take %.1f GB here, but %.1f GB in a plain copy, as each is as long as the input: "
            "copy them with `rsync --sparse` or `tar --sparse`, or keep only what --utterances writes",
            *(home, used / 1e9, copied / 1e9),
        )


def _names_in_the_way(folder: Path, inputs: Sequence[Path]) -> set[str]:
    """Those that a run may write. Each is checked before any is replaced."""
    paths = [path for path in folder.glob("*") if path.name in _LISTS or _SOUND_NAME.fullmatch(path.name)]
    for path in paths:
        files.refuse_overwrite(path, *inputs)
        files.check_replaceable(path, "table" if path.name in _LISTS else "recording")
    return {path.name for path in paths}


def _listed_names(folder: Path) -> set[str]:
    """An earlier run's lists, and the files that they name. A user's own track_7.wav is on neither."""
    names = set()
    for name, (column, template) in _LISTS.items():
        if (folder / name).is_file():
            with (folder / name).open(newline="", errors="replace") as table:
                names |= {name, *(template.format(row.get(column)) for row in csv.DictReader(table))}
    return names
