"""From a source's cosines to the azimuth and elevation that are reported."""

from __future__ import annotations

import math
from collections import deque

from tdoa_tracking._kernels import BearingTransform
from tdoa_tracking.geometry.aperture import USUAL_ELEVATION, Aperture
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.trackers.default.classifier import Classifier
from tdoa_tracking.trackers.default.sources import Source

_BIAS, _RADIAL_BIAS = 0.018, 0.03  # in cosines: errors that do not average out
_SURE_EVIDENCE, _HARMLESS_STRETCH = 10.0, 1.08
_LENGTHS_KEPT, _LENGTHS_APART, _LONG_SHARE = 400, 8, 0.25  # sure frames: about 20 s of speech
_CROWN_STRETCH = 1.25  # a tilted plane is mostly the top of a head
_TABLE_ELEVATION, _ELEVATION_SCALE = 0.14, 0.2  # rad: of people over a level array, and their spread


class Bearings:
    def __init__(self, aperture: Aperture, is_shaded: bool, widening: float, echo_classifier: Classifier) -> None:
        self._aperture, self._regress = aperture, echo_classifier.regress
        self._may_be_in_shell = not is_shaded and (aperture.faces_up or aperture.two_sided)
        self._shifts = aperture.faces_up and widening > 1  # on a larger array the shift gains nothing
        settings = {"axes": aperture.axes, "bias": _BIAS, "radial_bias": _RADIAL_BIAS * widening**2}
        settings["highest"] = math.sin(USUAL_ELEVATION) if aperture.two_sided else 2.0
        settings["usual_elevation"] = 0.0 if aperture.two_sided else _TABLE_ELEVATION
        self._transform = BearingTransform(tuple(aperture.basis.flat), settings | {"elevation_scale": _ELEVATION_SCALE})
        self._stretch = 1.0  # how much longer the longest delays are than the positions allow
        self._lengths: deque[float] = deque(maxlen=_LENGTHS_KEPT)  # of the cosines
        self._sure_frames = 0

    def learn(self, source: Source) -> None:
        """From a frame in which it sounds. With no stretch, all would seem in a shell's plane, or at a line's end."""
        own = source.hypothesis
        if self._aperture.axes < 3 and own.evidence >= _SURE_EVIDENCE:
            self._lengths.append(math.hypot(*own.motion.cosines()))
            self._sure_frames += 1
            if self._sure_frames % _LENGTHS_APART == 0:  # a quantile, so that a passing fault leaves no trace
                length = sorted(self._lengths, reverse=True)[int(_LONG_SHARE * len(self._lengths))]
                self._stretch = length if length > _HARMLESS_STRETCH else 1.0
        if self._shifts:
            source.elevation_shift = self._regress(own.echo_state)

    def of(self, source: Source, cosines: Point) -> tuple[float, float, tuple[float, float, float, float]]:
        """With their covariance."""
        covariance, two_sided = source.hypothesis.motion.covariance_about(cosines), self._aperture.two_sided
        if self._may_be_in_shell and (two_sided or self._stretch > 1):
            # A shell lengthens some delays more than others, so their length says little of the elevation.
            excess = max(self._stretch, _CROWN_STRETCH * two_sided) - 1
            stretch, sd = (1 + excess / 2, excess / 2) if two_sided else (1 + 0.8 * excess, 0.1 * excess)
            return self._transform.apply_with_prior(cosines, covariance, stretch, _RADIAL_BIAS + sd, two_sided)
        azimuth, elevation, of_angles = self._transform.apply(cosines, covariance, self._stretch)
        if self._aperture.is_crown:
            of_angles = *of_angles[:3], of_angles[3] + _ELEVATION_SCALE**2
        return azimuth, min(max(elevation + source.elevation_shift, min(elevation, 0.0)), math.pi / 2), of_angles
