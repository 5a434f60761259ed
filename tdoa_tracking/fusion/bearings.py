"""What one array tells the fusion stage: the directions that sound, as cosines with their covariance.

An array that is flat or a line hears only the cosines along its own axes. The others get a large variance, so a ray, a
mirrored pair of rays and a cone all have one form.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.fusion.tuning import Tuning
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import local_axes
from tdoa_tracking.support.ndarrays import Floats, identity
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.track import Update

# The columns of a bearing's row; src/fusion/bearing_model.hpp explains them.
ORIGIN, DIRECTION, COVARIANCE, HALF_SPAN = slice(0, 3), slice(3, 6), slice(6, 15), slice(15, 18)
LOG_RATIO, TIME, ARRAY, COLUMNS = 18, 19, 20, 21
UNHEARD_SD, _FACING_SD = 2.0, 0.6  # of a cosine; the first only breaks a tie between mirror images
_LENGTH_SD = 0.3  # of a direction that is heard whole, which rules out its opposite


@dataclass(frozen=True, slots=True, eq=False)
class Bearings:
    """Of one moment. The stage fills in the rows' time and array."""

    origin: Floats  # (3,)
    rows: Floats  # (sources, COLUMNS)
    speech: list[float | None]
    primary: list[bool]  # the array would face it

    @classmethod
    def of(
        cls, origin: Floats, directions: Floats, covariances: Floats, speech: list[float | None], primary: list[bool]
    ) -> Bearings:
        """From (sources, 3) and (sources, 3, 3)."""
        rows = np.zeros((len(speech), COLUMNS))
        rows[:, ORIGIN], rows[:, DIRECTION], rows[:, COVARIANCE] = origin, directions, covariances.reshape(-1, 9)
        return cls(origin, rows, speech, primary)

    @property
    def covariances(self) -> Floats:
        return self.rows[:, COVARIANCE].reshape(-1, 3, 3)

    def placed(self, placement: Placement) -> Bearings:
        rotation, rows = placement.rotation, self.rows.copy()
        rows[:, ORIGIN] = origin = rotation @ self.origin + placement.shift
        rows[:, DIRECTION], rows[:, HALF_SPAN] = rows[:, DIRECTION] @ rotation.T, rows[:, HALF_SPAN] @ rotation.T
        rows[:, COVARIANCE] = (rotation @ self.covariances @ rotation.T).reshape(-1, 9)
        return replace(self, origin=origin, rows=rows)


class BearingModel:
    """Turns one array's active tracks into bearings, in its own frame."""

    def __init__(self, array: MicrophoneArray, tuning: Tuning) -> None:
        aperture, self._tuning = Aperture.of(array), tuning
        self._centre, self._axes = array.positions.mean(axis=0), aperture.axes
        self._heard = aperture.basis[: aperture.axes].T @ aperture.basis[: aperture.axes]  # a projection
        unheard_sd = _FACING_SD if array.facing else UNHEARD_SD
        self._floor = tuning.bearing_sd**2 * self._heard + unheard_sd**2 * (identity(3) - self._heard)
        self._radial_sd = _LENGTH_SD if aperture.axes == 3 else tuning.radial_sd

    def bearings(self, update: Update) -> Bearings:
        tracks = [track for track in update.tracks if track.active]
        axes = np.array([local_axes(track.azimuth, track.elevation) for track in tracks]).reshape(-1, 3, 3)
        axes[:, 1] *= axes[:, 2, 2:]  # an azimuth moves a direction by the cosine of its elevation
        heard = axes @ self._heard
        of_angles = self._tuning.covariance_scale * np.array([track.covariance for track in tracks]).reshape(-1, 2, 2)
        radial = self._radial_sd * heard[:, :1]
        covariances = heard[:, 1:].swapaxes(1, 2) @ of_angles @ heard[:, 1:] + radial.swapaxes(1, 2) @ radial
        speech, primary = [track.speech for track in tracks], [track.primary for track in tracks]
        return Bearings.of(self._centre, axes[:, 0], covariances + self._floor, speech, primary)
