"""The fusion node: `bearings` from any number of arrays to tracks with positions."""

from __future__ import annotations

import time
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.fusion.bearings import Bearings
from tdoa_tracking.fusion.clock import RoomClock
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.stage import FusionStage
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.nodes.plumbing.base import WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.bearings_topic import read_bearings
from tdoa_tracking.nodes.plumbing.frames import Frames
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.track_topics import TrackOutput, tracking_health
from tdoa_tracking.nodes.tracker.attention_input import AttentionInput
from tdoa_tracking.settings.node_configs import ArrayConfig, FixedFrameConfig
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.track import Update

_QOS = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)  # a message sent again would come too late
_GONE_S = 2.0


class FusionNode(StageNode):
    """It needs no array file. With one, it knows the room's walls, and which arrays to expect."""

    def __init__(self) -> None:
        super().__init__("fusion", needs_array=False)
        name = ArrayConfig.pick(self.settings).array
        room = load_array(name) if name else None
        self._expected = [member.name for member in room.members] if room else []
        self._given_frame = FixedFrameConfig.pick(self.settings).fixed_frame or (room.frame_id if room else "")
        self._frame_id, self._framed_s = self._given_frame, -_GONE_S  # and when bearings last came in it
        self._room = room if room and room.arrays and room.frame_id == self._frame_id else None
        is_laid_out = self._room and all(member.position is not None for member in self._room.members)
        self._centre = tuple(room.positions.mean(axis=0).tolist()) if room and is_laid_out else None
        self._clock, self._input, self._output = RoomClock(), Input(self, "bearings"), TrackOutput(self, (0, 0, 0))
        self._stage: FusionStage | None = None
        self._began_s = 0.0
        self._input.subscribe(msg.Bearings, self._take, _QOS)
        self._frames, self._attention = Frames(self), AttentionInput(self, self._to_tracks_frame)
        self.offer_services()

    def health(self) -> Health:
        silences = self._clock.silences(time.monotonic())
        self.counts["arrays"] = sum(seconds < _GONE_S for seconds in silences.values())
        gone = [name for name in {*self._expected, *silences} if silences.get(name, _GONE_S) >= _GONE_S]
        troubles = [f"nothing comes from '{name}'" for name in sorted(gone)]
        troubles += [
            f"the stamps of '{name}' are {skew_s:+.1f} s off the others': synchronise the hosts' clocks"
            for name, skew_s in self._clock.skews().items()
        ]
        troubles += [self._stage.poses.trouble] if self._stage and self._stage.poses.trouble else []
        return self._input.trouble() or (
            (WARN, "; ".join(troubles))
            if troubles
            else self._attention.health(tracking_health(self._output.latest.tracks))
        )

    def change(self, settings: Settings) -> None:
        if self._stage:
            self._stage.change(settings)

    def reset(self) -> None:
        self._stage, self._clock, self._frame_id = None, RoomClock(), self._given_frame
        self._attention.release()

    def _to_tracks_frame(self, points: Floats, header: Any) -> Floats:
        if header.frame_id in ("", self._frame_id):
            return points
        time_ns = Time.from_msg(header.stamp).nanoseconds
        return self._frames.placement(self._frame_id, header.frame_id, time_ns).points(points)

    def _take(self, message: Any) -> None:
        steady_s = time.monotonic()
        is_free = not self._given_frame and (not self._frame_id or steady_s - self._framed_s > _GONE_S)
        if is_free and message.header.frame_id != self._frame_id:
            self.reset()
            self._frame_id = message.header.frame_id
        if message.header.frame_id != self._frame_id:
            raise InputError(
                f"'{message.array}' reports in {message.header.frame_id}, not {self._frame_id}: "
                "give all nodes the same array file and fixed_frame"
            )
        bearings, restarts, self._framed_s = read_bearings(message), self._clock.restarts, steady_s
        own_s = self.ros.get_clock().now().nanoseconds / 1e9
        time_s = self._clock.time_of(message.array, stamp_ns(message) / 1e9, steady_s, own_s)
        if time_s is None:
            self.count("untimely messages")
            return
        if self._stage is None or self._clock.restarts != restarts:
            self._stage, self._began_s = FusionStage(self._space(bearings), self.settings), time_s
        self._stage.add(message.array, time_s, bearings)
        if self._clock.take_step() and not self.paused:
            self._step(self._stage, self._clock.now_s)

    def _space(self, first: Bearings) -> Space:
        if self._room and self._centre:
            return Space.of(self._room)
        return Space.around(first.origin[2], self._room.room if self._room else None)

    def _step(self, stage: FusionStage, now_s: float) -> None:
        update, findings = stage.update(now_s, self._centre)
        for finding in findings:
            self.ros.get_logger().warning(finding.message)
        self._output.centre = stage.origin
        faced = self._attention.hold.apply(Update(now_s - self._began_s, update.tracks), stage.origin)
        self._output.publish(faced, round(now_s * 1e9), self._frame_id)
