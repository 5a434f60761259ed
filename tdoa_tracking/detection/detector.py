"""The stages that turn clean frames into a tracker's observations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from tdoa_tracking.front_end.stft import Frame, Framing, Reframer
from tdoa_tracking.support.parameters import Config

_Observation = TypeVar("_Observation")


class Detector(ABC, Generic[_Observation]):
    """Every observation has `end_sample`, and one that a tracker takes has `time_s` too."""

    configs: ClassVar[tuple[type[Config], ...]] = ()

    def __init__(self, framing: Framing, rate: int) -> None:
        self.framing, self._reframer = framing, Reframer(framing, rate)

    def push(self, frames: list[Frame]) -> list[_Observation]:
        """Takes frames of any framing."""
        return [found for frame in self._reframer.push(frames) if (found := self.observe(frame)) is not None]

    @abstractmethod
    def observe(self, frame: Frame) -> _Observation | None: ...


class Spectra(Detector[Frame]):
    def observe(self, frame: Frame) -> Frame:
        return frame
