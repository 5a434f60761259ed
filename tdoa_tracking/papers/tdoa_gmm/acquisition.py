"""Finds a talker with no prior, which the papers leave out: a coarse steered response of the recent GCCs."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.geometry.angle_space import AngleSpace
from tdoa_tracking.geometry.tdoa_space import squared_distances
from tdoa_tracking.support.ndarrays import Floats

_MEMORY_S = 0.13
_MOST_PAIRS = 28
_GRID_PATH_M = 0.016
_SIGNIFICANCE = 1.7  # times the GCCs' own spread, divided by the root of the number of pairs
_LOST_SHARE = 0.2  # of the peak's height, below which the track has lost the talker...
_LOST_COSINES = 0.25  # ...if it is also this far away


class Acquisition:
    def __init__(self, angle_space: AngleSpace) -> None:
        self._angle_space = angle_space
        aperture = angle_space.aperture
        self._grid = aperture.grid(float(np.clip(_GRID_PATH_M / aperture.spacings.max(), 0.04, 0.1)), 1.0)
        pairs = len(angle_space.longest_delays)
        self._pairs = np.linspace(0, pairs - 1, min(pairs, _MOST_PAIRS)).astype(int)
        self._recent: Floats = np.zeros((0, 0))  # (pairs, lags)
        self._time_s = -math.inf

    def accumulate(self, candidates: TdoaCandidates, time_s: float) -> None:
        gcc = candidates.gcc[self._pairs]
        if gcc.shape != self._recent.shape:
            self._recent, self._lags = np.zeros_like(gcc), candidates.lags
            self._cells = self._cells_of(self._grid)
        self._recent = self._recent * np.float32(math.exp((self._time_s - time_s) / _MEMORY_S)) + gcc
        self._time_s = time_s

    def talker_away_from(self, cosines: Floats | None) -> Floats | None:
        """The state at which a talker clearly is, unless a track at `cosines` already has them."""
        heights = self._recent.take(self._cells).mean(axis=0)
        best = int(np.argmax(heights))
        if cosines is not None:
            axes = self._angle_space.aperture.axes
            near = squared_distances(cosines[None, :axes], self._grid[:, :axes])[0] < _LOST_COSINES**2
            if heights[near].max() > _LOST_SHARE * heights[best]:
                return None
        if heights[best] <= _SIGNIFICANCE * self._recent.std() / math.sqrt(len(self._pairs)):
            return None
        return self._angle_space.state_of(self._grid[best])

    def _cells_of(self, cosines: Floats) -> Floats:
        delays, count = self._angle_space.delays_of_cosines(cosines)[:, self._pairs], len(self._lags)
        lag = np.clip(np.rint((delays - self._lags[0]) / (self._lags[1] - self._lags[0])), 0, count - 1)
        cells: Floats = (lag.astype(int) + count * np.arange(len(self._pairs))).T.copy()
        return cells
