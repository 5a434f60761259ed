"""The tracking stage as a node: `audio`, or what the detection nodes found, to tracks."""

from __future__ import annotations

from typing import Any

from rclpy.time import Time
from std_msgs.msg import Bool, Header

from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.methods import TRACKER_SETTINGS, TrackerChoice, find_method, is_fused
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput, reset_front_ends
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, Health, StageNode
from tdoa_tracking.nodes.plumbing.bearings_topic import BearingsOutput
from tdoa_tracking.nodes.plumbing.ego_motion import EgoMotion
from tdoa_tracking.nodes.plumbing.frames import Frames
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.track_topics import TrackOutput, tracking_health
from tdoa_tracking.nodes.tracker.attention_input import AttentionInput
from tdoa_tracking.nodes.tracker.faces_input import FacesInput
from tdoa_tracking.nodes.tracker.observation_input import DelaysInput, LikelihoodInput
from tdoa_tracking.outputs.head_config import REST_FRAME
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.feeds import DELAYS
from tdoa_tracking.trackers.method import Method, Setup
from tdoa_tracking.trackers.stage import TrackingStage
from tdoa_tracking.trackers.track import Update

_LONGEST_SPEECH_NS = 120 * 10**9  # a speaker that dies in mid-sentence must not leave the robot deaf


class TrackerNode(StageNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        self._choice = TrackerChoice.pick(self.settings)
        self._method, self._ego_motion = self._find_method(self.settings), EgoMotion(self)
        if is_fused(self._method, self.array):
            raise InputError("the array file has several `arrays`: use multi_array.launch.py, or set array_name")
        self._stage = TrackingStage(self._method, Setup(self.array, WORKING_RATE, self.settings, self._choice.seed))
        self._output, self._speaking_until_ns = TrackOutput(self, self.array.positions.mean(axis=0)), 0
        self._bearings = None if self.array.is_distributed else BearingsOutput(self)
        self._frames, self._centre, self._stamp_ns = Frames(self), self.array.positions.mean(axis=0), 0
        self._attention = None if self.member else AttentionInput(self, self._to_tracks_frame)  # or fusion's has it
        self._faces = FacesInput(self, self._stage.sight, self._to_tracks_frame)
        self.create_subscription(Bool, self.room_topic("robot_speaking"), self._note_speaking, 10)
        self._audio: AudioInput | None = None
        if self._method.feed.nodes:
            kind = DelaysInput if self._method.feed is DELAYS else LikelihoodInput
            self._input: Input = kind(self, self._stage.begin, self._track)
        else:
            self._audio = AudioInput(self, self._stage.detector.framing, self._receive)
            self._audio.listen(True)
            self._input = self._audio.stream
        self.offer_services()

    def health(self) -> Health:
        reason = self._audio and self._stage.why_nobody(self._audio.health)
        usual = (OK, f"no speech so far: {reason}") if reason else tracking_health(self._output.latest.tracks)
        usual = self._attention.health(usual) if self._attention else usual
        return (self._audio or self._input).trouble() or self._faces.input.recent_trouble() or usual

    def change(self, settings: Settings) -> None:
        self._find_method(settings)
        self._stage.change(settings)

    def reset(self) -> None:
        self._stage.begin()
        self._output.latest = Update(0.0, ())
        reset_front_ends(self)
        if self._attention:
            self._attention.release()

    def _to_tracks_frame(self, points: Floats, header: Any) -> Floats:
        frame, own, time_ns = header.frame_id, self._ego_motion, Time.from_msg(header.stamp).nanoseconds
        if frame in ("", own.frame_id):
            return points
        if frame == self.array.frame_id and (placement := own.placement(time_ns or self._stamp_ns)):
            return placement.points(points)
        if own.frame_id == REST_FRAME:  # which tf2 does not know
            in_array = self._frames.placement(self.array.frame_id, frame, time_ns).points(points)
            return self._to_tracks_frame(in_array, Header(frame_id=self.array.frame_id, stamp=header.stamp))
        return self._frames.placement(own.frame_id, frame, time_ns).points(points)

    def _find_method(self, settings: Settings) -> Method:
        own = {name: value for name, value in settings.items() if name in TRACKER_SETTINGS}
        return find_method(self._choice.tracker, own, self.array)

    def _note_speaking(self, message: Any) -> None:
        self._speaking_until_ns = message.data * (self.ros.get_clock().now().nanoseconds + _LONGEST_SPEECH_NS)
        self.count("robot_speaking messages")

    def _receive(self, cleaned: Cleaned) -> None:
        for observation in self._stage.observe(cleaned) if cleaned.begins or not self.paused else ():
            self._track(observation, cleaned.block.stamp_at(observation.end_sample))

    def _track(self, observation: Any, stamp_ns: int) -> None:
        if self.paused:
            return
        try:
            placement = self._ego_motion.placement(stamp_ns)
        except InputError as error:
            self._input.complain(ERROR, str(error))
            return
        speaks = self._speaking_until_ns > 0 and self.ros.get_clock().now().nanoseconds < self._speaking_until_ns
        update = faced = self._stage.update(observation, placement, speaks)
        if self._attention:
            faced = self._attention.hold.apply(update, self._centre, placement, self._stage.sight.faces)
        self._stamp_ns = stamp_ns
        self._output.publish(faced, stamp_ns, self._ego_motion.frame_id, placement)
        if self._bearings:
            self._bearings.publish(update, stamp_ns, self._ego_motion.frame_id, placement)
