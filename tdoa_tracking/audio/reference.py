"""Joins what a loudspeaker plays, which comes as a stream of its own, to the microphones' blocks."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.support.ndarrays import Floats

_LEAD_S = 0.02  # a reference must not come after its echo, whatever the stamps' errors
_MOST_SLIP_S = 0.08  # between counting samples and the stamps; every correction costs the canceller a second
_WAIT_S = 0.1  # for a reference that is on its way
_KEPT_S = 120.0  # a whole sentence may come in one message


class ReferenceJoiner:
    """Puts the reference, mixed to mono, on `channel`. Stamps place the start of a run, and counting the rest."""

    def __init__(self, channel: int, rate: int) -> None:
        self._channel, self._rate = channel, rate
        self._pieces: deque[tuple[int, Floats]] = deque()  # each with its first sample's index in the audio
        self._waiting: deque[AudioBlock] = deque()
        self._audio: AudioBlock | None = None
        self._played: AudioBlock | None = None
        self._resampler, self._end = Resampler(rate, rate), 0

    def play(self, block: AudioBlock) -> list[AudioBlock]:
        """Returns the audio that waited for this."""
        if self._audio is None:
            return []
        stamped = self._audio.start + round(((block.stamp_ns - self._audio.stamp_ns) / 1e9 - _LEAD_S) * self._rate)
        follows = self._played is not None and (self._played.end, self._played.rate) == (block.start, block.rate)
        if not follows or abs(stamped - self._end) > _MOST_SLIP_S * self._rate:
            self._resampler, self._end = Resampler(block.rate, self._rate), stamped
        piece = self._resampler.push(np.ascontiguousarray(block.samples.mean(axis=1)[None]))[0]
        if self._end < self._audio.end + _KEPT_S * self._rate:
            self._pieces.append((self._end, piece))
        self._played, self._end = block, self._end + len(piece)
        return self._release()

    def join(self, block: AudioBlock) -> list[AudioBlock]:
        self._audio = block
        self._waiting.append(block)
        return self._release()

    def _release(self) -> list[AudioBlock]:
        ready = []
        while self._waiting:
            block = self._waiting[0]
            expected = self._played is not None and block.start - _WAIT_S * self._rate < self._end < block.end
            if expected and self._waiting[-1].end - block.end < _WAIT_S * self._rate:
                break
            ready.append(self._joined(self._waiting.popleft()))
        return ready

    def _joined(self, block: AudioBlock) -> AudioBlock:
        count, width = block.samples.shape
        samples = np.pad(block.samples, ((0, 0), (0, max(self._channel + 1 - width, 0))))
        samples[:, self._channel] = 0
        for start, piece in self._pieces:
            first, last = max(start - block.start, 0), min(start + len(piece) - block.start, count)
            if first < last:
                samples[first:last, self._channel] = piece[first + block.start - start : last + block.start - start]
        self._pieces = deque(entry for entry in self._pieces if entry[0] + len(entry[1]) > block.end)
        return replace(block, samples=samples)
