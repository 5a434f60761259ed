"""What every source of recorded or piped sound offers."""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError

_log = logging.getLogger("tdoa_tracking")


class Recording(ABC):
    name: str  # for messages
    rate: int
    channels: int
    length: int | None = None  # samples, where known
    late_s = 0.0  # after the others of its set
    is_live = False
    gather_s = 0.0  # of live sound, that may gather before it is passed on
    caution = ""  # what may be wrong with its channels, if they do not fit the array

    @abstractmethod
    def blocks(self, size: int) -> Iterator[AudioBlock]: ...

    @abstractmethod
    def close(self) -> None: ...


def warn_of_damage(name: str, read_s: float, cause: object) -> None:
    """A damaged file gives what can be read of it. If that is nothing, it is refused."""
    if not read_s:
        raise InputError(f"{name} is damaged from its start: {cause}")
    _log.warning("%s is damaged or cut off after %.1f s; the rest is left out", name, read_s)


def warn_of_lossy_codec(name: str, codec: str) -> None:
    _log.warning(
        "%s is lossy (%s), which bends the phases between channels and can give ghosts: use WAV or FLAC", name, codec
    )
