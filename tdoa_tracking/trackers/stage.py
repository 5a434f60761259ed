"""The tracking stage: any method's detector and tracker, with what each needs on a robot."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tdoa_tracking.front_end.health.monitor import HealthMonitor
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Method, Setup
from tdoa_tracking.trackers.mounted import MaskConfig, Placement
from tdoa_tracking.trackers.track import Track, Update

_RINGING_S = 0.4  # the loudspeaker's delay, and the room's echoes


class TrackingStage:
    """A masked source is still tracked, so that its sound is not mistaken for another's. It is only hidden."""

    def __init__(self, method: Method, setup: Setup) -> None:
        self.detector, self._tracker = method.feed.build(setup), method.build(setup)
        self._mask = MaskConfig.pick(setup.settings)
        self._rotation: Floats | None = None
        self._primary_id: int | None = None
        self._tracks: tuple[Track, ...] = ()
        self._had_source = self._had_talker = False
        self._robot_until_s = -math.inf

    def update(self, observation: Any, placement: Placement | None = None, robot_speaks: bool = False) -> Update:
        """The tracks are in the array's frame. `robot_speaks` is for a robot whose own sound cannot be cancelled."""
        if placement is not None:
            has_turned = self._rotation is not None and not np.array_equal(placement.rotation, self._rotation)
            if has_turned and hasattr(self._tracker, "turn"):
                self._tracker.turn(placement.rotation.T @ self._rotation)
            self._rotation = placement.rotation
        if robot_speaks:
            self._robot_until_s = observation.time_s + _RINGING_S
        tracks = self._tracks = self._track(observation, observation.time_s <= self._robot_until_s)
        masked: tuple[Track, ...] = ()
        if self._mask.mask:
            masked = tuple(replace(track, primary=False) for track in tracks if self._mask.hides(track.azimuth))
            tracks = self._unmasked(tracks)
        if self._tracks and not self._had_talker:
            self._had_source, self._had_talker = True, any(track.is_talker for track in tracks)
        return Update(observation.time_s, tracks, masked)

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

    def _track(self, observation: Any, robot_speaks: bool) -> tuple[Track, ...]:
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
