"""Tracks as an array would report them, made with no sound, for trying the fusion stage at any scale."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.geometry.array import Point
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track, Update

_SDS = np.radians([2.0, 7.0])  # of azimuth and elevation, as from a small flat array
_MEMORY_S = 1.0  # of those errors


class SyntheticArray:
    """It is level, hears every talker within `earshot_m`, and tells them all apart."""

    def __init__(self, position: Point, yaw: float, rng: np.random.Generator, earshot_m: float = math.inf) -> None:
        self.position, self.yaw, self._rng, self._earshot_m = position, yaw, rng, earshot_m
        self._errors: dict[int, tuple[float, Floats]] = {}  # by talker, with their time

    def update(self, time_s: float, talkers: dict[int, Floats]) -> Update:
        """From the places of those who speak, to tracks in the array's own frame."""
        tracks: list[Track] = []
        for talker, place in talkers.items():
            if math.dist(place, self.position) < self._earshot_m:
                last_s, error = self._errors.get(talker, (-math.inf, np.zeros(2)))
                kept = math.exp(-abs(time_s - last_s) / _MEMORY_S)
                error = kept * error + math.sqrt(1 - kept**2) * _SDS * self._rng.standard_normal(2)
                self._errors[talker] = time_s, error
                azimuth, elevation = (np.array(angles(np.subtract(place, self.position))) + error).tolist()
                direction = math.remainder(azimuth - self.yaw, math.tau), abs(elevation)
                covariance = _SDS[0] ** 2, 0.0, 0.0, _SDS[1] ** 2
                tracks.append(Track(talker, *direction, covariance, True, not tracks, speech=0.95))
        return Update(time_s, tuple(tracks))
