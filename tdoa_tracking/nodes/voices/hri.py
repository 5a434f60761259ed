"""The hri node: voices, people and transcripts to the topics and frames of ROS4HRI (REP-155)."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.exceptions import InvalidTopicNameException

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.voices.hri_source import HriSource
from tdoa_tracking.nodes.voices.hri_voice import HriVoice
from tdoa_tracking.nodes.voices.mono_output import mono_class
from tdoa_tracking.settings.node_configs import HriConfig

_TRACKED = "/humans/voices/tracked"  # libhri takes each message as all the voices that there are
_PERIOD_S = 0.1
_LINGER_S = 2.0  # of an ended voice's topics, so that its last words arrive


class HriNode(StageNode):
    def __init__(self) -> None:
        super().__init__("hri", needs_array=False)
        try:
            self._ids_list = message_class_of("hri_msgs/msg/IdsList")
            self._tf_message = message_class_of("tf2_msgs/msg/TFMessage")
            message_class_of("hri_msgs/msg/LiveSpeech")
            mono_class("AudioData")
        except InputError as error:
            raise InputError(f"REP-155 needs hri_msgs and audio_common_msgs: {error}") from error
        self._tracked = self.create_publisher(self._ids_list, _TRACKED, 10)
        self._tf = self.create_publisher(self._tf_message, "/tf", QUEUE_DEPTH)
        self._sources = []
        for topic in map(str.strip, HriConfig.pick(self.settings).voices_topics.split(",")):
            try:
                self._sources.append(HriSource(self, topic))
            except InvalidTopicNameException as error:
                raise InputError(f"'{topic}' in voices_topics is no topic's name") from error
        self.every(_PERIOD_S, self._tick)

    def health(self) -> Health:
        if self.ros.count_publishers(_TRACKED) > 1:
            return (
                ERROR,
                f"another node publishes {_TRACKED} too, and each erases the other's voices: see voices_topics",
            )
        troubles = filter(None, (each.input.trouble() for each in self._sources))
        return next(troubles, (OK, f"tracked voices: {len(self._present())}"))

    def stop(self) -> None:
        self._tick(is_over=True)

    def _tick(self, is_over: bool = False) -> None:
        for source in self._sources:
            source.expire(is_over)
            for voice in (*source.present.values(), *source.ended):
                voice.report()
            while source.ended and time.monotonic() - source.ended[0].used_s > _LINGER_S:
                source.ended.pop(0).destroy()
        present = self._present()
        newest = max((source.header for source in self._sources), key=lambda each: (each.stamp.sec, each.stamp.nanosec))
        self._tracked.publish(self._ids_list(header=newest, ids=[voice.name for voice in present]))
        if transforms := [self._transform(voice, *voice.news) for voice in present if voice.news]:
            self._tf.publish(self._tf_message(transforms=transforms))

    def _present(self) -> list[HriVoice]:
        return [voice for source in self._sources for voice in source.present.values()]

    def _transform(self, voice: HriVoice, message: Any, track: Any) -> Any:
        voice.news = None  # tf2 complains of a stamp that repeats
        transform = TransformStamped(header=message.header, child_frame_id=f"voice_{voice.name}")
        for axis in "xyz":
            ahead = getattr(message.origin, axis) + self.settings["target_distance_m"] * getattr(track.direction, axis)
            setattr(
                transform.transform.translation, axis, getattr(track.position, axis) if track.has_position else ahead
            )
        return transform
