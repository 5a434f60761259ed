"""The default tracker's steps, in the order of docs/default-tracker.md."""

from __future__ import annotations

from collections import deque

import numpy as np

from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.attention import Attention, AttentionConfig
from tdoa_tracking.trackers.default.bearings import Bearings
from tdoa_tracking.trackers.default.classification import Classification
from tdoa_tracking.trackers.default.hypotheses import Hypotheses
from tdoa_tracking.trackers.default.hypothesis import Hypothesis
from tdoa_tracking.trackers.default.sources import Source, Sources
from tdoa_tracking.trackers.default.tuning import FRAMING, DefaultConfig, Fitted, load_fitted
from tdoa_tracking.trackers.faces import Seen
from tdoa_tracking.trackers.mask import MaskConfig
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.track import Track

_SILENT_STEP_S = 0.2


class DefaultTracker:
    def __init__(self, setup: Setup, fitted: Fitted | None = None) -> None:
        fitted = fitted or load_fitted()
        config, array = DefaultConfig.pick(setup.settings), setup.array.in_air()
        self._aperture = aperture = Aperture.of(array)
        self.hypotheses = Hypotheses(array, aperture, config.band(FRAMING, setup.rate), fitted)
        self.classification = Classification(fitted, aperture, self.hypotheses)
        self._sources = Sources(config, fitted.tuning, self.hypotheses)
        self._attention, self._mask = (
            Attention[Source](AttentionConfig.pick(setup.settings)),
            MaskConfig.pick(setup.settings),
        )
        self.robot_speaks = False  # with no reference to cancel it by
        self.seen: Seen | None = None
        self._bearings = Bearings(aperture, array.is_shaded, self.hypotheses.widening)

    def update(self, frame: Frame) -> tuple[Track, ...]:
        now_s = frame.time_s
        self.hypotheses.update(frame)
        self._look_for_faces()
        self.classification.classify_echoes(now_s)
        self.classification.classify_speech(now_s)
        sounding = self._sources.update(now_s, self.robot_speaks)
        for source in sounding:
            self._bearings.learn(source)
        if self._mask.mask or self.robot_speaks:
            sounding = [source for source in sounding if self._may_be_faced(source, now_s)]
        self._attention.update(sounding, now_s)
        reported = self._sources.labels.retire(now_s, self._attention.holds)
        return tuple([self._track(source, now_s) for source in reported])

    def change(self, settings: Settings) -> None:
        self._sources.config = self._sources.labels.config = DefaultConfig.pick(settings)
        self._attention.config, self._mask = AttentionConfig.pick(settings), MaskConfig.pick(settings)

    def turn(self, rotation: Floats) -> None:
        in_own_axes = self._aperture.basis @ rotation @ self._aperture.basis.T
        known = self._sources.labels.known
        for hypothesis in {*self.hypotheses.live, *self.hypotheses.dormant, *(source.hypothesis for source in known)}:
            hypothesis.motion.turn(tuple(in_own_axes.flat))
        for source in known:
            source.place, *trail = self._aperture.turned([source.place, *source.trail], in_own_axes)
            source.trail, source.track = deque(trail, source.trail.maxlen), None

    def _look_for_faces(self) -> None:
        seen = self.seen
        for hypothesis in self.hypotheses.live:
            hypothesis.has_face = bool(seen and seen.match(self._direction(hypothesis)))
        for source in self._sources.labels.known:
            if not seen:
                source.lacks_face = False
            elif source.hypothesis in self.hypotheses.live:
                source.lacks_face = not source.hypothesis.has_face and seen.is_in_view(
                    self._direction(source.hypothesis)
                )

    def _direction(self, hypothesis: Hypothesis) -> Floats:
        direction: Floats = self._aperture.directions(np.array([hypothesis.motion.cosines()]))[0]
        return direction

    def _track(self, source: Source, now_s: float) -> Track:
        """A silent track stays where it was last active. Only its covariance grows, and that is seldom taken anew."""
        active, primary, last = now_s < source.active_until_s, source is self._attention.primary, source.track
        if (
            last
            and not (active or last.active)
            and last.primary == primary
            and now_s < source.tracked_s + _SILENT_STEP_S
        ):
            return last
        cosines = source.hypothesis.motion.predict(now_s)
        if active:
            source.place = cosines
        bearing, source.tracked_s = self._bearings.of(source, source.place), now_s
        source.track = Track(source.id, *bearing, active, primary, speech=source.speech)
        return source.track

    def _may_be_faced(self, source: Source, now_s: float) -> bool:
        return not ((self.robot_speaks and source.speech < 0.5) or self._mask.hides(self._track(source, now_s).azimuth))
