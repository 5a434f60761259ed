"""The recent sound of one voice."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats

TICK = 256  # samples over which power is taken
_SPARE = 16000


class Tape:
    """Indices are samples on the input's time axis. What it does not hold is silence."""

    def __init__(self) -> None:
        self._samples, self._first, self.end = np.zeros(0, np.float32), 0, 0

    def record(self, voice: Voice, keep_from: int) -> None:
        if voice.start < self._first or voice.end > self._first + len(self._samples):
            first = min(max(keep_from, self._first), voice.start)
            self._samples, self._first = self.read(first, max(voice.end, self.end) + _SPARE), first
        self._samples[voice.start - self._first : voice.end - self._first] = voice.samples
        self.end = max(self.end, voice.end)

    def read(self, start: int, end: int) -> Floats:
        samples = np.zeros(max(end - start, 0), np.float32)
        if (low := max(start, self._first)) < (high := min(end, self.end)):
            samples[low - start : high - start] = self._samples[low - self._first : high - self._first]
        return samples

    def powers(self, start: int, end: int) -> Floats:
        """Of each tick. Both ends are whole ticks."""
        ticks = self.read(start, end).reshape(-1, TICK)
        powers: Floats = np.einsum("ij,ij->i", ticks, ticks)
        return powers
