"""From frames to arrivals, to sources, to tracks. docs/default-tracker.md gives the whole method."""

from __future__ import annotations

import math
from collections import deque

from tdoa_tracking._kernels import BearingReader
from tdoa_tracking.detection.stft import Frame
from tdoa_tracking.geometry.aperture import USUAL_ELEVATION, Aperture
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.default.arrivals import Arrivals
from tdoa_tracking.trackers.default.attention import Attention, AttentionConfig
from tdoa_tracking.trackers.default.sources import Source, Sources
from tdoa_tracking.trackers.default.tuning import FRAMING, DefaultConfig, Fitted, load_fitted
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.mounted import MaskConfig
from tdoa_tracking.trackers.track import Track

_BIAS, _RADIAL_BIAS = 0.018, 0.03  # in cosines: errors that do not average out


class DefaultTracker:
    def __init__(self, setup: Setup, fitted: Fitted | None = None) -> None:
        config, fitted, array = DefaultConfig.pick(setup.settings), fitted or load_fitted(), setup.array.in_air()
        aperture = Aperture.of(array)
        self.robot_speaks = False  # with no reference to cancel it by
        self.arrivals = Arrivals(array, aperture, config.band(FRAMING, setup.rate), fitted)
        self._sources = Sources(config, fitted.tuning, self.arrivals.spacing)
        self._attention, self._mask = Attention(AttentionConfig.pick(setup.settings)), MaskConfig.pick(setup.settings)
        biases = {"axes": aperture.axes, "bias": _BIAS, "radial_bias": _RADIAL_BIAS * self.arrivals.bluntness**2}
        biases["highest"] = math.sin(USUAL_ELEVATION) if aperture.two_sided else 2.0
        self._aperture, self._bearings = aperture, BearingReader(aperture.basis.ravel().tolist(), biases)

    def update(self, frame: Frame) -> tuple[Track, ...]:
        now_s, probabilities = frame.time_s, self.arrivals.update(frame)
        sounding = self._sources.update(self.arrivals.live, probabilities, now_s, self.robot_speaks)
        for source in sounding:
            self._bearings.learn_stretch(source.arrival)
        if self.robot_speaks or self._mask.mask:
            sounding = [source for source in sounding if self._may_be_faced(source, now_s)]
        self._attention.update(sounding, now_s)
        primary = self._attention.primary
        self._sources.retire(now_s, self._attention.holds)
        return tuple([self._track(source, now_s, source is primary) for source in self._sources.reported])

    def change(self, settings: Settings) -> None:
        self._sources.config, self._attention.config = DefaultConfig.pick(settings), AttentionConfig.pick(settings)
        self._mask = MaskConfig.pick(settings)

    def turn(self, rotation: Floats) -> None:
        """The array has turned: `rotation` takes a direction in its old frame to the same in its new one."""
        in_own_axes = self._aperture.basis @ rotation @ self._aperture.basis.T
        for arrival in {*self.arrivals.live, *self.arrivals.dormant, *self._sources.by_arrival}:
            arrival.turn(in_own_axes.ravel().tolist())
        for source in self._sources.by_arrival.values():
            source.place, *trail = self._aperture.turned([source.place, *source.trail], in_own_axes)
            source.trail = deque(trail, source.trail.maxlen)

    def _track(self, source: Source, now_s: float, primary: bool) -> Track:
        """A silent track stays where it was last active, whatever its arrival goes on to follow."""
        if active := now_s < source.active_until_s:
            source.arrival.advance(now_s)
            source.place = source.arrival.cosines
        bearing = self._bearings.read(source.arrival, now_s, None if active else source.place)
        return Track(source.id, *bearing, active, primary, None, None, None, source.speech)

    def _may_be_faced(self, source: Source, now_s: float) -> bool:
        if self.robot_speaks and source.speech < 0.5:
            return False
        return not self._mask.hides(self._bearings.read(source.arrival, now_s, None)[0])
