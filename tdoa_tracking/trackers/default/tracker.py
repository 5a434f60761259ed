"""The default tracker's steps, in the order of docs/default-tracker.md."""

from __future__ import annotations

import math
from collections import deque

from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.default.attention import Attention, AttentionConfig
from tdoa_tracking.trackers.default.bearings import Bearings
from tdoa_tracking.trackers.default.classification import POSSIBLE, Classification
from tdoa_tracking.trackers.default.hypotheses import Hypotheses
from tdoa_tracking.trackers.default.mismatch import LonePrior
from tdoa_tracking.trackers.default.sources import Source, Sources
from tdoa_tracking.trackers.default.tuning import FRAMING, DefaultConfig, Fitted, load_fitted
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.mounted import MaskConfig
from tdoa_tracking.trackers.track import Track

_MOST_LEAN = 0.15  # in cosines


class DefaultTracker:
    def __init__(self, setup: Setup, fitted: Fitted | None = None) -> None:
        fitted = fitted or load_fitted()
        config, array = DefaultConfig.pick(setup.settings), setup.array.in_air()
        self._aperture = aperture = Aperture.of(array)
        self.hypotheses = Hypotheses(array, aperture, config.band(FRAMING, setup.rate), fitted)
        self.classification = Classification(fitted, aperture, self.hypotheses)
        self._sources = Sources(config, fitted.tuning, self.hypotheses)
        self._lone_prior = LonePrior(fitted.tuning, self._sources)
        self._attention, self._mask = Attention(AttentionConfig.pick(setup.settings)), MaskConfig.pick(setup.settings)
        self.robot_speaks = False  # with no reference to cancel it by
        self._bearings = Bearings(aperture, array.is_shaded, self.hypotheses.widening, fitted.echo_classifier)

    def update(self, frame: Frame) -> tuple[Track, ...]:
        now_s = frame.time_s
        self.hypotheses.update(frame)
        self.classification.classify_echoes(now_s)
        self.classification.classify_speech(now_s)
        probabilities = self._lone_prior.probabilities(self.hypotheses.live, now_s)
        sounding = self._sources.update(probabilities, now_s, self.robot_speaks)
        for source in sounding:
            self._bearings.learn(source)
        if self._mask.mask or self.robot_speaks:
            sounding = [source for source in sounding if self._may_be_faced(source, now_s)]
        self._attention.update(sounding, now_s)
        self._sources.retire(now_s, self._attention.holds)
        return tuple([self._track(source, now_s) for source in self._sources.reported])

    def change(self, settings: Settings) -> None:
        self._sources.config, self._attention.config = DefaultConfig.pick(settings), AttentionConfig.pick(settings)
        self._mask = MaskConfig.pick(settings)

    def turn(self, rotation: Floats) -> None:
        """The array has turned: `rotation` takes a direction in its old frame to the same in its new one."""
        in_own_axes = self._aperture.basis @ rotation @ self._aperture.basis.T
        for hypothesis in {*self.hypotheses.live, *self.hypotheses.dormant, *self._sources.known}:
            hypothesis.motion.turn(tuple(in_own_axes.flat))
        for source in self._sources.known.values():
            source.place, *trail = self._aperture.turned([source.place, *source.trail], in_own_axes)
            source.trail = deque(trail, source.trail.maxlen)

    def _track(self, source: Source, now_s: float) -> Track:
        """A silent track stays where it was last active. It only leans towards a sound that may be its next."""
        hypothesis, active = source.hypothesis, now_s < source.active_until_s
        cosines = hypothesis.motion.predict(now_s)
        if active:
            source.place = cosines
        elif hypothesis.source_probability <= POSSIBLE:
            cosines = source.place
        else:
            lean = _MOST_LEAN / max(math.dist(cosines, source.place), _MOST_LEAN)
            x, y, z = (old + lean * (new - old) for old, new in zip(source.place, cosines, strict=True))
            cosines = x, y, z
        bearing = self._bearings.of(source, cosines)
        return Track(source.id, *bearing, active, source is self._attention.primary, speech=source.speech)

    def _may_be_faced(self, source: Source, now_s: float) -> bool:
        return not ((self.robot_speaks and source.speech < 0.5) or self._mask.hides(self._track(source, now_s).azimuth))
