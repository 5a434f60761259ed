"""The actions of control_msgs, which is optional, by which controllers take a head's move."""

from __future__ import annotations

import math
import uuid
from abc import abstractmethod
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Vector3
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.qos import qos_profile_action_status_default
from trajectory_msgs.msg import JointTrajectoryPoint
from unique_identifier_msgs.msg import UUID

from tdoa_tracking.nodes.head_drivers import CONTROLLER_HINT, Driver
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.plumbing.messages import fill_point
from tdoa_tracking.outputs.head import Move
from tdoa_tracking.outputs.head_config import HeadConfig

_GOAL_GAP_S, _RETRY_S = 0.25, 1.0  # Stretch rejects a goal within 0.2 s of the last
_RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_OWN_BYTES = 8  # with which the ids of all our goals begin


class _ActionDriver(Driver):
    """Only the newest move waits for its turn. None is sent while another node's goal runs, which ours would abort."""

    action: str

    def __init__(self, node: StageNode, config: HeadConfig, positions: dict[str, float]) -> None:
        super().__init__(node, config, positions)
        self._kind, self._own = message_class_of(f"control_msgs/action/{self.action}"), uuid.uuid4().bytes[:_OWN_BYTES]
        self._client = ActionClient(node.ros, self._kind, self.name)
        statuses = f"{node.ros.resolve_topic_name(self.name)}/_action/status"
        node.create_subscription(GoalStatusArray, statuses, self._take_statuses, qos_profile_action_status_default)
        self._newest: Move | None = None
        self._is_sent, self._sent_s, self._gap_s = True, -math.inf, _GOAL_GAP_S
        node.every(_GOAL_GAP_S / 4, self._flush)

    @abstractmethod
    def goal(self, move: Move) -> Any: ...

    def controllers(self) -> int:
        is_ready = self._client.server_is_ready()
        self.is_taken &= is_ready
        return int(is_ready)

    def send(self, move: Move) -> None:
        self._newest, self._is_sent = move, False
        self._flush()

    def _take_statuses(self, message: Any) -> None:
        running = (each.goal_info.goal_id.uuid for each in message.status_list if each.status in _RUNNING)
        self.is_taken = any(not bytes(goal_id).startswith(self._own) for goal_id in running)

    def _flush(self) -> None:
        self._is_sent |= self.is_taken
        move, is_early = self._newest, 0 <= self._now_s() - self._sent_s < self._gap_s
        if move and not (self._is_sent or is_early or self._node.paused) and self.controllers():
            self._is_sent, self._sent_s = True, self._now_s()
            goal_id = UUID(uuid=list(self._own + uuid.uuid4().bytes[_OWN_BYTES:]))
            request = self._client.send_goal_async(self.goal(move), goal_uuid=goal_id)
            request.add_done_callback(lambda answer: self._take_answer(move, answer.result()))

    def _take_answer(self, move: Move, handle: Any) -> None:
        self._gap_s = _GOAL_GAP_S if handle.accepted else _RETRY_S
        if handle.accepted:
            self.refusal = ""
            handle.get_result_async().add_done_callback(lambda end: self._take_result(move, end.result().result))
        elif move is self._newest:
            self.refusal, self._is_sent = f"it rejected the goal: {CONTROLLER_HINT}", False

    def _take_result(self, move: Move, result: Any) -> None:
        """An older goal ends in an error when a newer one takes its place. PointHead's result is empty."""
        if move is self._newest and getattr(result, "error_code", False):
            self.refusal = f"error {result.error_code}: {result.error_string}"


class TrajectoryAction(_ActionDriver):
    usual_name, action = "follow_joint_trajectory", "FollowJointTrajectory"

    def goal(self, move: Move) -> Any:
        """It begins with where the head is, as Stretch's trajectory mode refuses a goal of one point."""
        trajectory = self._trajectory(move)
        trajectory.points.insert(0, JointTrajectoryPoint(positions=move.start.tolist()))
        return self._kind.Goal(trajectory=trajectory)


class PointHeadAction(_ActionDriver):
    """The controller finds the angles itself."""

    usual_name, action = "point_head", "PointHead"

    def goal(self, move: Move) -> Any:
        neck, (frame, shift), (x, y, z) = self._neck, self.frame, self._neck.eye[:3, 0].tolist()
        goal = self._kind.Goal(
            pointing_axis=Vector3(x=x, y=y, z=z), max_velocity=float(self._node.settings["max_speed"])
        )
        goal.pointing_frame = neck.link if neck.has_urdf else self._node.settings["gaze_link"]
        goal.target.header.frame_id, goal.min_duration = (
            frame or neck.model.root,
            Duration(seconds=move.duration_s).to_msg(),
        )
        fill_point(goal.target.point, tuple(move.point + shift))
        return goal
