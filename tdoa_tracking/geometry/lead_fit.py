"""How well one wave explains the paths by which the microphones lead."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import sphere_points
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats

_DIRECTIONS = sphere_points(2000)
_MOST_NEARNESS = 3.0  # 1 / m
_CURVED_SPAN_M = 0.3


@dataclass(frozen=True, eq=False)
class Wave:
    cosines: Floats  # along the microphones' own axes; of length 1 for a talker in their line or plane
    length: float  # of those
    misfit: float  # the RMS path that it leaves, over the RMS of the leads or of those to be expected
    residual: Floats  # (mics,): that path, m


class LeadFit:
    def __init__(self, array: MicrophoneArray) -> None:
        aperture = Aperture.of_positions(array.positions)
        self.axes, self._positions = aperture.axes, aperture.positions[:, : aperture.axes]
        self._solver = np.linalg.pinv(self._positions, 0.1)  # an axis that is barely spanned only takes up errors
        bulge = -np.sum(self._positions**2, axis=1) / 2 * (aperture.spacings.max() > _CURVED_SPAN_M)
        self._bulge = self.unexplained(bulge - bulge.mean())
        self._shaded = self._free = None
        if array.is_shaded:
            leads = waves_of(array).leads(_DIRECTIONS)
            self._shaded, self._free = (
                leads - leads.mean(axis=1, keepdims=True),
                _DIRECTIONS @ (aperture.positions @ aperture.basis).T,
            )

    def __call__(self, leads: Floats) -> Wave:
        """`leads` are metres about their mean."""
        if self._shaded is not None and self._free is not None:  # to what the likeliest direction gives in free air
            best = np.sum((self._shaded - leads) ** 2, axis=1).argmin()
            leads = leads - self._shaded[best] + self._free[best]
        left = self.unexplained(leads)
        left -= np.clip(left @ self._bulge / (self._bulge @ self._bulge + 1e-12), 0, _MOST_NEARNESS) * self._bulge
        size = max(float(np.linalg.norm(leads)), float(np.linalg.norm(self._positions)) / 2)
        cosines = self._solver @ leads
        return Wave(cosines, float(np.linalg.norm(cosines)), float(np.linalg.norm(left)) / size, left)

    def unexplained(self, leads: Floats) -> Floats:
        left: Floats = leads - self._positions @ (self._solver @ leads)
        return left
