"""The single track of a tracker that estimates a position."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track

_BIAS_M = 0.03  # echoes cause errors that no filter averages out


def position_track(pairs: PairModel, identity: int, mean: Floats, covariance: Floats, active: bool) -> tuple[Track]:
    """The state begins with x, y and z."""
    (x, y, z), covariance = mean[:3].tolist(), covariance[:3, :3] + _BIAS_M**2 * np.eye(3)
    bearing = pairs.bearing(mean[:3], covariance)
    return (Track(identity, *bearing, active, True, (x, y, z), tuple(covariance.ravel().tolist())),)


class Identity:
    """Counts talkers: a sure fix too far from the last sure one for a step is someone else's."""

    _SURE_M, _JUMP_M, _SPEED_MPS = 0.25, 0.8, 1.0

    def __init__(self) -> None:
        self.value = 0
        self._last: tuple[list[float], float] | None = None

    def update(self, mean: Floats, covariance: Floats, time_s: float) -> int:
        if covariance[0, 0] + covariance[1, 1] < self._SURE_M**2:
            place = mean[:2].tolist()
            if self._last is not None:
                reach = self._JUMP_M + self._SPEED_MPS * (time_s - self._last[1])
                self.value += math.dist(place, self._last[0]) > reach
            self._last = place, time_s
        return self.value
