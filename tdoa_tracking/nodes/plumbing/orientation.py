"""Where a frame is in another at a given time: from tf2, or from an Imu or Odometry topic."""

from __future__ import annotations

import bisect
from collections import deque
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.plumbing.frames import STALE_NS, Frames, NoPlacementError, checked_quaternion
from tdoa_tracking.settings.node_configs import EgoMotionConfig
from tdoa_tracking.trackers.placement import Placement

_HISTORY = 2000  # messages


class TfPlacements:
    def __init__(self, node: StageNode, fixed_frame: str) -> None:
        self._frames, self._fixed_frame = Frames(node), fixed_frame
        self._frames.listen()
        self.reset = self._frames.reset

    def at(self, frame: str, time_ns: int) -> Placement:
        return self._frames.placement(self._fixed_frame, frame, time_ns)


class TopicPlacements:
    def __init__(self, node: StageNode, config: EgoMotionConfig) -> None:
        self._mount = Rotation.from_euler("xyz", [config.mount_roll, config.mount_pitch, config.mount_yaw])
        self._topic, kind = ("imu", Imu) if config.orientation == "imu" else ("odom", Odometry)
        self._history: deque[tuple[int, Any, Any]] = deque(maxlen=_HISTORY)  # time, orientation, position
        self._is_absent = False
        node.create_subscription(kind, node.room_topic(self._topic), self._take, qos_profile_sensor_data)

    def at(self, _frame: str, time_ns: int) -> Placement:
        if self._is_absent:
            raise NoPlacementError("no orientation on imu, as its covariance of -1 says: add imu_filter_madgwick")
        after = min(bisect.bisect(self._history, time_ns, key=lambda entry: entry[0]), len(self._history) - 1)
        if after < 0 or abs(self._history[after][0] - time_ns) > STALE_NS:
            raise NoPlacementError(f"no orientation on {self._topic} near the audio's time")
        (early_ns, early, _), (late_ns, late, position) = self._history[max(after - 1, 0)], self._history[after]
        share = min(max((time_ns - early_ns) / max(late_ns - early_ns, 1), 0), 1)
        early, late = checked_quaternion(early), checked_quaternion(late)
        blend = (1 - share) * np.copysign(1, early @ late) * early + share * late
        shift = np.array([position.x, position.y, position.z] if position else [0.0] * 3)
        return Placement.of((Rotation.from_quat(blend) * self._mount).as_matrix(), shift)

    def reset(self) -> None:
        """A step back in time clears the history by itself."""

    def _take(self, message: Any) -> None:
        self._is_absent = isinstance(message, Imu) and message.orientation_covariance[0] == -1
        if self._is_absent:
            return
        if self._history and stamp_ns(message) < self._history[-1][0]:
            self._history.clear()
        pose = message.pose.pose if isinstance(message, Odometry) else message
        self._history.append((stamp_ns(message), pose.orientation, getattr(pose, "position", None)))
