"""Audio messages, ours and other packages', as samples. It reads fields only, so it serves bags and nodes alike."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import MAX_RATE, AudioBlock, check_rate
from tdoa_tracking.audio.pcm import PCM_FORMATS, decode_pcm
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MAX_CHANNELS
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

OUR_TYPE = "tdoa_tracking/msg/Audio"
INFO_TYPE = "audio_common_msgs/msg/AudioInfo"
# The format of each one's values, or nothing if they are bytes.
_ARRAY_FORMATS = {"UInt8": "", "Byte": "", "Int16": "S16LE", "Int32": "S32LE", "Float32": "F32LE", "Float64": "F64LE"}
ARRAY_TYPES = tuple(f"std_msgs/msg/{name}MultiArray" for name in _ARRAY_FORMATS)
AUDIO_TYPES = (
    OUR_TYPE,
    "audio_common_msgs/msg/AudioData",  # ros-drivers/audio_common, as is the next
    "audio_common_msgs/msg/AudioDataStamped",
    "audio_common_msgs/msg/AudioStamped",  # mgonzs13/audio_common
    "audio_utils/msg/AudioFrame",
    "audio_utils_msgs/msg/AudioFrame",
    "naoqi_bridge_msgs/msg/AudioBuffer",
    *ARRAY_TYPES,
)

_FRAME_FORMATS = {"float": "F32LE", "double": "F64LE"} | {
    f"{word}_{name}": f"{word[0].upper()}{ours}"
    for word in ("signed", "unsigned")
    for name, ours in (("8", "8"), ("16", "16LE"), ("24", "24LE"), ("padded_24", "24_32LE"), ("32", "32LE"))
}
_TYPED_FIELDS = {"float32": "F32LE", "int32": "S32LE", "int16": "S16LE", "int8": "S8", "uint8": "U8"}
# Of naoqi's two kinds of head: its numbers for the microphones' places, in the order that the presets take.
_NAOQI_ORDERS = ([3, 5, 0, 2], [0, 2, 1, 4])
_COMMON_WORDS = {"", "audio", "info", "data", "stamped"}


@dataclass(frozen=True)
class PcmConfig(Config):
    pcm_format: str = parameter(
        "", "For raw input, and messages that do not say: their sample format", choices=("", *PCM_FORMATS)
    )
    pcm_rate: int = parameter(0, "For raw input, and messages that do not say: their sample rate", "Hz", (0, MAX_RATE))
    pcm_channels: int = parameter(
        0, "For raw input, and messages that do not say: their number of channels", "", (0, 256)
    )


@dataclass(frozen=True)
class _TopicName(Config):
    topic: str = parameter(
        "", "The audio topic; in a bag, needed only if there are several. Topics between commas are joined as channels"
    )

    @property
    def topics(self) -> list[str]:
        return [name.strip() for name in self.topic.split(",")]

    def __post_init__(self) -> None:
        super().__post_init__()
        different = {name.lstrip("/") for name in self.topics} - {""}
        if self.topic and not len(different) == len(self.topics) <= MAX_CHANNELS:
            raise InputError(f"name each topic once, and at most {MAX_CHANNELS}")


@dataclass(frozen=True)
class TopicConfig(PcmConfig, _TopicName):
    """`topic` comes first."""


class FormatError(InputError):
    """It holds for every message of the topic."""


class UnknownFormatError(FormatError):
    """An AudioInfo may still come."""


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    """The samples of one message."""

    samples: Floats  # (samples, channels)
    rate: int
    stamp_ns: int  # of the first, or 0 if the message does not say
    arrival_ns: int
    is_on_trust: bool = False  # its format is not from the message

    @property
    def time_ns(self) -> int:
        return self.stamp_ns or self.arrival_ns

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate


def info_topic_of(topic: str, candidates: Iterable[str]) -> str:
    """The AudioInfo beside it whose name has most of its words and no other, as audio_info_raw has of audio_raw."""

    def words(name: str) -> set[str]:
        return set(re.split("[/_]", name)) - _COMMON_WORDS

    namespace = topic.rpartition("/")[0]
    near = (name for name in sorted(candidates) if name.rpartition("/")[0] in (namespace, topic))
    fitting = (name for name in near if words(name) <= words(topic))
    return max(fitting, key=lambda name: len(words(name)), default=f"{namespace}/audio_info")


def our_block(message: Any) -> AudioBlock:
    samples = _interleaved(np.frombuffer(message.samples, np.float32), message.sample_rate, message.channels)
    return AudioBlock(samples, message.sample_rate, message.first_sample, stamp_ns(message))


def stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


class Decoder:
    """For one topic."""

    def __init__(self, config: PcmConfig, usual_channels: int = 0) -> None:
        self._given = config.pcm_format, config.pcm_rate, config.pcm_channels
        self._format, self._coding = (*self._given[:2], config.pcm_channels or usual_channels), "wave"
        self._spare = b""  # a byte stream's messages need not end on a whole sample

    def describe(self, info: Any) -> None:
        """Takes ros-drivers' AudioInfo. What the user gave comes first."""
        if hasattr(info, "coding_format"):
            self._coding = info.coding_format.lower()
            name, rate, channels = self._given
            self._format = name or info.sample_format, rate or info.sample_rate, channels or info.channels

    def decode(self, kind: str, message: Any, arrival_ns: int) -> Piece:
        name, stamp = kind.rpartition("/")[2], stamp_ns(message) if hasattr(message, "header") else 0
        if kind == OUR_TYPE:
            return Piece(our_block(message).samples, message.sample_rate, stamp, arrival_ns)
        if name == "AudioFrame":  # it is stamped at its end
            if message.format not in _FRAME_FORMATS:
                raise InputError(f"the sample format '{message.format}' is unknown")
            values, rate = decode_pcm(bytes(message.data), _FRAME_FORMATS[message.format]), message.sampling_frequency
            samples = _interleaved(values, rate, message.channel_count)
            return Piece(samples, rate, stamp and stamp - len(samples) * 10**9 // rate, arrival_ns)
        if name == "AudioBuffer":  # it is stamped as it comes from the robot, perhaps over Wi-Fi
            return Piece(_naoqi_samples(message), message.frequency, 0, stamp or arrival_ns)
        if name == "AudioStamped":
            info, values = message.audio.info, _typed(message.audio.audio_data)
            return Piece(_interleaved(values, info.rate, info.channels), info.rate, stamp, arrival_ns)
        samples = self._of_array(name, message) if kind in ARRAY_TYPES else self._of(getattr(message, "audio", message))
        return Piece(samples, self._format[1], stamp, arrival_ns, is_on_trust=True)

    def _of(self, audio: Any) -> Floats:
        """Either package's AudioData."""
        sample_format, rate, channels = self._format
        if self._coding != "wave":
            raise InputError(f"the audio is {self._coding}, which loses the delays: capture it with format:=wave")
        if hasattr(audio, "data"):
            return self._of_bytes(bytes(audio.data), sample_format, channels)
        _require(rate and channels)
        return _interleaved(_typed(audio), rate, channels)

    def _of_array(self, name: str, message: Any) -> Floats:
        """A layout of two dimensions gives the channels: they are the one that says so, or else the shorter."""
        values, dimensions = message.data[message.layout.data_offset :], list(message.layout.dim)
        data = b"".join(values) if isinstance(values, list) else bytes(memoryview(values))
        own_format = _ARRAY_FORMATS[name.removesuffix("MultiArray")]
        if not own_format or len(dimensions) != 2:
            return self._of_bytes(data, own_format or self._format[0], self._format[2])
        _require(self._format[1])
        channels = min(dimensions, key=lambda each: ("chan" not in each.label.lower(), each.size))
        samples = _interleaved(decode_pcm(data, own_format), self._format[1], channels.size)
        return np.ascontiguousarray(samples.reshape(channels.size, -1).T) if channels is dimensions[0] else samples

    def _of_bytes(self, data: bytes, sample_format: str, channels: int) -> Floats:
        _require(sample_format and self._format[1] and channels)
        if sample_format not in PCM_FORMATS:
            raise InputError(f"the sample format '{sample_format}' is not one of {', '.join(PCM_FORMATS)}")
        data = self._spare + data
        whole = len(data) - len(data) % (PCM_FORMATS[sample_format][1] * channels)
        self._spare = data[whole:]
        return _interleaved(decode_pcm(data[:whole], sample_format), self._format[1], channels)


def _require(is_known: object) -> None:
    if not is_known:
        raise UnknownFormatError(
            "these messages do not say their format, and no audio_info does: set pcm_format, pcm_rate and "
            "pcm_channels to what each message holds (such as --pcm-format S16LE --pcm-rate 16000 --pcm-channels N). "
            "If each channel has a topic of its own, name them all as topic"
        )


def _naoqi_samples(message: Any) -> Floats:
    places = list(message.channel_map if hasattr(message, "channel_map") else message.channelMap)  # ROS 1's
    samples = _interleaved(decode_pcm(bytes(memoryview(message.data)), "S16LE"), message.frequency, len(places))
    order = next((order for order in _NAOQI_ORDERS if sorted(order) == sorted(places)), places)
    return samples if order == places else samples[:, [places.index(place) for place in order]]


def _typed(audio: Any) -> Floats:
    """mgonzs13's AudioData has an array for each type, and fills one."""
    filled = [(values, name) for field, name in _TYPED_FIELDS.items() if len(values := getattr(audio, f"{field}_data"))]
    if len(filled) != 1:
        raise InputError(f"{len(filled)} of its sample arrays are filled, not one")
    return decode_pcm(bytes(memoryview(filled[0][0])), filled[0][1])


def _interleaved(values: Floats, rate: int, channels: int) -> Floats:
    check_rate(rate)
    if channels <= 0 or len(values) % channels:
        raise InputError(f"{len(values)} samples do not divide into {channels} channels")
    return values.reshape(-1, channels)
