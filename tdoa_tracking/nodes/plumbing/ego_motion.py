"""Where the array is: in `fixed_frame` if that is set, or else on the body under its head, or else in its room."""

from __future__ import annotations

from typing import Any

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.outputs.head_config import NeckConfig
from tdoa_tracking.settings.node_configs import EgoMotionConfig
from tdoa_tracking.trackers.placement import Placement

_FRAME_MIDDLE_NS = 13_000_000  # before a frame's stamp: when most of its sound was heard


class EgoMotion:
    def __init__(self, node: StageNode) -> None:
        config = EgoMotionConfig.pick(node.settings)
        self._frame_id, self._array_frame = config.fixed_frame or node.room.frame_id, node.array.frame_id
        self._placements: Any = None
        self._robot: Any = None
        self._stamp_ns, self._in_room = 0, None
        if node.member and node.member.position is not None:
            self._in_room, self._array_frame = Placement.of_member(node.member), node.room.frame_id
        # These modules are large, and seldom needed.
        if self._array_frame != self._frame_id or (config.fixed_frame and not self._in_room):
            from tdoa_tracking.nodes.plumbing import orientation

            if config.orientation == "tf":
                self._placements = orientation.TfPlacements(node, self._frame_id)
            else:
                self._placements = orientation.TopicPlacements(node, config)
        elif NeckConfig.pick(node.settings).array_on_head and not node.member:
            from tdoa_tracking.nodes.plumbing.robot_state import RobotState

            self._robot = RobotState(node)

    @property
    def frame_id(self) -> str:
        """Of the tracks. On a head, it is the array's own until the joints' angles have come."""
        return str(self._robot.neck.model.root) if self._robot and self._robot.was_measured else self._frame_id

    def placement(self, stamp_ns: int) -> Placement | None:
        """During the frame of sound with this stamp. Raises InputError if it is not known."""
        time_ns = max(stamp_ns - _FRAME_MIDDLE_NS, 1)
        if self._robot and self._robot.was_measured:
            if (positions := self._robot.positions_at(time_ns)) is None:
                raise InputError("no orientation: the head's joint_states have stopped, or are on another clock")
            pose = self._robot.neck.pose_of(self._array_frame, positions)
            return Placement(pose[:3, :3], pose[:3, 3])
        if not self._placements:
            return self._in_room
        if stamp_ns < self._stamp_ns:
            self._placements.reset()
        self._stamp_ns = stamp_ns
        placement: Placement = self._placements.at(self._array_frame, time_ns)
        return placement.after(self._in_room) if self._in_room else placement
