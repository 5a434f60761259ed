"""`sir-pf` and `mh-pf`: particle filters on the delays."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.detection.peaks import PeakMixture
from tdoa_tracking.filters.gaussians import normalised
from tdoa_tracking.filters.particles import ParticleConfig, systematic_draws, weighted_moments
from tdoa_tracking.geometry.directions import unit_vector, wrap
from tdoa_tracking.papers.tdoa_gmm.direction_filter import MOST_SPREAD, DirectionFilter
from tdoa_tracking.papers.tdoa_gmm.observation import Observation
from tdoa_tracking.support.ndarrays import Floats

_PAPER_PARTICLES = 100
_CLUTTER_PRIOR = 0.2  # that none of a pair's peaks is the talker's
_NEGLIGIBLE = 1e-4  # weight
_PEAK_SHARE = 0.5  # of the highest peak, to count as a candidate


class Particles(DirectionFilter):
    """The random walk is drawn when a measurement comes, so silence only widens the covariance."""

    def start(self, state: Floats, spreads: Floats) -> None:
        count = ParticleConfig.pick(self.settings).particles or _PAPER_PARTICLES
        self._keep(state + spreads * self.rng.standard_normal((count, 2)), np.zeros(count))

    def predict(self, seconds: float) -> None:
        self._waited_s += seconds

    def expected_delays(self) -> tuple[Floats, Floats]:
        self._moved = self._walked(self._states)
        self._moved_delays = self.angle_space.delays(self._moved)
        mean = self._weights @ self._moved_delays
        return mean, self._weights @ (self._moved_delays - mean) ** 2

    def estimate(self) -> tuple[Floats, Floats]:
        return self._mean, self._covariance + np.diag(self.step_spreads(self._mean, self._waited_s) ** 2)

    def _walked(self, states: Floats) -> Floats:
        walked: Floats = states + self.step_spreads(states, self._waited_s) * self.rng.standard_normal(states.shape)
        return walked

    def _keep(self, states: Floats, log_weights: Floats) -> None:
        self._weights, self._waited_s = normalised(log_weights), 0.0
        x, y, _ = self._weights @ unit_vector(states[:, 0], states[:, 1])
        self._states = self.angle_space.folded(states, math.atan2(y, x))
        self._mean, self._covariance = weighted_moments(self._states, self._weights)
        if self._covariance[0, 0] > MOST_SPREAD[0] ** 2:  # around a pole, where angles do not average
            centre = self._weights @ unit_vector(self._states[:, 0], self._states[:, 1])
            self._mean = np.array([wrap(self._mean[0]), math.atan2(centre[2], math.hypot(*centre[:2]))])


class SirPf(Particles):
    def correct(self, observation: Observation) -> None:
        self.measured, found = observation.delays(self.delay_estimate)
        log_weights = -0.5 * ((self._moved_delays - self.measured) / self.config.tdoa_noise_s) ** 2 @ found
        chosen = systematic_draws(normalised(log_weights), len(log_weights), self.rng)
        self._keep(self._moved[chosen], np.zeros(len(chosen)))


class MultipleHypothesisPf(Particles):
    """Vermaak and Blake's auxiliary particle filter, in which any one peak of a pair may be the talker's."""

    def correct(self, observation: Observation) -> None:
        peaks, noise = observation.mixture(), np.full(len(observation.mean), self.config.tdoa_noise_s**2)
        if observation.similarity == "none":
            kept = peaks.weights > _PEAK_SHARE * peaks.weights.max(axis=1, keepdims=True)
            peaks = PeakMixture(kept / np.maximum(kept.sum(axis=1, keepdims=True), 1), peaks.means, peaks.deviations)
        # The first stage looks ahead from each particle, so its peaks are widened by the step to come.
        delays = self.angle_space.delays(self._states)
        ahead = self._log_likelihood(delays, peaks, noise + np.mean((self._moved_delays - delays) ** 2, axis=0))
        parents = systematic_draws(self._weights * normalised(ahead) + 1e-300, len(ahead), self.rng)
        moved = self._walked(self._states[parents])
        self._keep(moved, self._log_likelihood(self.angle_space.delays(moved), peaks, noise) - ahead[parents])

    def _log_likelihood(self, delays: Floats, peaks: PeakMixture, variances: Floats) -> Floats:
        spreads = np.sqrt(variances)[:, None]
        used = slice(np.flatnonzero(peaks.weights.max(axis=0) > _NEGLIGIBLE).max(initial=0) + 1)
        single = [table[:, used].astype(np.float32) for table in (peaks.weights, peaks.means, spreads)]  # twice as fast
        talker = PeakMixture(*single).density(delays.T[:, None].astype(np.float32))
        clutter = 1 / (2 * self.angle_space.longest_delays[:, None])
        total: Floats = np.log(_CLUTTER_PRIOR * clutter + (1 - _CLUTTER_PRIOR) * talker).sum(axis=0)
        return total
