"""Steadies the direction in which a head is to look."""

from __future__ import annotations

import math
import statistics
from collections import deque

_OTHER_TALKER = 0.35  # rad of azimuth
_SURE = 0.12  # rad: an elevation's standard deviation
_SURE_S, _ANY_S = 0.35, 1.0  # of one talker, before a sure elevation counts, or any


class Gaze:
    def __init__(self) -> None:
        self.azimuth: float | None = None  # None makes the next direction count, however near
        self.elevation = 0.0
        self._heard: deque[tuple[float, float, float, bool]] = deque()  # seconds, elevation, azimuth, sure
        self._aimed_s = 0.0

    def turns_to(self, azimuth: float, elevation: float, elevation_sd: float, time_s: float, dead_band: float) -> bool:
        """Whether either angle has changed by more than its dead band, and then takes that one."""
        if elevation_sd:
            elevation = self._known_elevation(azimuth, elevation, elevation_sd, time_s)
        turns = self.azimuth is None or abs(math.remainder(azimuth - self.azimuth, math.tau)) > dead_band
        nods = abs(elevation - self.elevation) > max(dead_band, min(elevation_sd, _SURE))
        self.azimuth, self.elevation = azimuth if turns else self.azimuth, elevation if nods else self.elevation
        return turns or nods

    def _known_elevation(self, azimuth: float, elevation: float, sd: float, time_s: float) -> float:
        """A new talker's first elevations are poor, most of all on a flat array, so it waits for their median."""
        heard = self._heard
        if heard and abs(math.remainder(azimuth - heard[-1][2], math.tau)) > _OTHER_TALKER:
            heard.clear()
        heard_s = heard[-1][0] + min(max(time_s - self._aimed_s, 0.01), 0.25) if heard else 0.0
        heard.append((heard_s, elevation, azimuth, sd < _SURE))
        self._aimed_s = time_s
        while heard[0][0] < heard_s - min(heard_s / 2, _ANY_S):
            heard.popleft()
        if heard_s < (_SURE_S if sd < _SURE else _ANY_S):
            return self.elevation
        return statistics.median([each for _, each, _, sure in heard if sure] or [each for _, each, _, _ in heard])
