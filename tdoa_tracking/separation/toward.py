"""Voices from fixed directions, such as a driver's seat, in place of one for each talker."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.track import Track, Update

_MOST = 4  # the separator's other models are left for what is to be kept out
_GATE = math.radians(20)  # in azimuth
_USUAL_ELEVATION_DEG = 15.0
_SPREAD = (0.01, 0.0, 0.0, 0.01)


@dataclass(frozen=True)
class TowardConfig(Config):
    toward: str = parameter(
        "", "Give the voices from these directions of the array, and no others: degrees, such as '30' or '30,10; -60'"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.directions) > _MOST:
            raise InputError(f"toward takes at most {_MOST} directions")

    @cached_property
    def directions(self) -> list[tuple[float, float]]:
        return [_direction(text) for text in self.toward.split(";")] if self.toward else []

    def update(self, update: Update) -> Update:
        """Track n is the nth direction. A talker near it refines it, and all other sources are to be kept out."""
        if not self.toward:
            return update
        rest, own = [*update.tracks, *update.masked], []
        for index, (azimuth, elevation) in enumerate(self.directions):
            near = [track for track in rest if self._nearest(track) == index]
            fixed = Track(index, azimuth, elevation, _SPREAD, False, False)
            best = max(near, key=lambda track: (track.active, track.is_talker), default=fixed)
            rest = [track for track in rest if track is not best]
            own.append(replace(best, id=index, primary=index == 0, speech=None))
        return Update(update.time_s, tuple(own), tuple(replace(t, id=t.id + _MOST, primary=False) for t in rest))

    def _nearest(self, track: Track) -> int | None:
        misses = [abs(math.remainder(track.azimuth - azimuth, math.tau)) for azimuth, _ in self.directions]
        return misses.index(min(misses)) if min(misses) < _GATE else None


def _direction(text: str) -> tuple[float, float]:
    try:
        azimuth, elevation = map(float, text.split(",")) if "," in text else (float(text), _USUAL_ELEVATION_DEG)
    except ValueError:
        azimuth = elevation = math.nan
    if not (abs(azimuth) <= 360 and abs(elevation) <= 90):
        raise InputError(
            f"'{text}' in toward is not an azimuth, or an azimuth and an elevation, in degrees: such as 30,10"
        )
    return math.remainder(math.radians(azimuth), math.tau), math.radians(elevation)
