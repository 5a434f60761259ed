"""The head node: `target` to commands for a head's controller."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.nodes.head_drivers import DRIVERS
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, read_tracks
from tdoa_tracking.nodes.plumbing.orientation import TfPlacements
from tdoa_tracking.nodes.plumbing.topics import Inlet
from tdoa_tracking.outputs.head import HeadConfig, HeadController, Move
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings

_FRESH_S, _CHECK_S, _NO_INPUT_S = 0.5, 0.2, 2.0
_MOST_MISSES = 2


class HeadNode(StageNode):
    def __init__(self) -> None:
        super().__init__("head", needs_array=False)
        self._config = config = HeadConfig.pick(self.settings)
        self._controller, self._input = HeadController(config), Input(self, "target")
        self._names = config.joints
        self._placements = TfPlacements(self, config.base_frame) if config.base_frame else None
        self._measured: Floats = np.zeros(2)
        self._measured_s = self._tracks_s = self._aimed_s = -_FRESH_S
        self._speaking, self._origins = True, dict[str, Point]()
        self._driver = DRIVERS[config.head_interface](self, config)
        self._input.subscribe(PointStamped, self._aim, 1)
        Inlet(Input(self, "tracks"), msg.TrackArray, read_tracks, self._take_tracks, 1)
        self.create_subscription(JointState, "joint_states", self._take_joints, qos_profile_sensor_data)
        self._tilt_sd, self._controllers = 0.0, 0
        self.every(_CHECK_S, self._check)
        self.offer_services()

    def health(self) -> Health:
        if trouble := self._input.recent_trouble():
            return trouble
        if not self._controllers:
            return WARN, f"no controller listens on {self.ros.resolve_topic_name(self._driver.name)}"
        if self._driver.refusal:
            return ERROR, f"the controller refuses: {self._driver.refusal}"
        if self._controller.misses >= _MOST_MISSES and self._measured_now() is not None:
            return ERROR, "the head does not move: is its controller active, and are these its joints?"
        if time.monotonic() - max(self._tracks_s, self._aimed_s) > _NO_INPUT_S:
            return ERROR, f"no input: nothing arrives on {self.ros.resolve_topic_name('tracks')} or target"
        following = time.monotonic() - self._aimed_s < 2 * _FRESH_S
        return OK, "following a talker" if following else "holding: no speech"

    def change(self, settings: Settings) -> None:
        self._config = HeadConfig.pick(settings)
        self._controller.change(self._config)
        self._send(self._controller.repeat(self._now_s(), self._measured_now()))

    def reset(self) -> None:
        """The head goes back to rest."""
        self._send(self._controller.look_at(np.array([1.0, 0, 0]), self._now_s(), self._measured_now()))

    def _now_s(self) -> float:
        return float(self.ros.get_clock().now().nanoseconds / 1e9)

    def _measured_now(self) -> Floats | None:
        return self._measured if time.monotonic() - self._measured_s < _FRESH_S else None

    def _check(self) -> None:
        """A controller that has just come, or that missed the goal, is sent it again."""
        measured, before = self._measured_now(), self._controllers
        self._controllers = self._driver.controllers()
        if self.paused:
            return
        if self._controllers > before:
            self._send(self._controller.repeat(self._now_s(), measured))
        elif measured is not None:
            self._send(self._controller.check(self._now_s(), measured))

    def _take_tracks(self, stamped: StampedUpdate) -> None:
        primary = stamped.update.primary
        self._speaking = bool(primary and primary.active)
        self._tilt_sd = max(primary.covariance[3], 0.0) ** 0.5 if primary else 0.0
        self._origins, self._tracks_s = {stamped.frame_id: stamped.origin}, time.monotonic()

    def _take_joints(self, message: Any) -> None:
        angles = dict(zip(message.name, message.position, strict=False))
        self._driver.angles |= {name: angle for name, angle in angles.items() if np.isfinite(angle)}
        if all(np.isfinite(angles.get(name, np.nan)) for name in self._names):
            self._measured = np.array(
                [angles.get(name, 0.0) for name in (self._config.pan_joint, self._config.tilt_joint)]
            )
            self._measured_s = time.monotonic()

    def _aim(self, target: Any) -> None:
        has_tracks = time.monotonic() - self._tracks_s < _FRESH_S
        if self.paused or (has_tracks and not self._speaking):
            return
        now_s, self._aimed_s = self._now_s(), time.monotonic()
        point = np.array([target.point.x, target.point.y, target.point.z])
        if not np.isfinite(point).all():
            raise InputError("the target is not finite")
        measured = self._measured_now()
        # With no tf2, the head is taken to be where the microphones are.
        direction = point - self._origins.get(target.header.frame_id, 0.0)
        if self._config.array_on_head:
            if not self._controller.is_listening(now_s):
                return  # what the array hears while it turns would make the head overshoot
            direction = self._controller.from_head(
                direction, self._controller.joints(now_s) if measured is None else measured
            )
        elif self._placements:
            direction = np.array(self._placements.at(target.header.frame_id, stamp_ns(target)).point(point))
        self._send(self._controller.look_at(direction, now_s, measured, self._tilt_sd * has_tracks))

    def _send(self, move: Move | None) -> None:
        if move and not self.paused:
            self._driver.send(move)
