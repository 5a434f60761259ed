"""The hri node: `voices` to the topics and frames of ROS4HRI (REP-155)."""

from __future__ import annotations

import random
import string
import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import Bool

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.voices.mono_output import MonoOutput, mono_class
from tdoa_tracking.settings.node_configs import HriConfig

_TRACKED = "/humans/voices/tracked"  # libhri takes each message as all the voices that there are
_PERIOD_S = 0.1
_HELD = 3 * WORKING_RATE  # samples
_LINGER_S = 2.0  # of an ended voice's topics, so that its last words arrive


class _Talker:
    """A listener learns of a voice only once it has begun, so its first words wait for a subscriber."""

    def __init__(self, node: StageNode, name: str, source: Input) -> None:
        self.name, self.source, self._node = name, source, node
        self.news: Any = None  # its last message, until that has given a transform
        self._audio = MonoOutput(node, f"/humans/voices/{name}/audio", "AudioData")
        self._speaking = node.create_publisher(Bool, f"/humans/voices/{name}/is_speaking", 10)
        self._held = np.zeros(0, np.float32)
        self.track: Any = None
        self.ended_s: float | None = None

    def add(self, voice: Any, message: Any) -> None:
        self.news = message
        self._held = np.append(self._held, np.nan_to_num(np.frombuffer(voice.samples, np.float32)))[-_HELD:]
        self.track, self.ended_s = voice.track, time.monotonic() if voice.last else None
        self._send()

    def report(self) -> None:
        self._send()
        self._speaking.publish(Bool(data=self.ended_s is None and self.track.active))

    def destroy(self) -> None:
        self._node.ros.destroy_publisher(self._audio.publisher.ros)
        self._node.ros.destroy_publisher(self._speaking.ros)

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
        self._tracked = self.create_publisher(self._ids_list, _TRACKED, 10)
        self._tf = self.create_publisher(self._tf_message, "/tf", QUEUE_DEPTH)
        self._talkers: dict[str, _Talker] = {}  # by name
        self._inputs = [Input(self, topic.strip()) for topic in HriConfig.pick(self.settings).voices_topics.split(",")]
        self._header = msg.Voices().header  # the newest
        for each in self._inputs:
            try:
                each.subscribe(msg.Voices, partial(self._take, each))
            except InvalidTopicNameException as error:
                raise InputError(f"'{each.topic}' in voices_topics is no topic's name") from error
        self.every(_PERIOD_S, self._tick)

    def health(self) -> Health:
        if self.ros.count_publishers(_TRACKED) > 1:
            return (
                ERROR,
                f"another node publishes {_TRACKED} too, and each erases the other's voices: see voices_topics",
            )
        troubles = filter(None, (each.trouble() for each in self._inputs))
        return next(troubles, (OK, f"tracked voices: {len(self._present())}"))

    def stop(self) -> None:
        self._tick(is_over=True)

    def _take(self, source: Input, message: Any) -> None:
        if message.sample_rate != WORKING_RATE:
            raise InputError(f"its rate is {message.sample_rate} Hz, not {WORKING_RATE}")
        self._header = message.header
        for voice in message.voices:
            self._talker_of(source, voice.track.id).add(voice, message)

    def _talker_of(self, source: Input, track_id: int) -> _Talker:
        """A voice that has ended never goes on: after a reset, its track's id is someone else's."""
        for talker in self._present():
            if talker.source is source and talker.track.id == track_id:
                return talker
        name = "".join(random.choices(string.ascii_lowercase, k=4)) + str(track_id)
        return self._talkers.setdefault(name, _Talker(self, name, source))

    def _tick(self, is_over: bool = False) -> None:
        for talker in list(self._talkers.values()):
            if talker.ended_s is None and (is_over or talker.source.has_stopped()):
                talker.ended_s = time.monotonic()
            talker.report()
            if talker.ended_s is not None and time.monotonic() - talker.ended_s > _LINGER_S:
                self._talkers.pop(talker.name).destroy()
        present = self._present()
        self._tracked.publish(self._ids_list(header=self._header, ids=[talker.name for talker in present]))
        if transforms := [self._transform(talker) for talker in present if talker.news is not None]:
            self._tf.publish(self._tf_message(transforms=transforms))

    def _present(self) -> list[_Talker]:
        return [talker for talker in self._talkers.values() if talker.ended_s is None]

    def _transform(self, talker: _Talker) -> Any:
        message, track, talker.news = talker.news, talker.track, None  # tf2 complains of a stamp that repeats
        transform = TransformStamped(header=message.header, child_frame_id=f"voice_{talker.name}")
        for axis in "xyz":
            ahead = getattr(message.origin, axis) + self.settings["target_distance_m"] * getattr(track.direction, axis)
            setattr(
                transform.transform.translation, axis, getattr(track.position, axis) if track.has_position else ahead
            )
        return transform
