"""What any tracker needs on a robot: sectors to ignore, and a frame that stays put while the array turns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Member
from tdoa_tracking.geometry.directions import bearing_to, turned_bearing
from tdoa_tracking.support.ndarrays import Floats, identity
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.track import Track, Update

_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"
_LEAST_COSINE = 0.01
_ROUNDING = 0.05  # of a rotation's cells, as when 0.7 is typed for the root of a half


@dataclass(frozen=True)
class MaskConfig(Config):
    mask: str = parameter(
        "",
        "Azimuths to ignore, in the array's frame: degrees counter-clockwise, such as '150..-150, 20..40'",
        live=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.hides(0.0)  # refuses a malformed mask now

    def hides(self, azimuth: float) -> bool:
        return any((azimuth - start) % math.tau <= width for start, width in self._sectors)

    @cached_property
    def _sectors(self) -> list[tuple[float, float]]:
        """Each one's start and width, in radians."""
        sectors = []
        for text in self.mask.split(",") if self.mask else ():
            if not (match := re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}", text)):
                raise InputError(f"'{text}' in mask is not two azimuths in degrees, such as 150..-150")
            start, end = (math.radians(float(number)) for number in match.groups())
            if not 0 < (end - start) % math.tau < math.tau - 1e-9:
                raise InputError(f"the sector '{text}' in mask is empty or the whole circle")
            sectors.append((start, (end - start) % math.tau))
        return sectors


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
