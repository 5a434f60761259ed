"""Streaming polyphase resampling whose output does not depend on how the input is cut."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from tdoa_tracking._kernels import polyphase
from tdoa_tracking.support.ndarrays import Floats

_MAX_DENOMINATOR = 1000  # an odd ratio is rounded, by less than 0.05 %, to keep the filter short
_ZERO_CROSSINGS = 12  # on each side: flat to 7 kHz, and a delay of 0.75 ms at 16 kHz
_KAISER_BETA = 5.0


class Resampler:
    """Output sample n is made from input samples up to n * down // up, and no later one."""

    def __init__(self, rate_in: int, rate_out: int) -> None:
        ratio = Fraction(rate_out, rate_in).limit_denominator(_MAX_DENOMINATOR)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._history: Floats | None = None
        self._start = self._next = 0  # the next input sample, and the next output
        longer = max(self._up, self._down)
        offsets = np.arange(-_ZERO_CROSSINGS * longer, _ZERO_CROSSINGS * longer + 1)
        taps = np.sinc(offsets / longer) * np.kaiser(len(offsets), _KAISER_BETA)
        taps = np.pad(taps * self._up / taps.sum(), (0, -len(taps) % self._up))
        self._phases = np.ascontiguousarray(taps.reshape(-1, self._up)[::-1].T, np.float32)  # (up, taps)
        self._memory = self._phases.shape[1] - 1

    def restart(self, start: int) -> None:
        """Forget the past and go on at input sample `start`."""
        self._history, self._start, self._next = None, start, self.outputs_from(start)

    def outputs_from(self, inputs: int) -> int:
        """How many output samples the stream's first `inputs` samples give."""
        return -(-inputs * self._up // self._down)

    def inputs_for(self, outputs: int) -> int:
        """How many input samples the stream's first `outputs` samples need."""
        return (outputs - 1) * self._down // self._up + 1

    def push(self, samples: Floats) -> Floats:
        """(channels, samples) in and out."""
        if self._up == self._down:
            return samples
        if self._history is None:
            self._history = np.zeros((len(samples), self._memory), np.float32)
        history = np.ascontiguousarray(np.concatenate([self._history, samples], axis=1), np.float32)
        end = self._start + samples.shape[1]
        output = np.empty((len(samples), self.outputs_from(end) - self._next), np.float32)
        first = self._next * self._down - self._start * self._up
        polyphase(self._phases, self._up, self._down, first, len(samples), history, output)
        self._history, self._start, self._next = history[:, -self._memory :], end, self.outputs_from(end)
        return output
