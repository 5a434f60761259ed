"""Streaming polyphase resampling whose output does not depend on how the input is cut."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from tdoa_tracking.ndarrays import Floats

_MAX_DENOMINATOR = 1000  # an odd ratio is rounded, by less than 0.05 %, to keep the filter short
_ZERO_CROSSINGS = 12  # on each side: flat to 7 kHz, and a delay of 0.75 ms at 16 kHz
_KAISER_BETA = 5.0


class Resampler:
    """Output sample n is made from input samples up to n * down // up, and no later one."""

    def __init__(self, rate_in: int, rate_out: int) -> None:
        ratio = Fraction(rate_out, rate_in).limit_denominator(_MAX_DENOMINATOR)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._history: Floats | None = None
        self._history_start = 0  # a multiple of `down`, so that the filter's phases line up
        self._next = 0
        if ratio != 1:
            from scipy import signal  # slow to import, and not needed at the working rate

            longer = max(self._up, self._down)
            taps = signal.firwin(2 * _ZERO_CROSSINGS * longer + 1, 1 / longer, window=("kaiser", _KAISER_BETA))
            self._taps = (self._up * taps).astype(np.float32)
            self._upfirdn = signal.upfirdn
            self._memory = math.ceil(len(taps) / self._up)

    def restart(self, start: int) -> int:
        """Forget the past and go on at input sample `start`. Returns the next output sample's index."""
        self._history = None
        self._history_start = start
        self._next = self.outputs_from(start)
        return self._next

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
            padding = self._history_start % self._down
            self._history = np.zeros((len(samples), padding), np.float32)
            self._history_start -= padding
        history = np.concatenate([self._history, samples], axis=1)
        end = self._history_start + history.shape[1]
        first, last = self._next, self.outputs_from(end)
        if first == last:
            self._history = history
            return history[:, :0]
        offset = self.outputs_from(self._history_start)
        output: Floats = self._upfirdn(self._taps, history, self._up, self._down)[:, first - offset : last - offset]
        keep_from = max((end - self._memory) // self._down * self._down, self._history_start)
        self._history = history[:, keep_from - self._history_start :].copy()
        self._history_start, self._next = keep_from, last
        return output
