"""A topic of mono sound at 16 kHz, in our type or in one that a speech recogniser takes."""

from __future__ import annotations

import array
from typing import Any

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.pcm import pcm16
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.messages import audio_message, header
from tdoa_tracking.settings.node_configs import VOICE_TYPES
from tdoa_tracking.support.ndarrays import Floats

_PORTAUDIO_INT16 = 8


def mono_class(name: str) -> Any:
    kind = message_class_of(f"{VOICE_TYPES[name]}/msg/{name}")
    if name == "AudioData" and not hasattr(kind, "data"):
        raise InputError("this audio_common_msgs is mgonzs13's, and AudioData must be that of ros-drivers")
    return kind


class MonoOutput:
    def __init__(self, node: StageNode, topic: str, type_name: str, frame_id: str = "") -> None:
        self._name, self._kind, self._frame_id = type_name, mono_class(type_name), frame_id
        self.publisher = node.create_publisher(self._kind, topic, QUEUE_DEPTH)
        self._sent = 0

    def publish(self, samples: Floats, stamp_ns: int) -> None:
        if len(samples):
            self.publisher.publish(self._message(samples, stamp_ns))
            self._sent += len(samples)

    def _message(self, samples: Floats, stamp_ns: int) -> Any:
        if self._name == "Audio":
            return audio_message(AudioBlock(samples[:, None], WORKING_RATE, self._sent, stamp_ns), self._frame_id)
        if self._name != "AudioStamped":
            return self._kind(data=array.array("B" if self._name == "AudioData" else "h", pcm16(samples)))
        message = self._kind(header=header(stamp_ns, self._frame_id))
        message.audio.audio_data.int16_data, info = array.array("h", pcm16(samples)), message.audio.info
        info.format, info.channels, info.rate, info.chunk = _PORTAUDIO_INT16, 1, WORKING_RATE, len(samples)
        return message
