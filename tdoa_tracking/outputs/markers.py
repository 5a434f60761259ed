"""What RViz shows, as the fields of visualization_msgs/Marker. Needs no ROS, so bags get the same."""

from __future__ import annotations

import colorsys
import math
from typing import Any

import numpy as np

from tdoa_tracking.geometry.array import Point
from tdoa_tracking.geometry.directions import local_axes, quaternion_of, unit_vector
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track, Update

Fields = dict[str, Any]

ARROW, SPHERE, LINE_STRIP, SPHERE_LIST, TEXT = 0, 2, 4, 7, 9
ADD, DELETE = 0, 2
PERIOD_S = 0.05  # between two pictures; RViz draws no faster
_LIFETIME = {"sec": 1, "nanosec": 0}  # so that the picture clears if the tracker stops
_ARROW_M = 1.0
_SOUND_GREY = (0.6, 0.6, 0.6)
_DEVIATIONS = 2.0
_TURN = np.linspace(0, 2 * np.pi, 25)


def xyz(point: Floats | Point) -> Fields:
    return dict(zip("xyz", map(float, point), strict=True))


class Scenery:
    """Remembers what it drew, in order to delete what has gone."""

    def __init__(self, microphones: Floats) -> None:
        self._microphones = microphones
        self._shown: set[tuple[str, int]] = set()

    def markers(
        self, update: Update, origin: Point, header: Fields, array_header: Fields, ring: Floats | None = None
    ) -> list[Fields]:
        """`ring` is the likelihood at evenly spread azimuths in the array's frame, which `array_header` names."""
        dots = _marker(
            "microphones", 0, SPHERE_LIST, (0.8, 0.8, 0.8, 1), [0.015] * 3, points=list(map(xyz, self._microphones))
        )
        on_array = [dots] if ring is None else [dots, _ring(ring, self._microphones.mean(axis=0))]
        markers = [{**marker, "header": array_header} for marker in on_array]
        markers += [
            {**marker, "header": header} for track in update.tracks for marker in _track(track, np.array(origin))
        ]
        shown = {(marker["ns"], marker["id"]) for marker in markers}
        markers += [
            {"header": header, "ns": name, "id": number, "action": DELETE}
            for name, number in sorted(self._shown - shown)
        ]
        self._shown = shown
        return markers


def _marker(name: str, number: int, kind: int, colour: tuple[float, ...], scale: Any, **fields: Any) -> Fields:
    rgba = dict(zip("rgba", map(float, colour), strict=True))
    return {
        "ns": name,
        "id": number,
        "type": kind,
        "action": ADD,
        "color": rgba,
        "scale": xyz(scale),
        "lifetime": _LIFETIME,
        **fields,
    }


def _track(track: Track, origin: Floats) -> list[Fields]:
    hue = colorsys.hsv_to_rgb(0.618 * track.id % 1, 0.75, 1) if track.is_talker else _SOUND_GREY
    colour = (*hue, 1.0 if track.active else 0.3)
    axes = local_axes(track.azimuth, track.elevation)
    tip = origin + _ARROW_M * axes[0] if track.position is None else np.array(track.position)
    width = 0.03 if track.primary else 0.015
    markers = [
        _marker("arrows", track.id, ARROW, colour, (width, 2 * width, 0.08), points=[xyz(origin), xyz(tip)]),
        _marker(
            "ids",
            track.id,
            TEXT,
            colour,
            (0, 0, 0.12),
            text=str(track.id) if track.is_talker else f"({track.id})",
            pose={"position": xyz(tip + 0.12 * axes[0])},
        ),
    ]
    if track.position_covariance is None:
        variances, turn = np.linalg.eigh(np.reshape(track.covariance, (2, 2)))
        radii = np.minimum(_DEVIATIONS * np.sqrt(np.abs(variances)), math.pi / 2)
        across, up = (turn * radii) @ [np.cos(_TURN), np.sin(_TURN)]
        outline = origin + _ARROW_M * unit_vector(track.azimuth + across, track.elevation + up)
        return [
            *markers,
            _marker("uncertainty", track.id, LINE_STRIP, colour, (0.006, 0, 0), points=list(map(xyz, outline))),
        ]
    variances, turn = np.linalg.eigh(np.reshape(track.position_covariance, (3, 3)))
    quaternion = quaternion_of(turn * np.linalg.det(turn))
    pose = {"position": xyz(tip), "orientation": dict(zip("xyzw", quaternion, strict=True))}
    size = 2 * _DEVIATIONS * np.sqrt(np.abs(variances))
    return [*markers, _marker("positions", track.id, SPHERE, (*colour[:3], colour[3] / 2), size, pose=pose)]


def ring_azimuths() -> Floats:
    return np.linspace(-np.pi, np.pi, 72, endpoint=False)


def _ring(heights: Floats, centre: Floats) -> Fields:
    radii = 0.3 + 0.4 * (heights - heights.min()) / (np.ptp(heights) + 1e-30)
    outline = centre + radii[:, None] * unit_vector(ring_azimuths(), 0.0)
    return _marker(
        "likelihood", 0, LINE_STRIP, (1, 0.8, 0.2, 0.8), (0.006, 0, 0), points=list(map(xyz, [*outline, outline[0]]))
    )
