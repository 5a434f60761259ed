"""The topic `focus` and the service `attend`, by which a robot's program chooses whom to face."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import ERROR, LATCHED, POLL_S, Health, StageNode
from tdoa_tracking.nodes.plumbing.frames import NoPlacementError
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import read_people
from tdoa_tracking.srv import Attend
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.hold import Hold

_PATIENCE_S = 5.0  # for tf2, which may only now have begun to listen

#: Takes points (n, 3) in a header's frame to that of the tracks, or raises InputError.
ToTracksFrame = Callable[[Floats, Any], Floats]


class AttentionInput:
    def __init__(self, node: StageNode, to_tracks_frame: ToTracksFrame) -> None:
        self.hold, self._to_tracks_frame, self._input = Hold(), to_tracks_frame, Input(node, "focus")
        self._waiting: tuple[Any, float | None, float] | None = None  # a point, for how long, and when it came
        self._input.subscribe(PointStamped, lambda point: self._attend_to(point, None, time.monotonic()), 10)
        Input(node, "people").subscribe(msg.People, self._take_people, LATCHED)
        node.ros.create_service(Attend, "attend", self._serve)
        node.every(POLL_S, self._try_again)

    def health(self, usual: Health) -> Health:
        held = self.hold.description
        return self._input.recent_trouble() or ((usual[0], f"{usual[1]}; attending to {held}") if held else usual)

    def release(self) -> None:
        self._waiting = None
        self.hold.release()

    def _serve(self, request: Any, response: Any) -> Any:
        track_id, seconds = None if request.track_id < 0 else request.track_id, request.duration or None
        person = request.name or (None if request.person_id < 0 else request.person_id)
        chosen = [bool(request.point.header.frame_id), track_id is not None, request.person_id >= 0, bool(request.name)]
        try:
            if sum(chosen) > 1 or not request.duration >= 0:
                raise InputError("give one of person_id, name, track_id and point, and no negative duration")
            if not any(chosen):
                self.release()
            elif chosen[0]:
                self._attend_to(request.point, seconds, time.monotonic())
            else:
                self.hold.attend(None, track_id, person, seconds)
                self._waiting = None
        except InputError as error:
            response.message = str(error)
        else:
            response.success, response.message = True, "waiting for the point's transform" * bool(self._waiting)
        return response

    def _attend_to(self, stamped: Any, seconds: float | None, came_s: float) -> None:
        self._waiting, point = None, np.array([[stamped.point.x, stamped.point.y, stamped.point.z]])
        try:
            self.hold.attend(self._to_tracks_frame(point, stamped.header), None, None, seconds)
        except NoPlacementError:
            if time.monotonic() - came_s > _PATIENCE_S:
                raise
            stamped.header.stamp.sec = stamped.header.stamp.nanosec = 0  # the newest transform will do
            self._waiting = stamped, seconds, came_s

    def _try_again(self) -> None:
        try:
            if self._waiting:
                self._attend_to(*self._waiting)
        except InputError as error:
            self._input.complain(ERROR, f"cannot attend to the point: {error}")

    def _take_people(self, message: Any) -> None:
        self.hold.know(read_people(message))
