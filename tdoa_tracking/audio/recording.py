"""What every source of recorded or piped sound offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from tdoa_tracking.audio.block import AudioBlock


class Recording(ABC):
    name: str  # for messages
    rate: int
    channels: int
    length: int | None = None  # samples, where known
    is_live = False
    gather_s = 0.0  # of live sound, that may gather before it is passed on
    caution = ""  # what may be wrong with its channels, if they do not fit the array

    @abstractmethod
    def blocks(self, size: int) -> Iterator[AudioBlock]: ...

    @abstractmethod
    def close(self) -> None: ...
