"""The default for pairs: particles weighed by the whole GCCs, and a search of the room at every step."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.pair_delays import PairDelays
from tdoa_tracking.filters.gaussians import normalised
from tdoa_tracking.filters.particles import balanced_normals, weighted_moments
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.central import CentralFilter
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks

_GRID_M = 0.2
_MOST_POINTS = 6000
_HEIGHTS = np.array([-2.0, -1, 0, 1])  # of the grid, in standard deviations from the usual: people also sit
_SHARPNESS = 2.2  # log likelihood per standard deviation of a pair's GCC
_MOST_SCORE = 8.0  # standard deviations
_GRID_BLUR = 0.3  # of a grid step: the path difference that a point stands for
_HEIGHT_MEMORY_S = 4.0
_JUMP_EVIDENCE, _JUMP_TOLL = 20.0, 4.0  # log likelihoods: in all, and for each step
_REGION_M = 1.2
_SAME_PLACE_M = 0.5


class SteeredResponse(CentralFilter):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        lowest, highest = self.model.pairs.lowest, self.model.pairs.highest
        height, spread = self.model.anywhere[0][2], math.sqrt(self.model.anywhere[1][2, 2])
        self._step = max(_GRID_M, math.sqrt(np.prod((highest - lowest)[:2]) * len(_HEIGHTS) / _MOST_POINTS))
        ticks = [np.arange(lowest[axis] + self._step / 2, highest[axis], self._step) for axis in (0, 1)]
        self._grid = np.stack(np.meshgrid(*ticks, height + spread * _HEIGHTS), axis=-1).reshape(-1, 3)
        self._grid_delays = np.ascontiguousarray(self.model.pairs.delays(self._grid).T)
        self._log_prior = -0.5 * ((self._grid[:, 2] - height) / spread) ** 2
        self._cell = np.diag(np.square([self._step / 2, self._step / 2, spread / 2]))
        self._found, self._rival, self._lead = False, self.mean, 0.0

    def predict(self, seconds: float) -> None:
        """Pairs often hear little of the height, so it is drawn back towards the usual one."""
        super().predict(seconds)
        self.mean[2] += (1 - math.exp(-seconds / _HEIGHT_MEMORY_S)) * (self.model.anywhere[0][2] - self.mean[2])

    def correct(self, peaks: Peaks, delays: PairDelays) -> Flags:
        heard = [(pair, found) for pair, found in enumerate(delays.candidates) if found]
        scores = [_scores(found) for _, found in heard]
        coarse = self._log_prior.copy()
        for (pair, found), score in zip(heard, scores, strict=True):
            width = round(_GRID_BLUR * self._step / self.model.pairs.sound_speed / (found.lags[1] - found.lags[0]) / 2)
            coarse += np.interp(self._grid_delays[pair], found.lags, _widened(score, width))

        draws = balanced_normals(self.model.particles, SIZE, self.rng)

        def fit(mean: Floats, covariance: Floats) -> tuple[float, Floats, Floats]:
            """The log evidence for a Gaussian prior, and its posterior."""
            states = mean + draws @ np.linalg.cholesky(covariance).T
            expected = self.model.pairs.delays(states[:, :3])
            log_weights = np.sum(
                [np.interp(expected[:, pair], found.lags, s) for (pair, found), s in zip(heard, scores, strict=True)],
                axis=0,
            )
            weights = normalised(log_weights)
            after, spread = weighted_moments(states, weights)
            evidence = log_weights.max() - math.log(weights.max() * len(weights))
            return evidence, after, spread + np.sum(weights**2) * (covariance - spread)

        stay, *staying = fit(self.mean, self.covariance)
        jump, *jumping = fit(*self._best_region(coarse))
        # An echo may win one step on a few pairs, so a rival must keep winning at one place.
        same_place = np.linalg.norm(jumping[0][:2] - self._rival[:2]) < _SAME_PLACE_M
        self._rival, self._lead = jumping[0], max(self._lead * same_place + jump - stay - _JUMP_TOLL, 0.0)
        if self._lead > _JUMP_EVIDENCE or not self._found:
            staying, self._lead, self._found = jumping, 0.0, True
        self.mean, self.covariance = staying
        return peaks.heard  # the search stands in for a fresh start

    def _best_region(self, heights: Floats) -> tuple[Floats, Floats]:
        """A Gaussian over the map's highest hill. For a talker outside the pairs it is a long ridge towards them."""
        near = np.linalg.norm(self._grid - self._grid[np.argmax(heights)], axis=1) < _REGION_M
        middle, spread = weighted_moments(self._grid[near], normalised(heights[near]))
        covariance = self.model.anywhere[1].copy()
        covariance[:3, :3] = spread + self._cell
        return np.append(middle, (0, 0)), covariance


def _widened(scores: Floats, reach: int) -> Floats:
    """The highest score within `reach` lags."""
    widened: Floats = np.lib.stride_tricks.sliding_window_view(np.pad(scores, reach), 2 * reach + 1).max(axis=1)
    return widened


def _scores(candidates: TdoaCandidates) -> Floats:
    gcc = candidates.gcc[0].astype(float)
    scores: Floats = _SHARPNESS * np.clip(gcc / (gcc.std() + 1e-12), 0, _MOST_SCORE)
    return scores
