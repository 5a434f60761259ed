"""What any tracker needs on a robot: sectors to ignore, and a frame that stays put while the array turns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.detection.health.monitor import HealthMonitor
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.directions import turned_bearing
from tdoa_tracking.support.ndarrays import Floats, identity
from tdoa_tracking.support.parameters import Config, Settings, parameter
from tdoa_tracking.trackers.method import Tracker
from tdoa_tracking.trackers.track import Track

_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"
_LEAST_COSINE = 0.01
_ROUNDING = 0.05  # of a rotation's cells, as when 0.7 is typed for the root of a half
_RINGING_S = 0.4  # the loudspeaker's delay, and the room's echoes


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
        if not (np.abs(matrix).max() < 2 and np.isfinite(shift).all()):
            raise InputError("the array's rotation or position holds a value that is not finite, or is too large")
        if (misfit := np.abs(matrix @ matrix.T - identity(3)).max()) > _ROUNDING or np.linalg.det(matrix) < 0:
            raise InputError("rotation must be orthonormal with determinant 1, but it scales, shears or mirrors")
        if misfit > 1e-9:
            left, _, right = np.linalg.svd(matrix)
            matrix = left @ right
        return cls(matrix, np.array(shift, float))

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


class MountedTracker:
    """A masked source is still tracked, so that its sound is not mistaken for another's. It is only hidden."""

    def __init__(self, tracker: Tracker, config: MaskConfig) -> None:
        self._tracker, self._mask = tracker, config
        self._rotation: Floats | None = None
        self._primary_id: int | None = None
        self._tracks: tuple[Track, ...] = ()
        self._had_source = self._had_talker = False
        self._robot_until_s = -math.inf

    def update(
        self, observation: Any, placement: Placement | None = None, robot_speaks: bool = False
    ) -> tuple[Track, ...]:
        """`robot_speaks` is for a robot whose own sound cannot be cancelled."""
        if placement is not None:
            has_turned = self._rotation is not None and not np.array_equal(placement.rotation, self._rotation)
            if has_turned and hasattr(self._tracker, "turn"):
                self._tracker.turn(placement.rotation.T @ self._rotation)
            self._rotation = placement.rotation
        if robot_speaks:
            self._robot_until_s = observation.time_s + _RINGING_S
        tracks = self._tracks = self._hear(observation, observation.time_s <= self._robot_until_s)
        if self._mask.mask:
            tracks = self._unmasked(tracks)
        if self._tracks and not self._had_talker:
            self._had_source, self._had_talker = True, any(track.is_talker for track in tracks)
        return tracks if placement is None else tuple(map(placement.track, tracks))

    def change(self, settings: Settings) -> None:
        """Takes up the live parameters, and keeps its tracks."""
        self._mask = MaskConfig.pick(settings)
        if hasattr(self._tracker, "change"):
            self._tracker.change(settings)

    def why_nobody(self, health: HealthMonitor) -> str:
        """Empty once there has been a talker."""
        if self._had_talker:
            return ""
        if self._had_source:
            return "all that sounded was masked, or was not speech"
        return health.why_nobody()

    def _hear(self, observation: Any, robot_speaks: bool) -> tuple[Track, ...]:
        if hasattr(self._tracker, "robot_speaks"):
            self._tracker.robot_speaks = robot_speaks
        elif robot_speaks:  # it would follow the loudspeaker
            return tuple(replace(track, active=False) for track in self._tracks)
        return self._tracker.update(observation)

    def _unmasked(self, tracks: tuple[Track, ...]) -> tuple[Track, ...]:
        kept = [track for track in tracks if not self._mask.hides(track.azimuth)]
        if kept:
            self._primary_id = max(kept, key=lambda t: (t.primary, t.is_talker, t.active, t.id == self._primary_id)).id
        return tuple(replace(track, primary=track.id == self._primary_id) for track in kept)
