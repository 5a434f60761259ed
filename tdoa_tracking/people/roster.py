"""Who is on which track now, for whatever shows people: RViz and the live page."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

from tdoa_tracking.trackers.track import Person, Track, Update

_SAME_PLACE, _SAME_PLACE_M = math.radians(20), 0.8


def name_of(person: Person) -> str:
    return person.name or f"Person {person.id}"


class Roster:
    """A person stays on the track of their latest turn, until someone else speaks on it."""

    def __init__(self) -> None:
        self.people: dict[int, Person] = {}
        self.last_tracks: dict[int, Track] = {}  # by person: as they last sounded
        self._on_track: dict[int, int] = {}  # track id to person id
        self._time_s = 0.0

    def person_on(self, track_id: int) -> Person | None:
        return self.people.get(self._on_track.get(track_id, -1))

    def know(self, people: Iterable[Person]) -> None:
        """Everyone who has been heard."""
        self.people = {person.id: person for person in people}
        self.last_tracks = {key: track for key, track in self.last_tracks.items() if key in self.people}
        for person in self.people.values():
            if person.speaking:
                self.place(person.id, person.track.id)

    def place(self, person_id: int | None, track_id: int) -> None:
        """As a turn starts or ends. One whose person is unsure changes nothing."""
        if person_id is not None:
            self._on_track = {key: each for key, each in self._on_track.items() if each != person_id}
            self._on_track[track_id] = person_id

    def follow(self, update: Update) -> None:
        if update.time_s < self._time_s:  # a new stream uses the tracks' ids again
            self._on_track = {}
        self._time_s = update.time_s
        for track in update.tracks:
            if track.active and (person := self.person_on(track.id)):
                self.last_tracks[person.id] = track


class PlaceRoster(Roster):
    """Where voices are not told apart: a new talker is whoever spoke last from that place."""

    def __init__(self, most: int) -> None:
        """Beyond `most` places, a new talker takes over from the nearest one."""
        super().__init__()
        self._most, self._ids = most, itertools.count()

    def follow(self, update: Update) -> None:
        for track in (each for each in update.tracks if each.active):
            if (person := self.person_on(track.id)) and place_gap(track, self.last_tracks[person.id]) > 1:
                del self._on_track[track.id]  # a tracker of one talker jumps to the next
        super().follow(update)
        for track in update.tracks:
            if track.active and track.is_talker and not self.person_on(track.id):
                self.place(self._whoever_was_at(track, update), track.id)

    def _whoever_was_at(self, track: Track, update: Update) -> int:
        busy = {self._on_track.get(each.id) for each in update.tracks if each.active}
        gap, person_id = min(
            ((place_gap(track, last), key) for key, last in self.last_tracks.items() if key not in busy),
            default=(math.inf, -1),
        )
        if gap == math.inf or (gap > 1 and len(self.people) < self._most):
            person_id = next(self._ids)
            self.people[person_id] = Person(person_id, f"Talker {person_id}", track, False, 0.0)
        self.last_tracks[person_id] = track
        return person_id


def place_gap(one: Track, other: Track) -> float:
    """1 at the edge of one place."""
    if one.position and other.position:
        return math.dist(one.position[:2], other.position[:2]) / _SAME_PLACE_M
    return abs(math.remainder(one.azimuth - other.azimuth, math.tau)) / _SAME_PLACE
