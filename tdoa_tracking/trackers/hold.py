"""Attention as the robot's program chooses it: on a point, a track or a person, whoever else speaks."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.directions import angle_between, bearing_to, unit_vector
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.sight import checked_points
from tdoa_tracking.trackers.track import Person, Track, Update

HELD_PLACE = 2**31 - 1  # the id of the track that stands for a held place with no track of its own
_GATE, _GATE_M = math.radians(18), 0.8  # within which a voice or a face is at the held place
_USUAL_DISTANCE_M = 1.5
_SPREAD_M2 = 0.05**2


@dataclass(eq=False)
class _Held:
    point: Floats  # in the frame that stays still
    is_exact: bool  # or only its direction is known
    track_id: int | None
    person_id: int | None
    left_s: float


class Hold:
    def __init__(self) -> None:
        self._held: _Held | None = None
        self._people: dict[int, Person] = {}
        self._others: set[int] = set()  # tracks on which someone else than the held person spoke last
        self._latest, self._centre = Update(0.0, ()), np.zeros(3)
        self._placement: Placement | None = None

    @property
    def description(self) -> str:
        """Empty if nothing is held."""
        if not (held := self._held):
            return ""
        if held.person_id is not None:
            return f"person {held.person_id}"
        return "a place" if held.track_id is None else f"track {held.track_id}"

    def attend(
        self, point: ArrayLike | None, track_id: int | None, person: int | str | None, seconds: float | None
    ) -> None:
        """Give one of the first three. `person` is an id or a name."""
        if sum(each is not None for each in (point, track_id, person)) != 1:
            raise InputError("attend to one of a point, a track and a person")
        if seconds is not None and not seconds > 0:
            raise InputError(f"the time to attend must be positive, not {seconds}")
        left_s, self._others = seconds or math.inf, set()
        if point is not None:
            if len(points := checked_points(point, "the point")) != 1:
                raise InputError("the point must be x, y and z in metres")
            self._held = _Held(points[0], True, None, None, left_s)
        elif track_id is not None:
            if not (track := next((each for each in self._latest.tracks if each.id == track_id), None)):
                raise InputError(f"there is no track {track_id} now")
            self._held = _Held(self._point_of(track), bool(track.position), track_id, None, left_s)
        else:
            if not (heard := next((p for p in self._people.values() if person in (p.id, p.name or None)), None)):
                raise InputError(f"no person {person} has been heard, or people are not told apart")
            self._held = _Held(self._point_of(heard.track, is_placed=True), False, None, heard.id, left_s)
            self.know(list(self._people.values()))

    def release(self) -> None:
        self._held = None

    def know(self, people: Iterable[Person]) -> None:
        """Everyone heard so far. A held person takes the hold to the track on which their voice is recognised."""
        self._people, held = {person.id: person for person in people}, self._held
        if not held or held.person_id is None:
            return
        if held.person_id not in self._people:  # forgotten, or found to be someone else: the place is still held
            held.person_id, self._others = None, set()
        for person in (each for each in self._people.values() if each.speaking and held.person_id is not None):
            if person.id == held.person_id:
                held.track_id = person.track.id
                self._others.discard(person.track.id)
            else:
                self._others.add(person.track.id)

    def apply(
        self, update: Update, centre: ArrayLike, placement: Placement | None = None, faces: Floats | None = None
    ) -> Update:
        """The update's directions start at `centre`. `placement` takes both to the frame that stays still."""
        held, elapsed_s = self._held, update.time_s - self._latest.time_s
        self._latest, self._centre, self._placement = update, np.asarray(centre), placement
        if not held:
            return update
        held.left_s -= max(elapsed_s, 0)
        if held.left_s <= 0:
            self._held = None
            return update
        if elapsed_s < 0:  # a new stream, whose ids are others
            held.track_id, self._others = None, set()
        track = self._track_of(held, [each for each in update.tracks if each.id not in self._others])
        if track and track.active:
            held.point, held.is_exact = self._point_of(track), bool(track.position)
        elif faces is not None and (index := self._nearest(held, list(faces), held.is_exact)) is not None:
            held.point, held.is_exact = faces[index], True  # they are followed in silence too
        faced = track if track and track.active else self._at_place(held, track)
        others = (replace(each, primary=False) for each in update.tracks if each.id != faced.id)
        return replace(update, tracks=tuple(sorted([replace(faced, primary=True), *others], key=lambda each: each.id)))

    def _track_of(self, held: _Held, tracks: list[Track]) -> Track | None:
        """Its own, unless that is silent and someone speaks at the held place, as when an id has changed."""
        own = next((each for each in tracks if each.id == held.track_id), None)
        if own and own.active:
            return own
        talkers = [each for each in tracks if each.is_talker and (each.active or not own)]
        are_exact = held.is_exact and all(each.position for each in talkers)
        if (index := self._nearest(held, list(map(self._point_of, talkers)), are_exact)) is None:
            return own
        held.track_id = talkers[index].id
        return talkers[index]

    def _nearest(self, held: _Held, points: list[Floats], are_exact: bool) -> int | None:
        """On the floor if distances are known, and otherwise in azimuth: a click on a map has no height."""
        if not points:
            return None
        if are_exact:
            misses = np.linalg.norm((points - held.point)[:, :2], axis=1) / _GATE_M
        else:
            rays = (np.array([held.point, *points]) - self._placed(self._centre)) * (1, 1, 0)
            rays /= np.linalg.norm(rays, axis=1, keepdims=True) + 1e-9
            misses = angle_between(rays[0], rays[1:]) / _GATE
        return int(misses.argmin()) if misses.min() < 1 else None

    def _at_place(self, held: _Held, track: Track | None) -> Track:
        point = np.array(self._placement.inverse().point(held.point)) if self._placement else held.point
        spread = _SPREAD_M2 * np.eye(3)
        identity, speech = (track.id, track.speech) if track else (HELD_PLACE, 0.0)
        held_place = Track(
            identity, *bearing_to(point - self._centre + (1e-6, 0, 0), spread), False, True, speech=speech
        )
        if not held.is_exact:
            return held_place
        return replace(held_place, position=tuple(point.tolist()), position_covariance=tuple(spread.ravel().tolist()))

    def _point_of(self, track: Track, is_placed: bool = False) -> Floats:
        ray = _USUAL_DISTANCE_M * unit_vector(track.azimuth, track.elevation)
        if is_placed:
            return np.array(track.position or self._placed(self._centre) + ray)
        return self._placed(np.array(track.position or self._centre + ray))

    def _placed(self, point: Floats) -> Floats:
        return np.array(self._placement.point(point)) if self._placement else point
