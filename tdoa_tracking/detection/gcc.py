"""GCC-PHAT at fractions of a sample: equation 2 of Oualil et al., "A TDOA Gaussian mixture model"."""

from __future__ import annotations

import functools
import math

import numpy as np

from tdoa_tracking._kernels import CrossPhases
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.geometry.array import SOUND_SPEED
from tdoa_tracking.support.ndarrays import Complexes, Floats, Indices

LAGS_PER_SAMPLE = 4
_SPARE_PATH_M = 0.04  # stated positions are often centimetres off


class GccPhat:
    """A matrix product gives only the lags that the geometry allows, as finely as wanted."""

    def __init__(
        self,
        positions: Floats,
        pairs: Indices,
        frequencies: Floats,
        memory: float = 0.0,
        spare_m: float = _SPARE_PATH_M,
        lags_per_sample: int = LAGS_PER_SAMPLE,
    ) -> None:
        """`memory` is the share of the past frames' weight that each frame keeps."""
        self._memory, self._weight = memory, 0.0
        spacings = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
        reach_s, step_s = (spacings + spare_m) / SOUND_SPEED, 1 / (lags_per_sample * WORKING_RATE)
        steps = math.ceil(reach_s.max() / step_s)
        self.lags: Floats = np.arange(-steps, steps + 1) * step_s
        self._possible = (np.abs(self.lags) <= reach_s[:, None]).astype(np.float32)
        self._transform = _lag_transform(tuple(frequencies.tolist()), steps, step_s)
        self._cross, self._parts = CrossPhases(pairs.tolist()), np.empty((2, len(pairs), len(frequencies)), np.float32)
        self._sum, self._alike = np.zeros_like(self._parts), np.ones(len(frequencies), np.float32)

    def add(self, spectrum: Complexes, weights: Floats | None = None) -> None:
        """Takes a frame's (mics, bins)."""
        weights = self._alike if weights is None else weights
        self._cross.compute(np.ascontiguousarray(spectrum, np.complex64), weights, self._parts)
        self._sum *= self._memory
        self._sum += self._parts
        self._weight = self._memory * self._weight + float(weights @ self._alike) + 1e-9

    def correlations(self) -> Floats:
        """(pairs, lags), at most 1. A pair (i, j) peaks at the arrival at i minus that at j."""
        even, odd = self._sum @ self._transform  # in the lag, so one side of 0 gives both
        mean: Floats = np.concatenate([(even + odd)[:, :0:-1], even - odd], axis=1) * self._possible / self._weight
        return mean


@functools.lru_cache(8)
def _lag_transform(frequencies: tuple[float, ...], steps: int, step_s: float) -> Floats:
    """(2, bins, lags from 0 up). It is large, so a room's pairs share it."""
    phases = 2 * np.pi * np.outer(frequencies, np.arange(steps + 1) * step_s)
    return np.stack([np.cos(phases), np.sin(phases)]).astype(np.float32)
