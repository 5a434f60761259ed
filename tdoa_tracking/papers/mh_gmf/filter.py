"""Each Gaussian is split by observations sampled from the GCCs, and the results are merged."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.filters.particles import systematic_draws
from tdoa_tracking.papers.mh_gmf.config import MixtureConfig
from tdoa_tracking.papers.tdoa_gmm.kalman import KalmanBank
from tdoa_tracking.papers.tdoa_gmm.observation import Observation
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.method import Setup

# The paper states no noises. A raw GCC has samples on the prediction itself, which the greedy rule gathers into one
# observation. Only a large measurement noise keeps that one from taking all the weight.
_FOR_RAW_GCC = {"tdoa_noise_s": 0.00045, "azimuth_drift": 1.9, "elevation_drift": 0.45, "gate_threshold": 1.0}
_FOR_SHARP_GCC = {"tdoa_noise_s": 0.00015, "azimuth_drift": 0.85, "elevation_drift": 0.3, "gate_threshold": 3.0}


class MultipleHypothesisGmf(KalmanBank):
    always_gated = True

    def __init__(self, setup: Setup) -> None:
        self._mixture_config = MixtureConfig.pick(setup.settings)
        super().__init__(setup, _FOR_SHARP_GCC if self._mixture_config.sharpness >= 2 else _FOR_RAW_GCC)

    def correct(self, observation: Observation) -> None:
        config, lags = self._mixture_config, observation.candidates.lags
        if observation.similarity == "none":
            density = np.maximum(observation.candidates.gcc.astype(float), 0)  # [GMF 9], without the negative parts
        else:
            density = observation.mixture().density(lags)
        density = density**config.sharpness * observation.in_gate(lags)
        found = density.sum(axis=1) > 0
        density[~found] = 1
        samples = lags[systematic_draws(density, config.observations, self.rng)]
        observations = proximately_consistent(samples, observation.mean)
        split = self._prediction.update(observations, found / self.config.tdoa_noise_s**2)  # [GMF 1, 2]
        self._keep(split.reduced(config.components))


def proximately_consistent(samples: Floats, expected: Floats) -> Floats:
    """The greedy rule of [GMF section 3.3], from (pairs, count) samples to (count, pairs) observations.

    Taking each pair's likeliest sample again and again sorts them by distance from the prediction.
    """
    order = np.argsort(np.abs(samples - expected[:, None]), axis=1, kind="stable")
    return np.take_along_axis(samples, order, axis=1).T
