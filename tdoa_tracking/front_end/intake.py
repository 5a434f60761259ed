"""The first stretch of the chain. It decides when the stream has begun again, and every later stage is told."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.continuity import Continuity
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.front_end.stft import Frame, Framing
from tdoa_tracking.geometry.array import MicrophoneArray


@dataclass(slots=True, eq=False)
class Cleaned:
    block: AudioBlock
    frames: list[Frame]  # that it completes
    begins: bool = False  # another stream, so all that was heard before is to be forgotten

    @property
    def findings(self) -> list[Finding]:
        return [finding for frame in self.frames for finding in frame.findings]


class Intake:
    def __init__(self, array: MicrophoneArray | list[int], rate: int, framing: Framing) -> None:
        self._array, self._framing, self._begins = array, framing, False
        self.continuity, self.front_end = Continuity(rate), FrontEnd(array, rate, framing)

    def push(self, block: AudioBlock) -> Cleaned:
        self.admit(block)
        return self.clean(block)

    def admit(self, block: AudioBlock) -> bool:
        """For each block, also one that is then dropped for want of time. Returns whether it begins another stream."""
        if begins := self.continuity.begins(block.start, block.end, block.rate):
            self.front_end, self._begins = FrontEnd(self._array, block.rate, self._framing), True
        return begins

    def clean(self, block: AudioBlock) -> Cleaned:
        cleaned, self._begins = Cleaned(block, self.front_end.push(block), self._begins), False
        return cleaned
