"""The Kalman filter's measurement update."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.support.ndarrays import Floats


def kalman_update(
    mean: Floats, covariance: Floats, slopes: Floats, innovations: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """For independent measurements of variances `noise`; an infinite one leaves its measurement out."""
    scale = 1 / np.sqrt(noise)
    slopes = slopes * scale[:, None]
    cross = covariance @ slopes.T
    gain = np.linalg.solve(slopes @ cross + np.eye(len(slopes)), cross.T).T
    kept = np.eye(len(mean)) - gain @ slopes
    return mean + gain @ (
        innovations * scale
    ), kept @ covariance @ kept.T + gain @ gain.T  # Joseph's form stays positive
