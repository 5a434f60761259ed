"""Evens out the microphones' gains, which may differ by 10 dB on a real array and would pass for a direction."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.separation.tuning import FRAMING
from tdoa_tracking.support.ndarrays import Complexes, Floats

_BAND = slice(7, 32)  # 150 to 650 Hz, where nothing casts a shadow
_MEMORY_S, _FALL_PER_FRAME, _MOST_EXCESS = 30, 0.002, 3.0  # levels are logs of power


class GainEqualiser:
    def __init__(self, diffuse: Floats) -> None:
        """`diffuse` is the diffuse field's (bins, mics, mics) covariance."""
        self._expected = np.einsum("kmm->m", diffuse[_BAND]).tolist()
        self._excess, self._loudest, self._weight = [0.0] * len(self._expected), -50.0, 0.0
        self.factors = np.ones((len(self._expected), 1), np.float32)  # that even the microphones out

    def learn(self, spectrum: Complexes) -> None:
        """Loud frames count most, since the microphones' own hiss says nothing of their gains."""
        parts = spectrum[:, _BAND].copy().view(np.float32)  # before 1.23, NumPy views only what is contiguous
        powers = np.add.reduce(parts * parts, axis=1).tolist()
        levels = [math.log((power + 1e-20) / expected) for power, expected in zip(powers, self._expected, strict=True)]
        typical = sum(levels) / len(levels)
        self._weight *= (1 - FRAMING.hop_s / _MEMORY_S) * math.exp(min(self._loudest - typical, 0))
        self._loudest = max(self._loudest - _FALL_PER_FRAME, typical)
        self._weight += (weight := math.exp(typical - self._loudest))
        self._excess = [
            excess + weight / self._weight * (min(max(level - typical, -_MOST_EXCESS), _MOST_EXCESS) - excess)
            for excess, level in zip(self._excess, levels, strict=True)
        ]
        self.factors[:, 0] = [math.exp(-excess / 2) for excess in self._excess]
