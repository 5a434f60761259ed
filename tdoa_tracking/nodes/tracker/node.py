"""The tracking stage as a node: `audio`, or what the detection nodes found, to tracks."""

from __future__ import annotations

from typing import Any

from std_msgs.msg import Bool

from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.methods import TRACKER_SETTINGS, TrackerChoice, find_method, is_fused
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput, reset_front_ends
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, Health, StageNode
from tdoa_tracking.nodes.plumbing.bearings_topic import BearingsOutput
from tdoa_tracking.nodes.plumbing.ego_motion import EgoMotion
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.track_topics import TrackOutput, tracking_health
from tdoa_tracking.nodes.tracker.observation_input import DelaysInput, LikelihoodInput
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
        return (self._audio or self._input).trouble() or usual

    def change(self, settings: Settings) -> None:
        self._find_method(settings)
        self._stage.change(settings)

    def reset(self) -> None:
        self._stage.begin()
        self._output.latest = Update(0.0, ())
        reset_front_ends(self)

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
        update = self._stage.update(observation, placement, speaks)
        self._output.publish(update, stamp_ns, self._ego_motion.frame_id, placement)
        if self._bearings:
            self._bearings.publish(update, stamp_ns, self._ego_motion.frame_id, placement)
