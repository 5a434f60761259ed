"""The topics on which controllers take a head's move. naoqi's package is optional."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.outputs.head import Move
from tdoa_tracking.outputs.head_config import HeadConfig, names_in
from tdoa_tracking.outputs.neck import Neck
from tdoa_tracking.support.ndarrays import Floats

CONTROLLER_HINT = (
    "is the controller active, and are these its joints? One with more joints needs allow_partial_joints_goal"
)
_STREAM_S = 0.02
_NAOQI_FULL_SPEED = 7.2  # rad/s: that of the slowest head joint of a NAO or a Pepper


class Driver(ABC):
    usual_name: str
    _neck: Neck

    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float]) -> None:
        """`positions` are of all the robot's joints, as last measured."""
        self._node, self._config, self._positions = node, config, positions
        self.name = config.command_topic or self.usual_name
        self.frame: tuple[str, Floats] = "", np.zeros(3)  # one that tf2 knows, and what takes a move's point there
        self.refusal = ""  # why the controller did not take the last move
        self.is_taken = False  # the controller works for another node now

    def use(self, neck: Neck) -> None:
        self._neck = neck

    @abstractmethod
    def controllers(self) -> int: ...

    @abstractmethod
    def send(self, move: Move) -> None: ...

    def _now_s(self) -> float:
        return float(self._node.ros.get_clock().now().nanoseconds / 1e9)

    def _trajectory(self, move: Move) -> Any:
        """The stamp stays 0, which means now: a controller refuses a trajectory stamped in the past."""
        names, duration = list(self._neck.names), Duration(seconds=move.duration_s).to_msg()
        goal = JointTrajectoryPoint(positions=move.joints.tolist(), time_from_start=duration)
        return JointTrajectory(joint_names=names, points=[goal])


class _TopicDriver(Driver):
    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float], kind: Any) -> None:
        super().__init__(node, config, positions)
        self._kind, self._publisher = kind, node.create_publisher(kind, self.name, 10)

    def controllers(self) -> int:
        return int(self._publisher.get_subscription_count())


class TrajectoryTopic(_TopicDriver):
    usual_name = "joint_trajectory"

    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float]) -> None:
        super().__init__(node, config, positions, JointTrajectory)

    def send(self, move: Move) -> None:
        self._publisher.publish(self._trajectory(move))


class Naoqi(_TopicDriver):
    usual_name = "/joint_angles"

    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float]) -> None:
        super().__init__(node, config, positions, message_class_of("naoqi_bridge_msgs/msg/JointAnglesWithSpeed"))

    def send(self, move: Move) -> None:
        names, share = list(self._neck.names), float(self._node.settings["max_speed"]) / _NAOQI_FULL_SPEED
        angles = move.joints.tolist()
        self._publisher.publish(self._kind(joint_names=names, joint_angles=angles, speed=min(share, 1.0)))


class ForwardCommand(_TopicDriver):
    """Such a controller jumps to each command, so a move is sent in small steps. Its other joints stay as they are."""

    usual_name = "commands"

    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float]) -> None:
        super().__init__(node, config, positions, Float64MultiArray)
        self._move: Move | None = None
        self._began_s, self._held = 0.0, dict[str, float]()
        node.every(_STREAM_S, self._step)

    def use(self, neck: Neck) -> None:
        names = names_in(self._config.command_joints) or neck.names
        if missing := [name for name in neck.names if name not in names]:
            raise InputError(f"command_joints lacks '{missing[0]}': list every joint of the controller")
        self._neck, self._names, self._move = neck, names, None

    def send(self, move: Move) -> None:
        self._move, self._began_s = move, self._now_s()
        self._held = self._positions | self._held  # as first measured, or a joint that sags would be led further

    def _step(self) -> None:
        if self._move and not self._node.paused:
            move, share = self._move, (self._now_s() - self._began_s) / self._move.duration_s
            joints = move.start + min(max(share, 0.0), 1.0) * (move.joints - move.start)
            angles = self._held | dict(zip(self._neck.names, joints.tolist(), strict=True))
            self._publisher.publish(self._kind(data=[angles.get(name, 0.0) for name in self._names]))
            self._move = move if share < 1 else None
        else:
            self._move = None
