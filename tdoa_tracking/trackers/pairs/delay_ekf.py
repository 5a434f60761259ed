"""`tdoa-ekf`: the hybrid paper's baseline without training."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.pair_delays import PairDelays
from tdoa_tracking.filters.kalman import kalman_update
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.central import CentralFilter
from tdoa_tracking.trackers.pairs.model import Peaks


@dataclass(frozen=True)
class OutlierConfig(Config):
    outlier_gate: float = parameter(
        2.0, "Standard deviations beyond which a delay counts less; 0 trusts all, as the paper does", "", (0, 100)
    )


@dataclass(frozen=True)
class WalkConfig(Config):
    walk_m: float = parameter(0.4, "The random walk's spread after 1 s; the paper has 0.056", "m", (0.001, 10))
    widening: float = parameter(
        0.35, "Share of the prediction's spread added to a delay's noise, so that it narrows down in steps", "", (0, 10)
    )


class TdoaEkf(CentralFilter):
    """A random walk, and an extended Kalman filter on each pair's delay."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._config, self._gate = WalkConfig.pick(setup.settings), OutlierConfig.pick(setup.settings).outlier_gate

    def predict(self, seconds: float) -> None:
        growth = (
            seconds * np.array([self._config.walk_m, self._config.walk_m, self.model.config.height_drift_m, 0, 0]) ** 2
        )
        room = np.maximum(np.diag(self.model.anywhere[1] - self.covariance), 0)
        self.covariance = self.covariance + np.diag(np.minimum(growth, room))

    def correct(self, peaks: Peaks, _delays: PairDelays) -> Flags:
        pairs = self.model.pairs
        slopes = np.pad(pairs.slopes(self.mean[:3]), ((0, 0), (0, 2)))
        expected, variances = pairs.delays(self.mean[None, :3])[0], np.sum(slopes @ self.covariance * slopes, axis=1)
        noise = self.model.noise + self._config.widening**2 * variances
        self.mean, self.covariance = kalman_update(
            self.mean, self.covariance, slopes, *robust_delays(peaks, expected, variances, noise, self._gate)
        )
        self.mean[:3] = np.clip(self.mean[:3], pairs.lowest, pairs.highest)
        return peaks.agreeing(expected, variances + noise)


def robust_delays(
    peaks: Peaks, expected: Floats, variances: Floats, noise: Floats, gate: float
) -> tuple[Floats, Floats]:
    """Each pair's highest peak as an innovation, and its variance, which is widened for a likely echo."""
    innovations = peaks.delays[:, 0] - expected
    excess = np.maximum(innovations**2 / ((gate or np.inf) ** 2 * (variances + noise)), 1)
    return innovations, np.where(peaks.heard, excess**2 * (variances + noise) - variances, np.inf)
