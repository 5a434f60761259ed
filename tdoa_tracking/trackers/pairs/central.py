"""What the filters that see all pairs at once share."""

from __future__ import annotations

from abc import ABC, abstractmethod

from tdoa_tracking.detection.pair_delays import STEP_S, PairDelays
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.model import Peaks, RoomModel
from tdoa_tracking.trackers.pairs.track import Identity, position_track
from tdoa_tracking.trackers.track import Track


class CentralFilter(ABC):
    widening = 1.0  # of the last covariance, in a step that has peaks
    mean: Floats
    covariance: Floats

    def __init__(self, setup: Setup) -> None:
        self.model, self.rng = RoomModel(setup), setup.rng()
        self._identity, self._lost = Identity(), False
        self._time_s: float | None = None
        self.start()

    def update(self, delays: PairDelays) -> tuple[Track, ...]:
        peaks = Peaks.of(delays.candidates)
        if self._time_s is None and not peaks.heard.any():
            return ()
        self.covariance = self.covariance * (self.widening if peaks.heard.any() else 1)
        self.predict(STEP_S if self._time_s is None else delays.time_s - self._time_s)
        self._time_s = delays.time_s
        if peaks.heard.any():
            if self._lost:
                self.start()
            agreeing = self.correct(peaks, delays)
            self._lost = self.model.is_lost(agreeing.sum(), peaks.heard.sum(), len(agreeing))
        identity = self._identity.update(self.mean, self.covariance, delays.time_s)
        return position_track(self.model.pairs, identity, self.mean, self.covariance, delays.active)

    def start(self) -> None:
        self.mean, self.covariance = self.model.anywhere

    def predict(self, seconds: float) -> None:
        self.mean, self.covariance = self.model.predict(self.mean, self.covariance, seconds)

    @abstractmethod
    def correct(self, peaks: Peaks, delays: PairDelays) -> Flags:
        """Returns which pairs agreed with the prediction."""
