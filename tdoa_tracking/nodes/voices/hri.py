"""The hri node: `voices` to the topics and frames of ROS4HRI (REP-155)."""

from __future__ import annotations

import random
import string
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Bool

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import OK, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.voices.mono_output import MonoOutput, mono_class

_PERIOD_S = 0.1
_HELD = 3 * WORKING_RATE  # samples
_LINGER_S = 2.0  # of an ended voice's topics, so that its last words arrive


class _Talker:
    """A listener learns of a voice only once it has begun, so its first words wait for a subscriber."""

    def __init__(self, node: StageNode, name: str) -> None:
        self.name, self._node = name, node
        self._audio = MonoOutput(node, f"/humans/voices/{name}/audio", "AudioData")
        self._speaking = node.create_publisher(Bool, f"/humans/voices/{name}/is_speaking", 10)
        self._held = np.zeros(0, np.float32)
        self.track: Any = None
        self.ended_s: float | None = None

    def add(self, voice: Any) -> None:
        self._held = np.append(self._held, np.nan_to_num(np.frombuffer(voice.samples, np.float32)))[-_HELD:]
        self.track, self.ended_s = voice.track, time.monotonic() if voice.last else None
        self._send()

    def report(self) -> None:
        self._send()
        self._speaking.publish(Bool(data=self.ended_s is None and self.track.active))

    def destroy(self) -> None:
        self._node.ros.destroy_publisher(self._audio.publisher)
        self._node.ros.destroy_publisher(self._speaking)

    def _send(self) -> None:
        if self._audio.publisher.get_subscription_count():
            self._audio.publish(self._held, 0)
            self._held = self._held[:0]


class HriNode(StageNode):
    def __init__(self) -> None:
        super().__init__("hri", needs_array=False)
        try:
            self._ids_list = message_class_of("hri_msgs/msg/IdsList")
            self._tf_message = message_class_of("tf2_msgs/msg/TFMessage")
            mono_class("AudioData")
        except InputError as error:
            raise InputError(f"REP-155 needs hri_msgs and audio_common_msgs: {error}") from error
        self._tracked = self.create_publisher(self._ids_list, "/humans/voices/tracked", 10)
        self._tf = self.create_publisher(self._tf_message, "/tf", QUEUE_DEPTH)
        self._prefix = "".join(random.choices(string.ascii_lowercase, k=4))  # unlike another array's, or another run's
        self._talkers: dict[int, _Talker] = {}
        self._input, self._latest, self._is_fresh = Input(self, "voices"), msg.Voices(), False
        self.create_subscription(msg.Voices, "voices", self._input.guarded(self._take), QUEUE_DEPTH)
        self.every(_PERIOD_S, self._tick)

    def health(self) -> Health:
        return self._input.trouble() or (OK, f"tracked voices: {len(self._present())}")

    def stop(self) -> None:
        self._end_all()
        self._tick()

    def _take(self, message: Any) -> None:
        if message.sample_rate != WORKING_RATE:
            raise InputError(f"its rate is {message.sample_rate} Hz, not {WORKING_RATE}")
        self._latest, self._is_fresh = message, True
        for voice in message.voices:
            if voice.track.id not in self._talkers:
                self._talkers[voice.track.id] = _Talker(self, f"{self._prefix}{voice.track.id}")
            self._talkers[voice.track.id].add(voice)

    def _tick(self) -> None:
        if self._input.has_stopped():
            self._end_all()
        for track_id, talker in list(self._talkers.items()):
            talker.report()
            if talker.ended_s is not None and time.monotonic() - talker.ended_s > _LINGER_S:
                self._talkers.pop(track_id).destroy()
        present = self._present()
        self._tracked.publish(self._ids_list(header=self._latest.header, ids=[talker.name for talker in present]))
        if present and self._is_fresh:  # tf2 complains of a stamp that repeats
            self._tf.publish(self._tf_message(transforms=[self._transform(talker) for talker in present]))
        self._is_fresh = False

    def _present(self) -> list[_Talker]:
        return [talker for talker in self._talkers.values() if talker.ended_s is None]

    def _end_all(self) -> None:
        for talker in self._present():
            talker.ended_s = time.monotonic()

    def _transform(self, talker: _Talker) -> Any:
        transform = TransformStamped(header=self._latest.header, child_frame_id=f"voice_{talker.name}")
        distance_m, origin, direction = self.settings["target_distance_m"], self._latest.origin, talker.track.direction
        for axis in "xyz":
            place = getattr(origin, axis) + distance_m * getattr(direction, axis)
            place = getattr(talker.track.position, axis) if talker.track.has_position else place
            setattr(transform.transform.translation, axis, place)
        return transform
