"""Follows a loudspeaker whose clock is not the microphones', by a delay-locked loop on the echo that is left."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.support.ndarrays import Floats

_PROPORTIONAL, _INTEGRAL = 0.3, 0.02  # for each block
_ERROR_WEIGHT = 3.0  # a block in which a person speaks says little
_MOST_DRIFT = 1e-3
_LEAST_DELAY, _MOST_DELAY = 0.02, 32.0  # samples


class ClockDrift:
    def __init__(self, block: int) -> None:
        self._most_rate = _MOST_DRIFT * block
        self.rate = self._owed = 0.0  # samples for each block, and samples

    def measure(self, predicted: Floats, error: Floats) -> None:
        """(mics, samples) each. An echo that comes d samples later than predicted leaves -d times its slope."""
        slope, error = (predicted[:, 2:] - predicted[:, :-2]) / 2, error[:, 1:-1].copy()
        late = -float(np.vdot(slope, error)) / (
            float(np.vdot(slope, slope) + _ERROR_WEIGHT * np.vdot(error, error)) + 1e-30
        )
        self.rate = min(max(self.rate + _INTEGRAL * late, -self._most_rate), self._most_rate)
        self._owed += _PROPORTIONAL * late

    def delay(self, blocks: int) -> float:
        """Samples by which the path has grown in these blocks; 0 until that is worth applying."""
        self._owed += blocks * self.rate
        if abs(self._owed) < _LEAST_DELAY:
            return 0.0
        delay, self._owed = min(max(self._owed, -_MOST_DELAY), _MOST_DELAY), 0.0
        return delay
