"""Several files of one take, such as one for each microphone, as one recording."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats

_ARRAYS_SLACK_S = 0.3  # by which separate recorders may differ
_MOST_GAP_S = 60

_log = logging.getLogger("tdoa_tracking")


class FileSet(Recording):
    """Their channels follow each other in the order given. One that ends early goes on as silence."""

    def __init__(self, files: list[Recording], widths: list[int] | None = None) -> None:
        """With `widths`, each is an array's own. It is cut or padded to so many channels, and may have its own rate."""
        self._files, self.name = files, f"the set of {len(files)} files from {files[0].name}"
        self._widths = widths or [file.channels for file in files]
        self.rate, self.channels = min(file.rate for file in files), sum(self._widths)
        self.length = max((file.length or 0) * self.rate // file.rate for file in files) or None
        if not widths:
            self.caution = "the files may be in another order than the microphones: a shell sorts 10 before 2"
        self._slack = round(_ARRAYS_SLACK_S * self.rate) if widths else 0
        for file in files:
            if file.rate != files[0].rate and not widths:
                raise InputError(
                    f"{file.name} is at {file.rate} Hz, but {files[0].name} at {files[0].rate} Hz: "
                    "they must be of one take"
                )

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        start, ends = 0, [0] * len(self._files)
        for parts in itertools.zip_longest(*(_pieces(file, self.rate, size) for file in self._files)):
            samples = np.zeros((max(len(part) for part in parts if part is not None), self.channels), np.float32)
            first = 0
            for index, (width, part) in enumerate(zip(self._widths, parts, strict=True)):
                if part is not None:
                    samples[: len(part), first : first + min(width, part.shape[1])] = part[:, :width]
                    ends[index] += len(part)
                first += width
            yield AudioBlock(samples, self.rate, start, start * 10**9 // self.rate)
            start += len(samples)
        for file, end in zip(self._files, ends, strict=True):
            if end < start - self._slack:
                _log.warning(
                    "%s ends %d samples before the longest file: did they begin together?", file.name, start - end
                )

    def close(self) -> None:
        for file in self._files:
            file.close()


def _pieces(file: Recording, rate: int, size: int) -> Iterator[Floats]:
    """(size, channels) at this rate; the last may be shorter."""
    resampler, rest = Resampler(file.rate, rate), np.zeros((0, file.channels), np.float32)
    for samples in _unbroken(file, size):
        rest = np.concatenate([rest, resampler.push(samples.T).T])
        while len(rest) >= size:
            yield rest[:size]
            rest = rest[size:]
    if len(rest):
        yield rest


def _unbroken(file: Recording, size: int) -> Iterator[Floats]:
    """With silence for what is missing, so that it stays in step with the others."""
    end = -round(file.late_s * file.rate)
    for block in file.blocks(size):
        if block.start - end > _MOST_GAP_S * file.rate:
            raise InputError(f"{file.name} lacks over {_MOST_GAP_S} s that the others have, so it is not of their take")
        yield from (
            np.zeros((min(size, block.start - at), file.channels), np.float32) for at in range(end, block.start, size)
        )
        yield block.samples
        end = block.end
