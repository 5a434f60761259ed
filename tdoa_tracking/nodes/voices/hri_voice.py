"""The topics of one voice of ROS4HRI (REP-155)."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

import numpy as np
from std_msgs.msg import Bool

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.voices.mono_output import MonoOutput
from tdoa_tracking.support.ndarrays import Floats

HELD = 3 * WORKING_RATE  # samples


class HriVoice:
    """A listener learns of a voice only once it has begun, so its first sound and words wait for a subscriber."""

    def __init__(self, node: StageNode, name: str) -> None:
        self.name, self._node, self._speech_class = name, node, message_class_of("hri_msgs/msg/LiveSpeech")
        self._audio = MonoOutput(node, f"/humans/voices/{name}/audio", "AudioData")
        self._speaking = node.create_publisher(Bool, f"/humans/voices/{name}/is_speaking", 10)
        self._speech = node.create_publisher(self._speech_class, f"/humans/voices/{name}/speech", 10)
        self._samples, self._words = np.zeros(0, np.float32), deque[Any](maxlen=10)
        self.news: tuple[Any, Any] | None = None  # its last Voices and its track there, until they have given a frame
        self.is_speaking, self.used_s = False, time.monotonic()

    def add(self, samples: Floats, message: Any, track: Any) -> None:
        self._samples, self.news = np.append(self._samples, samples)[-HELD:], (message, track)
        self.is_speaking, self.used_s = track.active, time.monotonic()
        self._send()

    def say(self, transcript: Any) -> None:
        self._words.append(self._speech_class(header=transcript.turn.header, final=transcript.text))
        self.used_s = time.monotonic()
        self._send()

    def report(self) -> None:
        self._send()
        self._speaking.publish(Bool(data=self.is_speaking))

    def destroy(self) -> None:
        for publisher in (self._audio.publisher, self._speaking, self._speech):
            self._node.ros.destroy_publisher(publisher.ros)

    def _send(self) -> None:
        if self._audio.publisher.get_subscription_count():
            self._audio.publish(self._samples, 0)
            self._samples = self._samples[:0]
        while self._words and self._speech.get_subscription_count():
            self._speech.publish(self._words.popleft())
