"""From a source's cosines to the azimuth and elevation that are reported: step 9 of docs/default-tracker.md."""

from __future__ import annotations

import math
from collections import deque

from tdoa_tracking._kernels import BearingTransform
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.trackers.default.sources import Source

_BIAS, _RADIAL_BIAS = 0.018, 0.03  # in cosines: errors that do not average out, the second at the usual misfit
_USUAL_MISFIT, _MISFIT_RATE = 0.2, 0.1  # of a wave in a room; and how much of a frame's counts
_SURE_EVIDENCE, _HARMLESS_STRETCH = 20.0, 1.08
_LENGTHS_KEPT, _LENGTHS_APART, _LONG_SHARE = 400, 8, 0.25  # sure frames: about 20 s of speech
_CROWN_STRETCH = 1.25  # a tilted plane that the file gives no baffle is mostly the top of a head
_TABLE_ELEVATION, _ELEVATION_SCALE = 0.25, 0.25  # rad: of people over a level array, and their spread


class Bearings:
    def __init__(self, aperture: Aperture, is_shaded: bool, widening: float) -> None:
        self._aperture, self._radial_bias = aperture, _RADIAL_BIAS * widening**2
        self._is_in_shell = aperture.two_sided and not is_shaded
        settings = {"axes": aperture.axes, "bias": _BIAS, "radial_bias": self._radial_bias}
        settings["usual_elevation"] = 0.0 if self._is_in_shell else _TABLE_ELEVATION * aperture.basis[2, 2]
        self._transform = BearingTransform(tuple(aperture.basis.flat), settings | {"elevation_scale": _ELEVATION_SCALE})
        self._stretch = 1.0  # how much longer the longest delays are than the positions allow
        self._lengths: deque[float] = deque(maxlen=_LENGTHS_KEPT)  # of the cosines
        self._sure_frames = 0

    def learn(self, source: Source) -> None:
        """From a frame in which it sounds. With no stretch, all would seem in a shell's plane, or at a line's end."""
        own = source.hypothesis
        if self._aperture.axes == 3 or own.evidence < _SURE_EVIDENCE:
            return
        source.misfit += _MISFIT_RATE * (own.direction.wave.misfit() / _USUAL_MISFIT - source.misfit)
        self._lengths.append(math.hypot(*own.motion.cosines()))
        self._sure_frames += 1
        if self._sure_frames % _LENGTHS_APART == 0:  # a quantile, so that a passing fault leaves no trace
            length = sorted(self._lengths, reverse=True)[int(_LONG_SHARE * len(self._lengths))]
            self._stretch = length if length > _HARMLESS_STRETCH else 1.0

    def of(self, source: Source, cosines: Point) -> tuple[float, float, tuple[float, float, float, float]]:
        """With their covariance."""
        covariance, two_sided = source.hypothesis.motion.covariance_about(cosines), self._aperture.two_sided
        if self._aperture.axes == 2:
            # A shell lengthens some delays more than others, so their length then says less of the elevation.
            excess = max(self._stretch, _CROWN_STRETCH * self._is_in_shell) - 1
            stretch, sd = (1 + excess / 2, excess / 2) if self._is_in_shell else (1 + 0.8 * excess, 0.1 * excess)
            sd += self._radial_bias * min(source.misfit, 1.0)
            return self._transform.apply_flat(cosines, covariance, stretch, sd, two_sided)
        azimuth, elevation, of_angles = self._transform.apply(cosines, covariance, self._stretch)
        if self._aperture.is_crown:
            of_angles = *of_angles[:3], of_angles[3] + _ELEVATION_SCALE**2
        return azimuth, elevation, of_angles
