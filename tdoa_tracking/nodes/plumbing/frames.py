"""Where one frame is in another, by tf2. It listens only once it is needed, since /tf is dear in Python."""

from __future__ import annotations

from typing import Any

import numpy as np
from rclpy.time import Time

from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.placement import Placement

STALE_NS = 500_000_000
_BUFFER: list[Any] = []  # the process's own, and its listener


class NoPlacementError(InputError):
    """It may well be there for the next frame."""


def checked_quaternion(turn: Any) -> Floats:
    quaternion: Floats = np.array([turn.x, turn.y, turn.z, turn.w])
    if not 0.5 < (length := float(np.linalg.norm(quaternion))) < 2:
        raise NoPlacementError("an orientation is not a unit quaternion")
    return quaternion / length


class Frames:
    def __init__(self, node: StageNode) -> None:
        self._node, self._has_restarted = node, False

    def listen(self) -> Any:
        """Returns the module."""
        try:
            import tf2_ros
        except ImportError as error:
            raise InputError("tf2_ros is not installed: install it, or set orientation to imu or odometry") from error
        if not _BUFFER:
            _BUFFER.extend([buffer := tf2_ros.Buffer(), tf2_ros.TransformListener(buffer, self._node)])
        return tf2_ros

    def placement(self, target: str, frame: str, time_ns: int) -> Placement:
        """It never waits, which would block the executor: a transform that is a moment old stands in."""
        errors, buffer = self.listen().TransformException, _BUFFER[0]
        try:
            found = buffer.lookup_transform(target, frame, Time())
            if self._has_restarted and stamp_ns(found) > time_ns + STALE_NS:
                buffer.clear()  # Humble's buffer keeps its future when a bag loops
            self._has_restarted = False
            if stamp_ns(found) > time_ns:
                found = buffer.lookup_transform(target, frame, Time(nanoseconds=time_ns))
        except errors as error:
            raise NoPlacementError(f"no transform from {frame} to {target}: {error}") from error
        if 0 < stamp_ns(found) < time_ns - STALE_NS:
            raise NoPlacementError(f"the transform from {frame} to {target} is stale")
        shift, (*axis, w) = found.transform.translation, checked_quaternion(found.transform.rotation)
        cross = np.cross(np.eye(3), axis)
        return Placement.of(np.eye(3) + 2 * w * cross + 2 * cross @ cross, (shift.x, shift.y, shift.z))

    def reset(self) -> None:
        self._has_restarted = True
