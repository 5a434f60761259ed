"""Tracks in a frame that stays put while the array turns or moves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Member
from tdoa_tracking.geometry.directions import bearing_to, turned_bearing
from tdoa_tracking.support.ndarrays import Floats, identity
from tdoa_tracking.trackers.track import Track, Update

_LEAST_COSINE = 0.01
_ROUNDING = 0.05  # of a rotation's cells, as when 0.7 is typed for the root of a half


@dataclass(frozen=True, eq=False)
class Placement:
    """Takes a point in the array's frame to the fixed frame."""

    rotation: Floats  # (3, 3)
    shift: Floats  # (3,), m

    @classmethod
    def of(cls, rotation: ArrayLike, shift: ArrayLike = (0, 0, 0)) -> Placement:
        """Refuses what is no rotation, and takes the nearest one to a matrix that was rounded."""
        try:
            matrix = np.array(rotation, float).reshape(3, 3)
        except (TypeError, ValueError) as error:
            raise InputError(f"rotation must be a 3 x 3 matrix of numbers: {error}") from error
        if np.shape(shift) != (3,):
            raise InputError("the array's position must be three numbers")
        if not (np.abs(matrix).max() < 2 and np.isfinite(shift).all()):
            raise InputError("the array's rotation or position holds a value that is not finite, or is too large")
        if (misfit := np.abs(matrix @ matrix.T - identity(3)).max()) > _ROUNDING or np.linalg.det(matrix) < 0:
            raise InputError("rotation must be orthonormal with determinant 1, but it scales, shears or mirrors")
        if misfit > 1e-9:
            left, _, right = np.linalg.svd(matrix)
            matrix = left @ right
        return cls(matrix, np.array(shift, float))

    @classmethod
    def of_member(cls, member: Member) -> Placement:
        if member.position is None:
            raise InputError(f"the array '{member.name}' has no position: give it one, as only the nodes can ask tf2")
        return cls(member.rotation, np.array(member.position))

    def after(self, first: Placement) -> Placement:
        return Placement(self.rotation @ first.rotation, self.rotation @ first.shift + self.shift)

    def inverse(self) -> Placement:
        return Placement(self.rotation.T, -self.shift @ self.rotation)

    def update(self, update: Update) -> Update:
        return Update(update.time_s, tuple(map(self.track, update.tracks)), tuple(map(self.track, update.masked)))

    def point(self, point: Any) -> tuple[float, float, float]:
        x, y, z = (self.rotation @ point + self.shift).tolist()
        return x, y, z

    def points(self, points: Floats) -> Floats:
        placed: Floats = points @ self.rotation.T + self.shift
        return placed

    def track(self, track: Track) -> Track:
        azimuth, elevation, turned = turned_bearing(
            track.azimuth, track.elevation, np.reshape(track.covariance, (2, 2)), self.rotation, _LEAST_COSINE
        )
        (across, both), (_, up) = turned.tolist()
        track = replace(track, azimuth=azimuth, elevation=elevation, covariance=(across, both, both, up))
        if track.position_covariance is None:
            return track
        spread = self.rotation @ np.reshape(track.position_covariance, (3, 3)) @ self.rotation.T
        return replace(track, position=self.point(track.position), position_covariance=tuple(spread.ravel().tolist()))


def seen_from(origin: Floats, update: Update) -> Update:
    """With each direction taken anew, from `origin` to the track's position."""

    def aimed(track: Track) -> Track:
        if track.position_covariance is None:
            return track
        azimuth, elevation, of_angles = bearing_to(
            track.position - origin, np.reshape(track.position_covariance, (3, 3))
        )
        return replace(track, azimuth=azimuth, elevation=elevation, covariance=of_angles)

    return replace(update, tracks=tuple(map(aimed, update.tracks)))
