"""The tracking stage: any method's detector and tracker, with what each needs on a robot."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tdoa_tracking.front_end.health.monitor import HealthMonitor
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.attention import stand_in
from tdoa_tracking.trackers.faces import Faces
from tdoa_tracking.trackers.mask import MaskConfig
from tdoa_tracking.trackers.method import Adjustable, Method, Seeing, Setup, Speaking, Turning
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.sight import Sight
from tdoa_tracking.trackers.track import Track, Update

_RINGING_S = 0.4  # the loudspeaker's delay, and the room's echoes


class TrackingStage:
    """A masked source is still tracked, so that its sound is not mistaken for another's. It is only hidden."""

    def __init__(self, method: Method, setup: Setup, sight: Sight | None = None) -> None:
        self._method, self._setup, self.sight = method, setup, sight or Sight()
        self.begin()

    def begin(self, rate: int | None = None) -> None:
        """Forgets all tracks."""
        setup = self._setup = replace(self._setup, rate=rate or self._setup.rate)
        self.detector, self._tracker = self._method.feed.build(setup), self._method.build(setup)
        self._turning = self._tracker if isinstance(self._tracker, Turning) else None
        self._speaking = self._tracker if isinstance(self._tracker, Speaking) else None
        self._seeing = self._tracker if isinstance(self._tracker, Seeing) else None
        self._faces = None if setup.array.is_distributed else Faces(setup.array)
        self._mask = MaskConfig.pick(setup.settings)
        self._rotation: Floats | None = None
        self._last_heard: dict[int, tuple[Track, Floats]] = {}  # by id, with the array's rotation then
        self._primary_id: int | None = None
        self._tracks: tuple[Track, ...] = ()
        self._had_source = self._had_talker = False
        self._robot_until_s = -math.inf

    def observe(self, cleaned: Cleaned) -> list[Any]:
        """The observations to give to `update`."""
        if cleaned.begins:
            self.begin(cleaned.block.rate)
        return self.detector.push(cleaned.frames)

    def update(self, observation: Any, placement: Placement | None = None, robot_speaks: bool = False) -> Update:
        """The tracks are in the array's frame. `robot_speaks` is for a robot whose own sound cannot be cancelled."""
        if placement is not None:
            has_turned = self._rotation is not None and not np.array_equal(placement.rotation, self._rotation)
            if has_turned and self._turning:
                self._turning.turn(placement.rotation.T @ self._rotation)
            self._rotation = placement.rotation
        if robot_speaks:
            self._robot_until_s = observation.time_s + _RINGING_S
        faces = self._faces
        seen = faces.seen(self.sight, placement) if self.sight.is_fresh(observation.time_s) and faces else None
        if self._seeing:
            self._seeing.seen = seen
        self._tracks = self._track(observation, observation.time_s <= self._robot_until_s)
        tracks = self._kept_still(self._tracks, placement.rotation) if placement else self._tracks
        tracks = faces.placed(tracks, seen, placement) if faces else tracks
        masked: tuple[Track, ...] = ()
        if self._mask.mask:
            masked = tuple(replace(track, primary=False) for track in tracks if self._mask.hides(track.azimuth))
            tracks = self._unmasked(tracks)
        if self._tracks and not self._had_talker:
            self._had_source, self._had_talker = True, any(track.is_talker for track in tracks)
        return Update(observation.time_s, tracks, masked)

    def change(self, settings: Settings) -> None:
        """Takes up the live parameters, and keeps its tracks."""
        self._mask, self._setup = MaskConfig.pick(settings), replace(self._setup, settings=settings)
        if isinstance(self._tracker, Adjustable):
            self._tracker.change(settings)

    def why_nobody(self, health: HealthMonitor) -> str:
        """Empty once there has been a talker."""
        if self._had_talker:
            return ""
        if self._had_source:
            return "all that sounded was masked, or was not speech"
        return health.why_nobody()

    def _track(self, observation: Any, robot_speaks: bool) -> tuple[Track, ...]:
        if self._speaking:
            self._speaking.robot_speaks = robot_speaks
        elif robot_speaks:
            return tuple(replace(track, active=False) for track in self._tracks)
        return self._tracker.update(observation)

    def _kept_still(self, tracks: tuple[Track, ...], rotation: Floats) -> tuple[Track, ...]:
        """A silent track stays exactly where it was, or a head that carries the array would chase it."""
        earlier = self._last_heard
        self._last_heard = {t.id: (t, rotation) if t.active else earlier.get(t.id, (t, rotation)) for t in tracks}

        def kept(track: Track, last: Track, then: Floats) -> Track:
            if then is rotation or np.array_equal(then, rotation):
                return track
            turned = Placement(rotation.T @ then, np.zeros(3)).track(last)
            return replace(track, azimuth=turned.azimuth, elevation=turned.elevation)

        return tuple(kept(track, *self._last_heard[track.id]) for track in tracks)

    def _unmasked(self, tracks: tuple[Track, ...]) -> tuple[Track, ...]:
        kept = [track for track in tracks if not self._mask.hides(track.azimuth)]
        if kept:
            self._primary_id = stand_in(kept, self._primary_id)
        return tuple(replace(track, primary=track.id == self._primary_id) for track in kept)
