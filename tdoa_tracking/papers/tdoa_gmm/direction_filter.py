"""What the four filter families have in common: the state and the random walk of [GMM 4], [GMF 6]."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from tdoa_tracking.geometry.angle_space import AngleSpace
from tdoa_tracking.papers.tdoa_gmm.config import EstimateConfig, TdoaConfig
from tdoa_tracking.papers.tdoa_gmm.observation import Observation
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.method import Setup

MOST_SPREAD = np.array([0.6, 0.3])  # rad; a wider Gaussian no longer describes a direction
_LINE_DRIFT = 1e-6  # a line's state has no elevation to speak of
_USUAL_VALUES = {"tdoa_noise_s": 5e-05, "azimuth_drift": 0.4, "elevation_drift": 0.15, "gate_threshold": 9}


class DirectionFilter(ABC):
    always_gated = False

    def __init__(self, setup: Setup, own_values: Mapping[str, float] = _USUAL_VALUES) -> None:
        """`own_values` stand in for the settings that are 0."""
        self.angle_space = AngleSpace(setup.array, setup.array.synchronous_pairs)
        self.settings, self.rng = setup.settings, setup.rng()
        noises = {name: setup.settings.get(name) or value for name, value in own_values.items()}
        self.config = TdoaConfig.pick({**setup.settings, **noises})
        self.delay_estimate = EstimateConfig.pick(setup.settings).estimate
        self.measured: Floats | None = None  # the last delays, if the filter takes one for each pair
        elevation_drift = self.config.elevation_drift if self.angle_space.aperture.axes > 1 else _LINE_DRIFT
        self._drifts = np.array([self.config.azimuth_drift, elevation_drift])

    def step_spreads(self, states: Floats, seconds: float) -> Floats:
        spreads: Floats = np.minimum(
            self.angle_space.step_scales(states) * self._drifts * math.sqrt(seconds), MOST_SPREAD
        )
        return spreads

    @abstractmethod
    def start(self, state: Floats, spreads: Floats) -> None: ...

    @abstractmethod
    def predict(self, seconds: float) -> None: ...

    @abstractmethod
    def expected_delays(self) -> tuple[Floats, Floats]:
        """Mean and variance of each pair's true delay. Called before each `correct`."""

    @abstractmethod
    def correct(self, observation: Observation) -> None: ...

    @abstractmethod
    def estimate(self) -> tuple[Floats, Floats]:
        """The state's mean and covariance."""
