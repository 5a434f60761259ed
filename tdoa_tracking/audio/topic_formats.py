"""Audio messages, ours and other packages', as blocks. It reads fields only, so it serves bags and nodes alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import MAX_RATE, AudioBlock, check_rate
from tdoa_tracking.audio.clock import SampleClock
from tdoa_tracking.audio.pcm import PCM_FORMATS, decode_pcm
from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

OUR_TYPE = "tdoa_tracking/msg/Audio"
INFO_TYPE = "audio_common_msgs/msg/AudioInfo"
AUDIO_TYPES = (
    OUR_TYPE,
    "audio_common_msgs/msg/AudioData",  # ros-drivers/audio_common, as is the next
    "audio_common_msgs/msg/AudioDataStamped",
    "audio_common_msgs/msg/AudioStamped",  # mgonzs13/audio_common
    "audio_utils/msg/AudioFrame",
    "audio_utils_msgs/msg/AudioFrame",
    "naoqi_bridge_msgs/msg/AudioBuffer",
)

_FRAME_FORMATS = {"float": "F32LE", "double": "F64LE"} | {
    f"{word}_{name}": f"{word[0].upper()}{ours}"
    for word in ("signed", "unsigned")
    for name, ours in (("8", "8"), ("16", "16LE"), ("24", "24LE"), ("padded_24", "24_32LE"), ("32", "32LE"))
}
_TYPED_FIELDS = {"float32": "F32LE", "int32": "S32LE", "int16": "S16LE", "int8": "S8", "uint8": "U8"}
_JITTER_S = 0.05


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
    topic: str = parameter("", "The audio topic; in a bag, needed only if there are several")


@dataclass(frozen=True)
class TopicConfig(PcmConfig, _TopicName):
    """`topic` comes first."""


class UnknownFormatError(InputError):
    """An AudioInfo may still come."""


def our_block(message: Any) -> AudioBlock:
    samples = _interleaved(np.frombuffer(message.samples, np.float32), message.sample_rate, message.channels)
    return AudioBlock(samples, message.sample_rate, message.first_sample, stamp_ns(message))


def stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


class Decoder:
    """Other packages' messages have no sample counter, so gaps and new streams are told from their times."""

    def __init__(self, config: PcmConfig) -> None:
        self._given = self._format = config.pcm_format, config.pcm_rate, config.pcm_channels
        self._coding = "wave"
        self._last: AudioBlock | None = None
        self._spare = b""  # a byte stream's messages need not end on a whole sample
        self._arrival_ns = 0

    def describe(self, info: Any) -> None:
        """Takes ros-drivers' AudioInfo. What the user gave comes first."""
        if hasattr(info, "coding_format"):
            self._coding = info.coding_format.lower()
            name, rate, channels = self._given
            self._format = name or info.sample_format, rate or info.sample_rate, channels or info.channels

    def decode(self, kind: str, message: Any, arrival_ns: int) -> AudioBlock:
        if kind == OUR_TYPE:
            return our_block(message)
        samples, rate = self._samples(kind.rpartition("/")[2], message)
        stamp = stamp_ns(message) if hasattr(message, "header") else 0
        if stamp and kind.endswith(("AudioFrame", "AudioBuffer")):
            stamp -= len(samples) * 10**9 // rate  # it is stamped at its end
        last = self._last if self._last and self._last.rate == rate else None
        if not stamp:
            if last is None or arrival_ns < self._arrival_ns:
                self._clock, self._origin_ns = SampleClock(rate), arrival_ns
            start, time_s = self._clock.place(len(samples), (arrival_ns - self._origin_ns) / 1e9)
            stamp = self._origin_ns + round(time_s * 1e9)
        elif last is None or stamp < last.stamp_ns - 10 * _JITTER_S * 1e9:
            start, self._clock, self._origin_ns = 0, SampleClock(rate), arrival_ns
        else:
            lost = round((stamp - last.stamp_ns) * rate / 1e9) - len(last.samples)
            start = last.end + (lost if lost > max(_JITTER_S * rate, 0.75 * len(samples)) else 0)
        self._last, self._arrival_ns = AudioBlock(samples, rate, start, stamp), arrival_ns
        return self._last

    def _samples(self, name: str, message: Any) -> tuple[Floats, int]:
        if name == "AudioFrame":
            if message.format not in _FRAME_FORMATS:
                raise InputError(f"the sample format '{message.format}' is unknown")
            data, rate, channels = bytes(message.data), message.sampling_frequency, message.channel_count
            return _interleaved(decode_pcm(data, _FRAME_FORMATS[message.format]), rate, channels), rate
        if name == "AudioBuffer":
            channels = len(message.channel_map if hasattr(message, "channel_map") else message.channelMap)  # ROS 1's
            samples = decode_pcm(bytes(memoryview(message.data)), "S16LE")
            return _interleaved(samples, message.frequency, channels), message.frequency
        if name == "AudioStamped":
            info = message.audio.info
            return _interleaved(_typed(message.audio.audio_data), info.rate, info.channels), info.rate
        audio, (sample_format, rate, channels) = getattr(message, "audio", message), self._format
        if self._coding != "wave":
            raise InputError(f"the audio is {self._coding}, which loses the delays: capture it with format:=wave")
        if not (rate and channels and (sample_format or not hasattr(audio, "data"))):
            raise UnknownFormatError(
                "these messages do not say their format, and no audio_info does: set pcm_format, pcm_rate and "
                "pcm_channels (such as --pcm-format S16LE --pcm-rate 16000 --pcm-channels 6)"
            )
        if not hasattr(audio, "data"):
            return _interleaved(_typed(audio), rate, channels), rate
        if sample_format not in PCM_FORMATS:
            raise InputError(f"the sample format '{sample_format}' is not one of {', '.join(PCM_FORMATS)}")
        data = self._spare + bytes(audio.data)
        whole = len(data) - len(data) % (PCM_FORMATS[sample_format][1] * channels)
        self._spare = data[whole:]
        return _interleaved(decode_pcm(data[:whole], sample_format), rate, channels), rate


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
