"""The robot's neck, from `robot_description`, and its joints' angles of late, from `joint_states`."""

from __future__ import annotations

import bisect
import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.robot_model import parse_urdf
from tdoa_tracking.nodes.plumbing.base import LATCHED, StageNode
from tdoa_tracking.outputs.head_config import NeckConfig
from tdoa_tracking.outputs.neck import Neck

FRESH_S = 0.5
_HISTORY = 500  # messages


class RobotState:
    def __init__(self, node: StageNode, take_neck: Callable[[Neck], None] = lambda _: None) -> None:
        """`take_neck` gets that of a URDF which comes on the topic, and may refuse it."""
        self._node, self._config, self._take_neck = node, NeckConfig.pick(node.settings), take_neck
        self.neck = Neck.of_parameters(self._config)
        self.trouble = "no robot_description has come" if self._config.head_joints or self._config.gaze_link else ""
        self.positions: dict[str, float] = {}  # of all joints
        self._history: deque[tuple[int, dict[str, float]]] = deque(maxlen=_HISTORY)  # of those with the neck's
        self._measured_s = -math.inf
        if self._config.robot_description:
            self.neck, self.trouble = Neck.of_model(self._config, parse_urdf(self._config.robot_description)), ""
        else:
            node.create_subscription(String, node.room_topic("robot_description"), self._take_description, LATCHED)
        node.create_subscription(
            JointState, node.room_topic("joint_states"), self._take_joints, qos_profile_sensor_data
        )

    @property
    def is_measured(self) -> bool:
        return time.monotonic() - self._measured_s < FRESH_S

    @property
    def was_measured(self) -> bool:
        return bool(self._history)

    def positions_at(self, time_ns: int) -> dict[str, float] | None:
        """Between two messages, or else the nearest. None if there is none near that time."""
        history = self._history
        after = min(bisect.bisect(history, time_ns, key=lambda entry: entry[0]), len(history) - 1)
        if after < 0 or abs(history[after][0] - time_ns) > FRESH_S * 1e9:
            return None
        (early_ns, early), (late_ns, late) = history[max(after - 1, 0)], history[after]
        share = min(max((time_ns - early_ns) / max(late_ns - early_ns, 1), 0), 1)
        return late | {name: early[name] + share * (late[name] - early[name]) for name in self.neck.names}

    def _take_description(self, message: Any) -> None:
        try:
            neck = Neck.of_model(self._config, parse_urdf(message.data))
            self._take_neck(neck)
        except InputError as error:
            self.trouble = str(error)
            self._node.ros.get_logger().warning(f"{error}; the head's axes are taken from the parameters")
        else:
            self.neck, self.trouble, self._measured_s = neck, "", -math.inf
            self._history.clear()

    def _take_joints(self, message: Any) -> None:
        """Several publishers may each give some of the joints."""
        news = {name: at for name, at in zip(message.name, message.position, strict=False) if math.isfinite(at)}
        self.positions |= news
        if any(name in news for name in self.neck.names) and all(name in self.positions for name in self.neck.names):
            time_ns = stamp_ns(message) or self._node.ros.get_clock().now().nanoseconds
            if self._history and time_ns < self._history[-1][0] - FRESH_S * 1e9:
                self._history.clear()
            if not self._history or time_ns >= self._history[-1][0]:
                self._history.append((time_ns, dict(self.positions)))
            self._measured_s = time.monotonic()
