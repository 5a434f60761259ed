"""Notices input that is too loud for its converter, whether that clips it or wraps it round."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import peak_and_steepest_step
from tdoa_tracking.support.ndarrays import Floats

_NEAR_FULL_SCALE, _BEYOND_FULL_SCALE = 0.9, 1.5  # resampling overshoots; more is a float format with its own scale
_CLIPPED_SHARE = 0.01
_LEAP, _SMOOTH, _LEAST_LEAPS = 1.6, 0.5, 8  # steps between samples, over the peak


def is_overloaded(samples: Floats) -> bool:
    """Of (mics, samples): many lie at full scale, or a smooth wave leaps from one extreme to the other."""
    peak, steepest = peak_and_steepest_step(samples)
    if _NEAR_FULL_SCALE < peak < _BEYOND_FULL_SCALE and np.mean(np.abs(samples) > _NEAR_FULL_SCALE) > _CLIPPED_SHARE:
        return True
    if steepest <= _LEAP * peak:
        return False
    steps = np.abs(samples[:, 1:] - samples[:, :-1])
    leaps = (steps[:, 1:-1] > _LEAP * peak) & (np.maximum(steps[:, :-2], steps[:, 2:]) < _SMOOTH * peak)
    return bool(np.count_nonzero(leaps) >= _LEAST_LEAPS)
