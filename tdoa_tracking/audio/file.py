"""Blocks from a sound file, read as they are needed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import soundfile

from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.errors import InputError

_READ_SAMPLES = 8192  # libsndfile is slow on short reads
_UNKNOWN_LENGTH = 2**62


class SoundFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = str(path)
        try:
            with Path(path).open("rb") as stream:  # Python words its errors better than libsndfile
                self._file = soundfile.SoundFile(os.dup(stream.fileno()))
        except OSError as error:
            raise InputError(f"cannot read the sound file {path}: {error.strerror}") from error
        except RuntimeError as error:
            raise InputError(f"{path} is not a sound file that can be read: convert it to WAV or FLAC") from error
        self.rate: int = self._file.samplerate
        self.channels: int = self._file.channels
        self.length: int | None = self._file.frames if self._file.frames < _UNKNOWN_LENGTH else None
        check_rate(self.rate)

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        start = 0
        while True:
            try:
                samples = self._file.read(-(-_READ_SAMPLES // size) * size, "float32", always_2d=True)
            except RuntimeError as error:
                raise InputError(f"{self.name} is damaged after {start / self.rate:.1f} s: {error}") from error
            if not len(samples):
                return
            for at in range(0, len(samples), size):
                yield AudioBlock(samples[at : at + size], self.rate, start + at)
            start += len(samples)

    def close(self) -> None:
        self._file.close()
