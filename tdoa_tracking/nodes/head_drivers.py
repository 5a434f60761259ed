"""The ways in which controllers take a head's move. The action's and naoqi's packages are optional."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.outputs.head import HeadConfig, Move

_STREAM_S = 0.02
_GOAL_GAP_S, _RETRY_S = 0.25, 1.0  # Stretch rejects a goal within 0.2 s of the last
_NAOQI_FULL_SPEED = 7.2  # rad/s: that of the slowest head joint of a NAO or a Pepper


class Driver(ABC):
    usual_name: str

    def __init__(self, node: StageNode, config: HeadConfig) -> None:
        self._node, self._config, self.name = node, config, config.command_topic or self.usual_name
        self.angles: dict[str, float] = {}  # of all joints, as last measured
        self.refusal = ""  # why the controller did not take the last move

    @abstractmethod
    def controllers(self) -> int: ...

    @abstractmethod
    def send(self, move: Move) -> None: ...

    def _now_s(self) -> float:
        return float(self._node.ros.get_clock().now().nanoseconds / 1e9)

    def _trajectory(self, move: Move) -> Any:
        """The stamp stays 0, which means now: a controller refuses a trajectory stamped in the past."""
        names, duration = self._config.joints, Duration(seconds=move.duration_s).to_msg()
        goal = JointTrajectoryPoint(positions=move.joints[: len(names)].tolist(), time_from_start=duration)
        return JointTrajectory(joint_names=names, points=[goal])


class _TopicDriver(Driver):
    def __init__(self, node: StageNode, config: HeadConfig, kind: Any) -> None:
        super().__init__(node, config)
        self._kind, self._publisher = kind, node.create_publisher(kind, self.name, 10)

    def controllers(self) -> int:
        return int(self._publisher.get_subscription_count())


class TrajectoryTopic(_TopicDriver):
    usual_name = "joint_trajectory"

    def __init__(self, node: StageNode, config: HeadConfig) -> None:
        super().__init__(node, config, JointTrajectory)

    def send(self, move: Move) -> None:
        self._publisher.publish(self._trajectory(move))


class Naoqi(_TopicDriver):
    usual_name = "/joint_angles"

    def __init__(self, node: StageNode, config: HeadConfig) -> None:
        super().__init__(node, config, message_class_of("naoqi_bridge_msgs/msg/JointAnglesWithSpeed"))

    def send(self, move: Move) -> None:
        names, share = self._config.joints, float(self._node.settings["max_speed"]) / _NAOQI_FULL_SPEED
        angles = move.joints[: len(names)].tolist()
        self._publisher.publish(self._kind(joint_names=names, joint_angles=angles, speed=min(share, 1.0)))


class ForwardCommand(_TopicDriver):
    """Such a controller jumps to each command, so a move is sent in small steps. Its other joints stay as they are."""

    usual_name = "commands"

    def __init__(self, node: StageNode, config: HeadConfig) -> None:
        super().__init__(node, config, Float64MultiArray)
        self._move: Move | None = None
        self._began_s, self._held = 0.0, dict[str, float]()
        node.every(_STREAM_S, self._step)

    def send(self, move: Move) -> None:
        self._move, self._began_s = move, self._now_s()
        self._held = self.angles | self._held  # as first measured, or a joint that sags would be led further

    def _step(self) -> None:
        if self._move and not self._node.paused:
            move, share = self._move, (self._now_s() - self._began_s) / self._move.duration_s
            joints = move.start + min(max(share, 0.0), 1.0) * (move.joints - move.start)
            angles = self._held | dict(zip(self._config.joints, joints.tolist(), strict=False))
            self._publisher.publish(self._kind(data=[angles.get(name, 0.0) for name in self._config.controller_joints]))
            self._move = move if share < 1 else None
        else:
            self._move = None


class TrajectoryAction(Driver):
    """Only the newest move waits for its turn."""

    usual_name = "follow_joint_trajectory"

    def __init__(self, node: StageNode, config: HeadConfig) -> None:
        from rclpy.action import ActionClient

        super().__init__(node, config)
        self._kind = message_class_of("control_msgs/action/FollowJointTrajectory")
        self._client = ActionClient(node.ros, self._kind, self.name)
        self._newest: Move | None = None
        self._is_sent, self._sent_s, self._gap_s = True, -math.inf, _GOAL_GAP_S
        node.every(_GOAL_GAP_S / 4, self._flush)

    def controllers(self) -> int:
        return int(self._client.server_is_ready())

    def send(self, move: Move) -> None:
        self._newest, self._is_sent = move, False
        self._flush()

    def _flush(self) -> None:
        move, is_early = self._newest, 0 <= self._now_s() - self._sent_s < self._gap_s
        if move and not (self._is_sent or is_early or self._node.paused) and self.controllers():
            self._is_sent, self._sent_s = True, self._now_s()
            request = self._client.send_goal_async(self._kind.Goal(trajectory=self._trajectory(move)))
            request.add_done_callback(lambda answer: self._take_answer(move, answer.result()))

    def _take_answer(self, move: Move, handle: Any) -> None:
        self._gap_s = _GOAL_GAP_S if handle.accepted else _RETRY_S
        if handle.accepted:
            self.refusal = ""
            handle.get_result_async().add_done_callback(lambda end: self._take_result(move, end.result().result))
        elif move is self._newest:
            self.refusal, self._is_sent = "it rejected the goal: is it active, and are these its joints?", False

    def _take_result(self, move: Move, result: Any) -> None:
        """An older goal ends in an error when a newer one takes its place."""
        if move is self._newest and result.error_code:
            self.refusal = f"error {result.error_code}: {result.error_string}"


DRIVERS: dict[str, type[TrajectoryTopic | TrajectoryAction | ForwardCommand | Naoqi]] = {
    "trajectory_topic": TrajectoryTopic,
    "trajectory_action": TrajectoryAction,
    "forward_command": ForwardCommand,
    "naoqi": Naoqi,
}
