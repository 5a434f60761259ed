"""One step of the extended Kalman particle filter (section III-B), for one pair or for all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.filters.gaussians import normalised
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks, RoomModel


@dataclass(frozen=True)
class EkpfConfig(Config):
    prior_share: float = parameter(
        0.3, "Share of the particles drawn from the prediction, in case the highest peak is an echo", "", (0, 0.9)
    )


@dataclass(frozen=True, eq=False)
class WeightedCloud:
    states: Floats  # (particles, 5)
    delays: Floats  # (particles, pairs)
    weights: Floats  # of the posterior
    prior_weights: Floats  # make the same particles a sample of the prediction
    agreeing: Flags  # (pairs,)


def ekpf_step(
    model: RoomModel,
    config: EkpfConfig,
    mean: Floats,
    covariance: Floats,
    peaks: Peaks,
    pairs: slice,
    rng: np.random.Generator,
) -> WeightedCloud:
    """From the predicted Gaussian. It works in coordinates in which that is the standard normal."""
    root = np.linalg.cholesky(covariance)
    expected = model.pairs.delays(mean[None, :3], pairs)[0]
    slopes = model.pairs.slopes(mean[:3], pairs) @ root[:3]  # (15)
    predicted_variances = np.sum(slopes**2, axis=1)
    noise, innovations = model.noise, peaks.delays[:, 0] - expected

    # (18c-f) on the highest peaks, in information form.
    weighted = slopes.T * (peaks.heard / noise)
    precision = np.eye(SIZE) + weighted @ slopes
    proposal_root = np.linalg.cholesky(np.linalg.inv(precision))
    centre = proposal_root @ (proposal_root.T @ (weighted @ innovations))

    draws = rng.standard_normal((model.particles, SIZE))
    from_prior = round(config.prior_share * model.particles)
    draws[from_prior:] = centre + draws[from_prior:] @ proposal_root.T  # (19)
    gaps = draws - centre
    log_ratio = (np.sum(draws**2 - gaps @ precision * gaps, axis=1)) / 2 - np.log(np.diag(proposal_root)).sum()
    log_prior_weights = -np.logaddexp(np.log(config.prior_share + 1e-300), np.log(1 - config.prior_share) + log_ratio)

    states = mean + draws @ root.T
    delays = model.pairs.delays(states[:, :3], pairs)
    log_weights = log_prior_weights + model.log_likelihood(delays, peaks, pairs)  # (12)
    agreeing = peaks.agreeing(expected, predicted_variances + noise)
    return WeightedCloud(states, delays, normalised(log_weights), normalised(log_prior_weights), agreeing)
