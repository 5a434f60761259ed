"""The head node: `target` to commands for a head's controller."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.nodes.head_actions import PointHeadAction, TrajectoryAction
from tdoa_tracking.nodes.head_drivers import CONTROLLER_HINT, Driver, ForwardCommand, Naoqi, TrajectoryTopic
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.frames import Frames
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, read_tracks
from tdoa_tracking.nodes.plumbing.robot_state import FRESH_S, RobotState
from tdoa_tracking.nodes.plumbing.topics import Inlet
from tdoa_tracking.outputs.head import YIELD_S, HeadController, Move
from tdoa_tracking.outputs.head_config import HeadConfig, NeckConfig
from tdoa_tracking.outputs.neck import Neck
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings

_CHECK_S, _NO_INPUT_S = 0.2, 2.0
_MOST_MISSES = 2
_GIVING_WAY = "another node commands the head or its controller, so ours gives way until the next speech"
_DRIVERS: dict[str, type[TrajectoryTopic | TrajectoryAction | PointHeadAction | ForwardCommand | Naoqi]] = {
    "trajectory_topic": TrajectoryTopic,
    "trajectory_action": TrajectoryAction,
    "point_head": PointHeadAction,
    "forward_command": ForwardCommand,
    "naoqi": Naoqi,
}


class HeadNode(StageNode):
    def __init__(self) -> None:
        super().__init__("head", needs_array=False)
        self._config, self._joints = HeadConfig.pick(self.settings), NeckConfig.pick(self.settings)
        self._robot, self._input, self._frames = RobotState(self, self._take_neck), Input(self, "target"), Frames(self)
        self._driver: Driver = _DRIVERS[self._config.head_interface](self, self._config, self._robot.positions)
        self._take_neck(self._robot.neck)
        if self._config.base_frame:
            self._frames.listen()
        self._tracks_s = self._aimed_s = self._spoke_s = -FRESH_S
        self._is_active, self._origins = True, dict[str, Point]()
        self._primary_id: int | None = None
        self._input.subscribe(PointStamped, self._aim, 1)
        Inlet(Input(self, "tracks"), msg.TrackArray, read_tracks, self._take_tracks, 1)
        self._tilt_sd, self._controllers = 0.0, 0
        self.every(_CHECK_S, self._check)
        self.offer_services()

    def health(self) -> Health:
        if trouble := self._input.recent_trouble():
            return trouble
        if not self._controllers:
            return WARN, f"no controller listens on {self.ros.resolve_topic_name(self._driver.name)}"
        if self._is_giving_way():
            return WARN, _GIVING_WAY
        if self._driver.refusal:
            return ERROR, f"the controller refuses: {self._driver.refusal}"
        if self._controller.misses >= _MOST_MISSES and self._robot.is_measured:
            return ERROR, f"the head does not move: {CONTROLLER_HINT}"
        if time.monotonic() - max(self._tracks_s, self._aimed_s) > _NO_INPUT_S:
            return ERROR, f"no input: nothing arrives on {self.ros.resolve_topic_name('tracks')} or target"
        doing = "following a talker" if time.monotonic() - self._spoke_s < 2 * FRESH_S else "holding: no speech"
        return (
            (WARN, f"{doing}, by the parameters' axes: {self._robot.trouble}") if self._robot.trouble else (OK, doing)
        )

    def change(self, settings: Settings) -> None:
        changed = [name for name in settings if settings[name] != self.settings[name]]
        self._controller.change(HeadConfig.pick(settings), [*self.given, *changed])
        self._config = HeadConfig.pick(settings)
        self._send(self._controller.repeat(self._now_s(), self._measured()))

    def reset(self) -> None:
        """The head goes back to rest, until the next speech."""
        self._send(self._controller.rest(self._now_s(), self._measured()))

    def _take_neck(self, neck: Neck) -> None:
        controller = HeadController(self._config, self._joints, neck, self.given)
        self._driver.use(neck)
        self._controller, controller.positions = controller, self._robot.positions

    def _now_s(self) -> float:
        return float(self.ros.get_clock().now().nanoseconds / 1e9)

    def _measured(self) -> Floats | None:
        robot = self._robot
        return np.array([robot.positions[name] for name in robot.neck.names]) if robot.is_measured else None

    def _is_giving_way(self) -> bool:
        return 0 <= self._now_s() - self._controller.yielded_s < YIELD_S

    def _check(self) -> None:
        """A controller that has just come, or that missed the goal, is sent it again."""
        measured, before, gave_way = self._measured(), self._controllers, self._is_giving_way()
        self._controllers = self._driver.controllers()
        if self.paused:
            return
        if self._driver.is_taken:
            self._controller.give_way(self._now_s(), measured)
        elif self._controllers > before:
            self._send(self._controller.repeat(self._now_s(), measured))
        elif measured is not None:
            self._send(self._controller.check(self._now_s(), measured))
        if self._is_giving_way() and not gave_way:
            self.ros.get_logger().warning(_GIVING_WAY)

    def _take_tracks(self, stamped: StampedUpdate) -> None:
        primary = stamped.update.primary
        if primary and (primary.active or primary.id != self._primary_id):
            self._spoke_s, self._primary_id = time.monotonic(), primary.id
        self._is_active = bool(primary and primary.active)
        self._tilt_sd = max(primary.covariance[3], 0.0) ** 0.5 if primary else 0.0
        self._origins, self._tracks_s = {stamped.frame_id: stamped.origin}, time.monotonic()

    def _aim(self, target: Any) -> None:
        if self.paused:
            return
        now_s, self._aimed_s = self._now_s(), time.monotonic()
        if not (has_tracks := self._aimed_s - self._tracks_s < FRESH_S):  # the targets are someone else's
            self._spoke_s, self._is_active = self._aimed_s, True
        point = np.array([target.point.x, target.point.y, target.point.z])
        if not np.abs(point).max() < 1e7:
            raise InputError("the target is not finite")
        if (in_root := self._in_root(point, target.header.frame_id, stamp_ns(target), now_s)) is not None:
            is_news = self._aimed_s - self._spoke_s < FRESH_S
            self._send(self._controller.look_at(in_root, now_s, self._measured(), self._tilt_sd * has_tracks, is_news))

    def _in_root(self, point: Floats, frame: str, time_ns: int, now_s: float) -> Floats | None:
        """In the neck's root link. None if it cannot be trusted now."""
        neck, positions, base_frame = self._robot.neck, self._robot.positions, self._config.base_frame
        root, pivot = neck.model.root, neck.pivot(positions)
        self._driver.frame = root, np.zeros(3)
        if neck.carries(frame) or (self._joints.array_on_head and frame not in neck.model):
            # The tracker has not turned its tracks. What it hears while the head turns would make that overshoot.
            if not (self._controller.is_listening(now_s) and self._is_active):
                return None
            if not self._robot.is_measured:
                positions = positions | dict(zip(neck.names, self._controller.joints(now_s).tolist(), strict=True))
            point = point if frame in neck.model else point - self._origins.get(frame, 0.0)
        elif frame not in neck.model:
            if neck.has_urdf and frame == self.settings["fixed_frame"]:
                return np.array(self._frames.placement(root, frame, time_ns).point(point))
            if base_frame:
                self._driver.frame = base_frame, -pivot
                return pivot + self._frames.placement(base_frame, frame, time_ns).point(point)
            # With no tf2, the head is taken to be where the microphones are, and aligned with them.
            self._driver.frame = frame, (shift := self._origins.get(frame, 0.0) - pivot)
            return np.array(point - shift)
        return np.array((neck.pose_of(frame, positions) @ (*point, 1))[:3])

    def _send(self, move: Move | None) -> None:
        if move and not self.paused:
            self._driver.send(move)
