"""`ukf` and `ukf-gating`: unscented Kalman filters, as a bank of one."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.filters.gaussians import Mixture
from tdoa_tracking.filters.unscented import UnscentedPrediction
from tdoa_tracking.geometry.directions import wrap
from tdoa_tracking.papers.tdoa_gmm.direction_filter import MOST_SPREAD, DirectionFilter
from tdoa_tracking.papers.tdoa_gmm.observation import Observation
from tdoa_tracking.support.ndarrays import Floats, identity

_OFF_MIRROR = 0.05  # rad
_MOST_VARIANCE = MOST_SPREAD**2


class KalmanBank(DirectionFilter):
    _bank: Mixture

    def start(self, state: Floats, spreads: Floats) -> None:
        self._keep(Mixture.single(state, np.diag(spreads**2)))

    def predict(self, seconds: float) -> None:
        bank = self._bank
        room = np.maximum(_MOST_VARIANCE - bank.covariances.diagonal(0, 1, 2), 0)
        growth = np.minimum(self.step_spreads(bank.means, seconds) ** 2, room)
        self._bank = Mixture(bank.weights, bank.means, bank.covariances + growth[:, None] * identity(2))

    def expected_delays(self) -> tuple[Floats, Floats]:
        self._prediction = UnscentedPrediction(self._bank, self.angle_space.delays)  # [GMM 5], [GMF 7]
        return self._prediction.marginals()

    def estimate(self) -> tuple[Floats, Floats]:
        return self._bank.moments()

    def _keep(self, bank: Mixture) -> None:
        self._bank = bank if self._is_in_range(bank.means) else self._folded(bank)

    def _is_in_range(self, means: Floats) -> bool:
        axes = self.angle_space.aperture.axes
        lowest = _OFF_MIRROR if axes == 2 else -np.pi / 2
        azimuths, elevations = means.T.tolist()
        around = max(map(abs, azimuths)) < np.pi and max(azimuths) - min(azimuths) < np.pi
        return axes > 1 and around and lowest <= min(elevations) and max(elevations) < np.pi / 2

    def _folded(self, bank: Mixture) -> Mixture:
        means = self.angle_space.folded(bank.means, float(wrap(bank.means[np.argmax(bank.weights), 0])))
        # A fold reverses an axis, and with it the sign of the covariance between the two.
        sign = np.where(np.abs(means[:, 1] - bank.means[:, 1]) < 1e-8, 1.0, -1.0)
        covariances = bank.covariances * np.where(np.eye(2), 1.0, sign[:, None, None])
        # On the mirror itself delays do not change with the angle, and the filter would never leave.
        if self.angle_space.aperture.axes == 2:
            means[:, 1] = np.maximum(means[:, 1], _OFF_MIRROR)
        elif self.angle_space.aperture.axes == 1:
            means[:, 0] = np.clip(means[:, 0], _OFF_MIRROR, np.pi - _OFF_MIRROR)
        return Mixture(bank.weights, means, covariances)


class Ukf(KalmanBank):
    def correct(self, observation: Observation) -> None:
        self.measured, found = observation.delays(self.delay_estimate)
        self._keep(self._prediction.update(self.measured[None], found / self.config.tdoa_noise_s**2))


class GatedUkf(Ukf):
    always_gated = True
