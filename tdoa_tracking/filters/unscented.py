"""The measurement update of a bank of unscented Kalman filters, with independent noise on each value.

It works in the space of the sigma points, so its cost is linear in the length of a measurement.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from tdoa_tracking.filters.gaussians import Mixture, normalised
from tdoa_tracking.support.ndarrays import Floats, identity

_KAPPA = 1.0  # positive, so that no weight is negative; for two states it matches a Gaussian's kurtosis
_NEGLIGIBLE = 1e-6  # weight


@functools.cache
def _sigma_points(size: int) -> tuple[Floats, Floats, Floats]:
    """Of a standard normal: the points, their weights, and the weights' roots as a column."""
    steps = np.sqrt(size + _KAPPA) * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    weights = np.array([_KAPPA] + [0.5] * (2 * size)) / (size + _KAPPA)
    return steps, weights, np.sqrt(weights)[:, None]


class UnscentedPrediction:
    """The joint Gaussian of state and noise-free measurement, for each component of a prior."""

    def __init__(self, prior: Mixture, measure: Callable[[Floats], Floats]) -> None:
        steps, weights, roots = _sigma_points(prior.means.shape[1])
        offsets = steps @ np.linalg.cholesky(prior.covariances).swapaxes(1, 2)  # (components, points, n)
        measured = measure(prior.means[:, None] + offsets)
        self._prior = prior
        self._expected = weights @ measured  # (components, values)
        self._state_spread = roots * offsets
        self._spread = roots * (measured - self._expected[:, None])

    def marginals(self) -> tuple[Floats, Floats]:
        """Each value's mean and variance, over all components."""
        mean = self._prior.weights @ self._expected
        return mean, self._prior.weights @ ((self._spread**2).sum(axis=1) + (self._expected - mean) ** 2)

    def update(self, observations: Floats, precisions: Floats) -> Mixture:
        """Split each component over equally likely observations (count, values), and weigh by Bayes's rule.

        `precisions` are the noise's inverse variances; 0 leaves a value out. The splits of a component
        share its gain and covariance, which are computed once.
        """
        weighted = (self._spread * precisions).swapaxes(1, 2)
        gram = identity(weighted.shape[2]) + self._spread @ weighted
        inverse = np.linalg.inv(gram)
        gain = inverse @ self._state_spread
        covariances = self._state_spread.swapaxes(1, 2) @ gain

        innovations = observations - self._expected[:, None]  # (components, count, values)
        projected = innovations @ weighted
        means = self._prior.means[:, None] + projected @ gain
        if means.shape[:2] == (1, 1):  # a plain UKF, with nothing to weigh
            return Mixture(self._prior.weights, means[0], covariances)
        distances = innovations**2 @ precisions - np.sum(projected @ inverse * projected, axis=2)
        log_priors = np.log(self._prior.weights) - np.linalg.slogdet(gram)[1] / 2
        weights = normalised((log_priors[:, None] - distances / 2).ravel())
        kept = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
        return Mixture(
            weights[kept] / weights[kept].sum(),
            means.reshape(len(weights), -1)[kept],
            covariances[kept // len(observations)],
        )
