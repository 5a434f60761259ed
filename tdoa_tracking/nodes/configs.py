"""The parameters that only nodes have, and which node takes which. Needs no ROS."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.audio.device import CaptureConfig
from tdoa_tracking.detection.candidates import DetectorConfig, FrameConfig
from tdoa_tracking.detection.vad import VadConfig
from tdoa_tracking.parameters import Config, parameter
from tdoa_tracking.trackers.registry import METHODS, TrackerChoice


@dataclass(frozen=True)
class ArrayConfig(Config):
    array: str = parameter("", "The array file")


@dataclass(frozen=True)
class PlaybackConfig(Config):
    input: str = parameter("", "The sound file to play")
    block_s: float = parameter(0.016, "Length of a block", "s", (0.001, 1))
    speed: float = parameter(1.0, "Multiple of real time", "", (0.01, 100))
    loop: bool = parameter(False, "Play the file again and again, as one stream")
    subscribers: int = parameter(1, "How many subscribers to wait for", "", (0, 100))
    settle_s: float = parameter(3.5, "Further wait for the rest of the graph: DDS discovery retries every 3 s", "s", (0, 60))


@dataclass(frozen=True)
class TargetConfig(Config):
    target_distance_m: float = parameter(
        1.5, "Where a talker is taken to be if only the direction is known", "m", (0.1, 100)
    )


_TRACKER_CONFIGS = dict.fromkeys(config for method in METHODS.values() for config in method.configs)

NODE_CONFIGS: dict[str, tuple[type[Config], ...]] = {
    "capture": (ArrayConfig, CaptureConfig),
    "playback": (ArrayConfig, PlaybackConfig),
    "vad": (ArrayConfig, FrameConfig, VadConfig),
    "detector": (ArrayConfig, FrameConfig, DetectorConfig),
    "tracker": (ArrayConfig, TrackerChoice, TargetConfig, *_TRACKER_CONFIGS),
}
