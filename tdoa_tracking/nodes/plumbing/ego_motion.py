"""Where the array is in `fixed_frame` if that is set, or else in its room."""

from __future__ import annotations

from typing import Any

from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.settings.node_configs import EgoMotionConfig
from tdoa_tracking.trackers.placement import Placement

_FRAME_MIDDLE_NS = 13_000_000  # before a frame's stamp: when most of its sound was heard


class EgoMotion:
    def __init__(self, node: StageNode) -> None:
        config = EgoMotionConfig.pick(node.settings)
        self.frame_id, self._array_frame = config.fixed_frame or node.room.frame_id, node.array.frame_id
        self._placements: Any = None
        self._stamp_ns, self._in_room = 0, None
        if node.member and node.member.position is not None:
            self._in_room, self._array_frame = Placement.of_member(node.member), node.room.frame_id
        if self._array_frame != self.frame_id or (config.fixed_frame and not self._in_room):
            from tdoa_tracking.nodes.plumbing import orientation  # large, and seldom needed

            if config.orientation == "tf":
                self._placements = orientation.TfPlacements(node, self.frame_id)
            else:
                self._placements = orientation.TopicPlacements(node, config)

    def placement(self, stamp_ns: int) -> Placement | None:
        """During the frame of sound with this stamp. Raises InputError if it is not known."""
        if not self._placements:
            return self._in_room
        if stamp_ns < self._stamp_ns:
            self._placements.reset()
        self._stamp_ns = stamp_ns
        placement: Placement = self._placements.at(self._array_frame, max(stamp_ns - _FRAME_MIDDLE_NS, 1))
        return placement.after(self._in_room) if self._in_room else placement
