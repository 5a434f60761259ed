"""What all particle filters share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class ParticleConfig(Config):
    particles: int = parameter(
        0, "Particles in each filter; 0 takes the number in the method's paper", "", (0, 100_000)
    )


def systematic_draws(weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """`count` ascending indices from each row of (..., n) weights, with the least sampling noise.

    The weights need not sum to 1, but a row must not be all zero.
    """
    rows = weights.reshape(-1, weights.shape[-1])
    cumulative = np.cumsum(rows, axis=1, dtype=float)
    drawn_so_far = np.floor(cumulative / cumulative[:, -1:] * count + 0.999999 * rng.random((len(rows), 1)))
    copies = np.diff(drawn_so_far, axis=1, prepend=0).astype(int)
    return (np.repeat(np.arange(rows.size), copies.ravel()) % rows.shape[1]).reshape(*weights.shape[:-1], count)


def weighted_moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Mean and covariance of (..., count, n) points under (..., count) weights that sum to 1."""
    mean = (weights[..., None, :] @ points)[..., 0, :]
    gaps = points - mean[..., None, :]
    return mean, (weights[..., None] * gaps).swapaxes(-1, -2) @ gaps
