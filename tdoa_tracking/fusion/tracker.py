"""One step's bearings to tracks with positions. Arrays and pairs share it."""

from __future__ import annotations

from tdoa_tracking.fusion.hypotheses import Hypotheses
from tdoa_tracking.fusion.sources import Sources
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.tuning import Tuning
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.method import KeepConfig
from tdoa_tracking.trackers.track import Track


class PositionTracker:
    def __init__(self, space: Space, tuning: Tuning, config: KeepConfig) -> None:
        self._hypotheses = Hypotheses(space, tuning)
        self.sources = Sources(config, tuning, self._hypotheses)

    def update(
        self, rows: Floats, speech: list[float | None], primary: list[bool], origin: Point, now_s: float
    ) -> tuple[Track, ...]:
        """Takes one step's bearings. The tracks' directions are seen from `origin`."""
        self._hypotheses.update(rows, now_s)
        tracks = []
        for source in self.sources.update(speech, primary, now_s):
            azimuth, elevation, of_angles, position, covariance = source.hypothesis.filter.estimate(origin, now_s)
            flags = now_s < source.hypothesis.active_until_s, source is self.sources.attention.primary
            tracks.append(
                Track(source.id, azimuth, elevation, of_angles, *flags, position, covariance, None, source.speech)
            )
        return tuple(tracks)
