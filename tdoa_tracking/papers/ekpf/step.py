"""One step of the extended Kalman particle filter (section III-B), for one pair or for all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.filters.gaussians import normalised
from tdoa_tracking.geometry.pairs import Pairs
from tdoa_tracking.papers.ekpf.config import EkpfConfig
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks, RoomModel


@dataclass(frozen=True, eq=False)
class WeightedCloud:
    states: Floats  # (..., particles, 5)
    delays: Floats  # (..., particles, pairs)
    weights: Floats  # of the posterior
    prior_weights: Floats  # make the same particles a sample of the prediction
    agreeing: Flags  # (..., pairs)


def ekpf_step(
    model: RoomModel, config: EkpfConfig, mean: Floats, covariance: Floats, peaks: Peaks, pairs: Pairs, normals: Floats
) -> WeightedCloud:
    """From the predicted Gaussian. It works in coordinates in which that is the standard normal.

    `normals` are (..., particles, 5) draws of that.
    """
    root = np.linalg.cholesky(covariance)
    expected = model.pairs.delays(mean[..., None, :3], pairs)[..., 0, :]
    slopes = model.pairs.slopes(mean[..., :3], pairs) @ root[..., :3, :]  # (15)
    innovations = peaks.delays[..., 0] - expected

    # (18c-f) on the highest peaks, in information form.
    weighted = _transposed(slopes * (peaks.heard / config.proposal_noise_s**2)[..., None])
    proposal = np.linalg.inv(np.eye(SIZE) + weighted @ slopes)
    centre = _transposed(proposal @ weighted @ innovations[..., None])

    draws = centre + normals @ _transposed(np.linalg.cholesky(proposal))  # (19)
    log_prior_weights = (normals**2 - draws**2) @ np.full(SIZE, 0.5)  # the prediction over the proposal

    states = mean[..., None, :] + draws @ _transposed(root)
    delays = model.pairs.delays(states[..., :3], pairs)
    log_weights = log_prior_weights + model.log_likelihood(delays, peaks, pairs)  # (12)
    agreeing = peaks.agreeing(expected, np.sum(slopes**2, axis=-1) + model.noise)
    return WeightedCloud(states, delays, normalised(log_weights), normalised(log_prior_weights), agreeing)


def _transposed(matrices: Floats) -> Floats:
    return matrices.swapaxes(-1, -2)
