"""The fusion stage for a caller who runs each array's tracker, or moves an array."""

from __future__ import annotations

import logging
import math

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.fusion.bearings import BearingModel
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.stage import FusionStage
from tdoa_tracking.fusion.tuning import is_new_step, load_tuning
from tdoa_tracking.geometry.array import Box, MicrophoneArray, check_room
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.track import Update

_log = logging.getLogger("tdoa_tracking")


class Fusion:
    """Positions from the tracks of any number of arrays, each at a known pose. All times are on one clock."""

    def __init__(self, room: Box | None = None) -> None:
        """`room` is the lowest and the highest corner, in metres."""
        check_room(room)
        self._room, self._time_s = room, -math.inf
        self._models: dict[str, tuple[MicrophoneArray, BearingModel]] = {}
        self._waiting: dict[str, tuple[Update, Placement]] = {}
        self._stage: FusionStage | None = None

    def add(
        self,
        name: str,
        array: MicrophoneArray,
        update: Update,
        *,
        position: ArrayLike = (0, 0, 0),
        rotation: ArrayLike | None = None,
    ) -> None:
        """Take an update in the array's own frame, and that frame's pose. It may be late, or out of order."""
        if array.is_distributed:
            raise InputError("add one array at a time: `Pipeline` fuses an array file with `arrays` or `pairs` itself")
        numbers = [number for t in update.tracks for number in (t.azimuth, t.elevation, *t.covariance)]
        if not all(map(math.isfinite, [update.time_s, *numbers])):
            raise InputError(f"an update of '{name}' holds a value that is not finite")
        placement = Placement.of(np.eye(3) if rotation is None else rotation, position)
        if name not in self._models or self._models[name][0] is not array:
            self._models[name] = array, BearingModel(array, load_tuning("arrays"))
        if name not in self._waiting or update.time_s >= self._waiting[name][0].time_s:
            self._waiting[name] = update, placement

    def update(self, time_s: float) -> Update | None:
        """The tracks at this time, once in each 64 ms and otherwise None. Directions are from the arrays' middle."""
        if not self._time_s <= time_s < math.inf:
            raise InputError(
                f"the time cannot go from {self._time_s:g} to {time_s:g} s: make a new Fusion to begin again"
            )
        last_s, self._time_s = self._time_s, time_s
        if not is_new_step(last_s, time_s):
            return None
        for name, (update, placement) in self._waiting.items():
            bearings = self._models[name][1].bearings(update).placed(placement)
            self._stage = self._stage or FusionStage(Space.around(bearings.origin[2], self._room), {})
            self._stage.add(name, update.time_s, bearings)
        self._waiting.clear()
        update, findings = self._stage.update(time_s) if self._stage else (Update(time_s, ()), [])
        for finding in findings:
            _log.warning("%s", finding)
        return update
