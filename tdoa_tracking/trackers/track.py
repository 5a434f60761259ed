"""What every tracker returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Point


@dataclass(frozen=True, slots=True)
class Track:
    """One source at one moment, as seen from the centre of the microphones."""

    id: int  #: stays with the source, through pauses too
    azimuth: float  #: radians, counter-clockwise from +x
    elevation: float  #: radians, up from the xy plane
    covariance: tuple[float, float, float, float]  #: of (azimuth, elevation), row by row, rad^2
    active: bool  #: the source is sounding
    primary: bool  #: the one track that a head should face; it stays through silence
    position: Point | None = None  #: metres in the array file's frame, if the tracker estimates one
    position_covariance: tuple[float, ...] | None = None  #: 3 x 3, row by row, m^2
    tdoas: tuple[float, ...] | None = None  #: seconds: arrival at microphone 0 minus that at 1, 2, ...
    speech: float | None = None  #: the probability that it is a person speaking, if the tracker can tell

    @property
    def is_talker(self) -> bool:
        """A tracker that cannot tell takes every source for a person."""
        return self.speech is None or self.speech >= 0.5


@dataclass(frozen=True, slots=True)
class Update:
    """All live tracks after one frame of sound."""

    time_s: float  #: of the newest sample used, from the stream's start
    tracks: tuple[Track, ...]
    masked: tuple[Track, ...] = ()  #: those that `mask` hides; the separator keeps them out of the voices

    @property
    def primary(self) -> Track | None:
        return next((track for track in self.tracks if track.primary), None)


@dataclass(frozen=True, slots=True)
class Person:
    """Someone who has been heard."""

    id: int
    name: str  #: empty unless they are known
    track: Track  #: of their latest turn
    speaking: bool
    talk_s: float  #: over their finished turns


def checked_update(update: Update) -> Update:
    if not math.isfinite(update.time_s):
        raise InputError("an update's time_s is not finite")
    tracks = (*update.tracks, *update.masked)
    for track in tracks:
        if not (isinstance(track.id, Integral) and 0 <= track.id < 2**63):
            raise InputError(f"a track's id must be a whole number of 0 or more, not {track.id!r}")
        if not (math.isfinite(track.azimuth) and math.isfinite(track.elevation)):
            raise InputError(f"the direction of track {track.id} is not finite")
    if len({track.id for track in tracks}) < len(tracks):
        raise InputError(f"two tracks share an id at {update.time_s:.3f} s")
    return update
