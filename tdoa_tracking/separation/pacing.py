"""Evens out a stream that comes in bursts, for a listener whose queue holds only a few messages."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.support.ndarrays import Floats

CHUNK = 512  # samples, as mgonzs13's capture sends by default
_SAMPLE_NS = 10**9 // WORKING_RATE
_CATCH_UP, _MOST_BURST = 1.25, 2 * CHUNK  # times real time; samples
_MOST_HELD = 3 * WORKING_RATE  # more comes only from a playback that is faster than real time, and goes out at once


class Pacer:
    def __init__(self, whole_chunks: bool) -> None:
        self._whole_chunks = whole_chunks
        self._chunks: deque[tuple[Floats, int]] = deque()  # each with when its first sample was heard
        self._rest = np.zeros(0, np.float32)
        self._held, self._credit, self._credited_s, self._least_ns = 0, 0.0, -math.inf, 0

    def push(self, samples: Floats, end_ns: int) -> None:
        """`end_ns` is when the last of them was heard. Silence is left out while there is a backlog."""
        if self._held > _MOST_BURST and not samples.any():
            return
        samples = np.concatenate([self._rest, samples])
        count = len(samples) - len(samples) % CHUNK * self._whole_chunks
        for start in range(0, count, CHUNK):
            chunk = samples[start : start + CHUNK]
            # A new talker's first words were heard before the last talker's last, but stamps must not go back.
            stamp_ns = max(end_ns - (len(samples) - start) * _SAMPLE_NS, self._least_ns)
            self._chunks.append((chunk, stamp_ns))
            self._least_ns = stamp_ns + len(chunk) * _SAMPLE_NS // 2
        self._rest, self._held = samples[count:], self._held + count

    def due(self, now_s: float) -> list[tuple[Floats, int]]:
        """The chunks to send now, with their stamps. Call it at least once a chunk."""
        self._credit = min(self._credit + (now_s - self._credited_s) * _CATCH_UP * WORKING_RATE, _MOST_BURST)
        self._credited_s, chunks = now_s, []
        while self._chunks and (len(self._chunks[0][0]) <= self._credit or self._held > _MOST_HELD):
            chunks.append(self._chunks.popleft())
            self._held, self._credit = self._held - len(chunks[-1][0]), max(self._credit - len(chunks[-1][0]), 0)
        return chunks

    def begin_stream(self) -> None:
        """Its stamps may be earlier, as when a bag loops."""
        self._least_ns = 0
