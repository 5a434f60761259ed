"""What RViz shows, as the fields of visualization_msgs/Marker. Needs no ROS, so bags get the same."""

from __future__ import annotations

import colorsys
import math
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.geometry.directions import quaternion_of, unit_vector
from tdoa_tracking.people.roster import Roster, name_of
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.hold import HELD_PLACE
from tdoa_tracking.trackers.track import Person, Track, Update

Fields = dict[str, Any]

ARROW, SPHERE, LINE_STRIP, SPHERE_LIST, TEXT = 0, 2, 4, 7, 9
ADD, DELETE = 0, 2
PERIOD_S = 0.05  # between two pictures; RViz draws no faster
_LIFETIME = {"sec": 1, "nanosec": 0}  # so that the picture clears if the tracker stops
_ARROW_M = 1.0
_SOUND_GREY, _FIXTURE = (0.6, 0.6, 0.6), (0.8, 0.8, 0.8, 1)
_FAINT = 0.6  # the opacity of whoever is silent
_MOST_ABSENT = 20
_DEVIATIONS = 2.0
_TURN = np.linspace(0, 2 * np.pi, 25)


def xyz(point: Floats | Point) -> Fields:
    return dict(zip("xyz", map(float, point), strict=True))


class Scenery:
    """Remembers what it drew, in order to delete what has gone."""

    def __init__(self, array: MicrophoneArray) -> None:
        self._centre, self._room = array.positions.mean(axis=0), array.room
        self._text_m, dot_m = (0.22, 0.07) if array.is_distributed else (0.09, 0.015)  # a room is seen from afar
        places = list(map(xyz, array.positions))
        self._fixtures = [_marker("microphones", 0, SPHERE_LIST, _FIXTURE, [dot_m] * 3, points=places)]
        if array.room:
            (left, bottom, floor), (right, top, _) = array.room
            corners = (left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)
            self._fixtures.append(_line("walls", 0, [(x, y, floor) for x, y in corners], 0.03, _FIXTURE))
        self.roster = Roster()  # for the caller to keep up, if people are told apart
        self._shown: set[tuple[str, int]] = set()

    def markers(
        self, update: Update, origin: Point, header: Fields, array_header: Fields, ring: Floats | None = None
    ) -> list[Fields]:
        """`ring` is the likelihood at evenly spread azimuths in the array's frame, which `array_header` names."""
        on_array = self._fixtures if ring is None else [*self._fixtures, _ring(ring, self._centre)]
        markers = [{**marker, "header": array_header} for marker in on_array]
        markers += [{**marker, "header": header} for marker in self._sources(update, np.array(origin))]
        shown = {(marker["ns"], marker["id"]) for marker in markers}
        markers += [
            {"header": header, "ns": name, "id": number, "action": DELETE}
            for name, number in sorted(self._shown - shown)
        ]
        self._shown = shown
        return markers

    def _sources(self, update: Update, origin: Floats) -> Iterator[Fields]:
        """Each track, and each person who has none now where they last spoke."""
        absent = dict(self.roster.people)
        for track in update.tracks:
            person = self.roster.person_on(track.id)
            absent.pop(person.id if person else -1, None)
            yield from _track(track, person, origin, self._text_m)
            if track.position and self._room:  # a line down to the floor shows where they stand
                yield _line(
                    "stems", track.id, [track.position, (*track.position[:2], self._room[0][2])], 0.02, _FIXTURE
                )
        for person in list(absent.values())[-_MOST_ABSENT:]:
            last, colour = self.roster.last_tracks.get(person.id, person.track), (*_hue(person.id), _FAINT)
            place, size_m = _tip(last, origin), self._text_m
            yield _marker("people", person.id, SPHERE, colour, [size_m / 2] * 3, pose={"position": xyz(place)})
            yield _label("names", person.id, _name(person), place, size_m, colour)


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
        "frame_locked": True,  # RViz then takes the newest transform. That of the stamp may not have come yet
        **fields,
    }


def _line(
    name: str, number: int, points: Iterable[Floats | Point], width_m: float, colour: tuple[float, ...]
) -> Fields:
    return _marker(name, number, LINE_STRIP, colour, (width_m, 0, 0), points=list(map(xyz, points)))


def _hue(number: int) -> tuple[float, ...]:
    return colorsys.hsv_to_rgb(0.618 * number % 1, 0.6, 1)


def _tip(track: Track, origin: Floats) -> Floats:
    return np.array(track.position or origin + _ARROW_M * unit_vector(track.azimuth, track.elevation))


def _name(person: Person) -> str:
    """RViz's font has ASCII alone, and it leaves other letters out."""
    plain = unicodedata.normalize("NFKD", person.name).encode("ascii", "ignore").decode().strip()
    return name_of(replace(person, name=plain))


def _label(name: str, number: int, text: str, place: Floats, height_m: float, colour: tuple[float, ...]) -> Fields:
    """RViz takes the scale's x as the width of a space, which is otherwise most of a metre."""
    pose = {"position": xyz(place + np.array([0, 0, 4 * height_m]))}
    return _marker(name, number, TEXT, colour, (0.4 * height_m, 0, height_m), text=text, pose=pose)


def _track(track: Track, person: Person | None, origin: Floats, text_m: float) -> list[Fields]:
    hue = _hue((person or track).id) if person or track.is_talker else _SOUND_GREY
    colour, tip, width = (*hue, 1.0 if track.active else _FAINT), _tip(track, origin), 0.03 if track.primary else 0.015
    who = _name(person) if person else str(track.id) if track.is_talker else f"({track.id})"
    doing = ("speaking" if track.active else "silent") if track.is_talker else "not speech"
    if track.id == HELD_PLACE:
        who, doing = "focus", "nobody yet"
    markers = [
        _marker("arrows", track.id, ARROW, colour, (width, 2 * width, 0.08), points=[xyz(origin), xyz(tip)]),
        _label("ids", track.id, who, tip, text_m, colour),
        # The empty lines put it under the name, from wherever the camera looks.
        _label("states", track.id, f"\n\n{doing}{', faced' * track.primary}", tip, text_m, colour),
    ]
    if track.position_covariance is None:
        variances, turn = np.linalg.eigh(np.reshape(track.covariance, (2, 2)))
        radii = np.minimum(_DEVIATIONS * np.sqrt(np.abs(variances)), math.pi / 2)
        across, up = (turn * radii) @ [np.cos(_TURN), np.sin(_TURN)]
        outline = origin + _ARROW_M * unit_vector(track.azimuth + across, track.elevation + up)
        return [*markers, _line("uncertainty", track.id, outline, 0.006, colour)]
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
    return _line("likelihood", 0, [*outline, outline[0]], 0.006, (1, 0.8, 0.2, 0.8))
