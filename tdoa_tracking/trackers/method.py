"""The interface that every tracking method meets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, Parameter, Settings, all_parameters, parameter
from tdoa_tracking.trackers.faces import Seen
from tdoa_tracking.trackers.mask import MaskConfig
from tdoa_tracking.trackers.track import Track


@dataclass(frozen=True)
class Setup:
    array: MicrophoneArray
    rate: int  # of the input
    settings: Settings
    seed: int = 0

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class RestartConfig(Config):
    restart: bool = parameter(True, "Start afresh when the talker is clearly elsewhere; the papers never do")


@dataclass(frozen=True)
class KeepConfig(Config):
    keep_s: float = parameter(
        5.0, "How long a silent track is still reported, unless it is primary", "s", (0, 3600), live=True
    )
    memory_s: float = parameter(
        60.0, "How long a silent talker's id is kept for their return", "s", (0, 3600), live=True
    )


class Tracker(Protocol):
    def update(self, observation: Any, /) -> tuple[Track, ...]:
        """All live tracks after one more observation. A tracker may also meet any of the next four protocols."""


@runtime_checkable
class Turning(Protocol):
    def turn(self, rotation: Floats, /) -> None:
        """The array has turned: `rotation` takes a direction in its old frame to the same in its new one."""


@runtime_checkable
class Adjustable(Protocol):
    def change(self, settings: Settings, /) -> None:
        """Take up new values of the live parameters, and keep the tracks."""


@runtime_checkable
class Speaking(Protocol):
    """Any other tracker is given nothing while the robot speaks, since it would follow the loudspeaker."""

    robot_speaks: bool  # set while the sound holds the robot's own voice, uncancelled


@runtime_checkable
class Seeing(Protocol):
    seen: Seen | None  # set before each update, while a camera reports faces


@dataclass(frozen=True)
class Feed:
    """The stages that turn frames into a tracker's observations."""

    detector: Callable[[MicrophoneArray, int, Settings], Detector[Any]]
    configs: tuple[type[Config], ...] = ()
    nodes: tuple[str, ...] = ()  # that run them under ROS 2; with none, the tracker node does

    def build(self, setup: Setup) -> Detector[Any]:
        return self.detector(setup.array, setup.rate, setup.settings)

    def observations(self, setup: Setup, blocks: Iterable[AudioBlock]) -> Iterator[Any]:
        """For plots and training, which stop short of a tracker."""
        detector = self.build(setup)
        front_end = FrontEnd(setup.array, setup.rate, detector.framing)
        return (found for block in blocks for found in detector.push(front_end.push(block)))


@dataclass(frozen=True)
class Method:
    summary: str
    feed: Feed
    build: Callable[[Setup], Tracker]
    configs: tuple[type[Config], ...]
    gives_tdoas: bool = False
    family: str = ""  # a paper's method and its baselines, which share a parameter file


def method_parameters(*methods: Method) -> dict[str, Parameter]:
    """Every setting that these methods take, their feeds' included."""
    return all_parameters(
        MaskConfig, *(config for method in methods for config in (*method.feed.configs, *method.configs))
    )
