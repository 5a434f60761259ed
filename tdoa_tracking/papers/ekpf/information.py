"""What one pair's particles add to the prediction: an information matrix, with its vector as a last column.

Each array has a first axis for the filters.
"""

from __future__ import annotations

import numpy as np

from tdoa_tracking.filters.particles import weighted_moments
from tdoa_tracking.papers.ekpf.step import WeightedCloud
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.pairs.model import SIZE

_LEAST_GAIN = 0.05  # of the delay's variance; a smaller gain is sampling noise
_RIDGE = 1e-9  # of the prediction's covariance: a few particles may take all the weight


def information_of(mean: Floats, covariance: Floats) -> Floats:
    matrix = np.linalg.inv(covariance)
    return np.concatenate([matrix, matrix @ mean[..., None]], axis=-1)


def sampled_information_gain(cloud: WeightedCloud, mean: Floats, covariance: Floats) -> Floats:
    """(26, 27) as published. The matrix may be indefinite."""
    found, spread = weighted_moments(cloud.states, cloud.weights)  # (20, 21)
    gain: Floats = information_of(found, spread + 1e-3 * covariance) - information_of(mean, covariance)
    return gain


def information_gain(cloud: WeightedCloud, mean: Floats, covariance: Floats) -> Floats:
    """The difference of two sampled 5 x 5 inverses would be mostly noise, and indefinite. A pair tells
    of its delay alone, so the moments (20, 21) are taken along that, and carried to the state by regression.
    """
    joint_mean, joint = weighted_moments(np.concatenate([cloud.states, cloud.delays], axis=2), cloud.prior_weights)
    coupling, variance = joint[:, :SIZE, SIZE], joint[:, SIZE, SIZE]
    slope = np.linalg.solve(joint[:, :SIZE, :SIZE] + _RIDGE * covariance, coupling[..., None])[..., 0]
    explained = np.einsum("fi,fij,fj->f", slope, covariance, slope)
    before = explained + np.maximum(variance - np.sum(slope * coupling, axis=1), 0)
    found, after = (moment.ravel() for moment in weighted_moments(cloud.delays, cloud.weights))
    shrinkage = 1 - after / np.maximum(variance, 1e-30)
    counts, shrinkage = shrinkage >= _LEAST_GAIN, np.clip(shrinkage, _LEAST_GAIN, 0.999)
    # The linear measurement that would have moved and narrowed the delay just as much.
    measured = np.sum(slope * mean, axis=1) + (found - joint_mean[:, SIZE]) / shrinkage
    precision = counts / np.maximum(before / shrinkage - explained, 1e-30)
    gain: Floats = np.einsum("f,fi,fj->fij", precision, slope, np.column_stack([slope, measured]))
    return gain
