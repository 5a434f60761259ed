"""Faces as the array sees them, and what they add to a track: elevation, distance, and front or back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import angles, local_axes, unit_vector, wrap
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.sight import Sight
from tdoa_tracking.trackers.track import Track

_GATES = np.radians([12, 35])  # between a voice and its face, in azimuth and elevation
_FACE_SD, _DISTANCE_SHARE = math.radians(2), 0.1  # a camera's errors
_EDGE = math.radians(5)  # of the view, where a face may be cut off
_NEAREST_M = 0.05


@dataclass(frozen=True, eq=False)
class Seen:
    """In the array's frame, from the centre of the microphones."""

    aperture: Aperture
    rays: Floats  # (faces, 3), metres
    view: tuple[float, float] | None  # its azimuth, and half its width

    def match(self, direction: Floats) -> tuple[int, Floats] | None:
        """The face that a sound from this unit vector may come from, and the direction that the two give together."""
        if not len(self.rays):
            return None
        faces, basis = self.rays / np.linalg.norm(self.rays, axis=1, keepdims=True), self.aperture.basis
        heard, unheard = np.split(basis, [self.aperture.axes])
        # The array hears a cone or two mirror images. Of those, the nearest to each face is taken.
        sides = faces @ unheard.T @ unheard
        sides *= np.linalg.norm(unheard @ direction) / (np.linalg.norm(sides, axis=1, keepdims=True) + 1e-9)
        voices, of_faces = np.array(angles(direction @ heard.T @ heard + sides)), np.array(angles(faces))
        misses = np.abs(wrap(voices - of_faces)).T / _GATES
        best = int(misses.sum(axis=1).argmin())
        return (best, np.array([voices[0, best], of_faces[1, best]])) if misses[best].max() < 1 else None

    def is_in_view(self, direction: Floats) -> bool:
        """Never for a line or an upright array, where it may be behind."""
        if not self.view or not (self.aperture.axes == 3 or (self.aperture.axes == 2 and self.aperture.is_level)):
            return False
        off = abs(math.remainder(math.atan2(direction[1], direction[0]) - self.view[0], math.tau))
        return off < self.view[1] - _EDGE


class Faces:
    def __init__(self, array: MicrophoneArray) -> None:
        self._aperture, self._centre = Aperture.of(array.in_air()), array.positions.mean(axis=0)
        self._last: dict[int, Floats] = {}  # by track: where its face was, which serves while the voice stays there

    def seen(self, sight: Sight, placement: Placement | None) -> Seen:
        view = None
        if sight.view:
            x, y, _ = np.array(sight.view.direction) @ placement.rotation if placement else sight.view.direction
            view = math.atan2(y, x), sight.view.width / 2
        rays = self._rays(sight.faces, placement)
        return Seen(self._aperture, rays[np.linalg.norm(rays, axis=1) > _NEAREST_M], view)

    def placed(self, tracks: tuple[Track, ...], seen: Seen | None, placement: Placement | None) -> tuple[Track, ...]:
        """A track that has a face gets a position."""
        if not (seen or self._last):
            return tracks
        last, self._last = self._last, {}
        return tuple(self._placed(track, seen, last.get(track.id), placement) for track in tracks)

    def _placed(self, track: Track, seen: Seen | None, last: Floats | None, placement: Placement | None) -> Track:
        remembered = None if last is None else Seen(self._aperture, self._rays(last[None], placement), None)
        for each in filter(None, (seen, remembered)) if track.is_talker and not track.position else ():
            if found := each.match(unit_vector(track.azimuth, track.elevation)):
                point = self._centre + each.rays[found[0]]
                self._last[track.id] = np.array(placement.point(point)) if placement else point
                return self._at(
                    track, found[1][0].item(), found[1][1].item(), float(np.linalg.norm(each.rays[found[0]]))
                )
        return track

    def _at(self, track: Track, azimuth: float, elevation: float, distance_m: float) -> Track:
        axes, across = local_axes(azimuth, elevation), min(track.covariance[0], _GATES[0] ** 2)
        spread = distance_m**2 * axes.T @ np.diag([_DISTANCE_SHARE**2, across, _FACE_SD**2]) @ axes
        return replace(
            track,
            azimuth=azimuth,
            elevation=elevation,
            covariance=(across, 0.0, 0.0, _FACE_SD**2),
            position=tuple((self._centre + distance_m * axes[0]).tolist()),
            position_covariance=tuple(spread.ravel().tolist()),
        )

    def _rays(self, points: Floats, placement: Placement | None) -> Floats:
        rays: Floats = ((points - placement.shift) @ placement.rotation if placement else points) - self._centre
        return rays
