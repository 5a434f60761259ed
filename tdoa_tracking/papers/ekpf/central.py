"""`cekpf` and `cpf`, which see all pairs at once."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.detection.pair_delays import PairDelays
from tdoa_tracking.filters.gaussians import normalised
from tdoa_tracking.filters.particles import systematic_draws, weighted_moments
from tdoa_tracking.geometry.pairs import ALL_PAIRS
from tdoa_tracking.papers.ekpf.config import EkpfConfig
from tdoa_tracking.papers.ekpf.step import ekpf_step
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.central import CentralFilter
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks

_LEAST_VARIANCE = 1e-6  # one particle may take all the weight


class CentralEkpf(CentralFilter):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._config = EkpfConfig.pick(setup.settings)
        self.widening = self._config.widening

    def correct(self, peaks: Peaks, _delays: PairDelays) -> Flags:
        normals = self.rng.standard_normal((self.model.particles, SIZE))
        cloud = ekpf_step(self.model, self._config, self.mean, self.covariance, peaks, ALL_PAIRS, normals)
        self.mean, covariance = weighted_moments(cloud.states, cloud.weights)  # (20, 21)
        self.covariance = covariance + _LEAST_VARIANCE * np.eye(SIZE)
        return cloud.agreeing


class CentralPf(CentralFilter):
    """Sequential importance resampling, with the motion model as the proposal (11)."""

    def start(self) -> None:
        super().start()
        self._states = self.mean + self._normals() * np.sqrt(np.diag(self.covariance))

    def predict(self, seconds: float) -> None:
        transition, spreads = self.model.motion(seconds)
        self._states = self._states @ transition.T + self._normals() * spreads
        self._states[:, :3] = np.clip(self._states[:, :3], self.model.pairs.lowest, self.model.pairs.highest)
        super().predict(seconds)

    def correct(self, peaks: Peaks, _delays: PairDelays) -> Flags:
        delays = self.model.pairs.delays(self._states[:, :3])
        weights = normalised(self.model.log_likelihood(delays, peaks))
        self.mean, covariance = weighted_moments(self._states, weights)
        self.covariance = covariance + _LEAST_VARIANCE * np.eye(SIZE)
        self._states = self._states[systematic_draws(weights, len(weights), self.rng)]
        return peaks.agreeing(delays.mean(axis=0), delays.var(axis=0) + self.model.noise)

    def _normals(self) -> Floats:
        return self.rng.standard_normal((self.model.particles, SIZE))
