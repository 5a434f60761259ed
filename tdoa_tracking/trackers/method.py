"""The interface that every tracking method meets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.parameters import Config, Settings
from tdoa_tracking.trackers.track import Track


@dataclass(frozen=True)
class Setup:
    array: MicrophoneArray
    rate: int  # of the input
    settings: Settings
    seed: int = 0

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


class FrontEnd(Protocol):
    def push(self, block: AudioBlock) -> Sequence[Any]:
        """The observations that a block completes. Each has `time_s` and `end_sample`."""


class Tracker(Protocol):
    def update(self, observation: Any, /) -> tuple[Track, ...]:
        """All live tracks after one more observation."""


@dataclass(frozen=True)
class Feed:
    """The stages that turn audio into a tracker's observations."""

    build: Callable[[Setup], FrontEnd]
    configs: tuple[type[Config], ...] = ()
    nodes: tuple[str, ...] = ()  # that run them under ROS 2; with none, the tracker node does


@dataclass(frozen=True)
class Method:
    summary: str
    feed: Feed
    build: Callable[[Setup], Tracker]
    configs: tuple[type[Config], ...]
