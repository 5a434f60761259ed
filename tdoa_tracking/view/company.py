"""The people on the page: their tracks, words and turns. Any thread may call it."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tdoa_tracking.people.roster import PlaceRoster, Roster, name_of
from tdoa_tracking.trackers.hold import HELD_PLACE
from tdoa_tracking.trackers.track import Person, Track, Update
from tdoa_tracking.view.timeline import Timeline

_MOST_PLACES, _MOST_HANDOVERS, _MOST_LETTERS = 12, 16, 300


class Company:
    """Until it is told of people, each place stands for one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self._roster: Roster = PlaceRoster(_MOST_PLACES)
            self._timeline, self._update = Timeline(), Update(0.0, ())
            self._words: dict[int | None, str] = {}
            self._handovers: deque[tuple[int, int]] = deque(maxlen=_MOST_HANDOVERS)

    def follow(self, update: Update) -> None:
        with self._lock:
            self._update = update
            self._roster.follow(update)
            self._timeline.add(update, self._roster)

    def know(self, people: Iterable[Person]) -> None:
        """Someone who is no longer among them is forgotten, or has turned out to be one of the others."""
        with self._lock:
            if isinstance(self._roster, PlaceRoster):
                self._roster, self._timeline = Roster(), Timeline()
            before = self._roster.people
            self._roster.know(people)
            for gone in (before[key] for key in before.keys() - self._roster.people.keys()):
                successor = _successor(gone, before, self._roster.people.values())
                self._timeline.hand_over(gone.id, successor.id if successor else None)
                self._words.pop(gone.id, None)
                if successor:
                    self._handovers.append((gone.id, successor.id))

    def place(self, person_id: int | None, track_id: int) -> None:
        with self._lock:
            self._roster.place(person_id, track_id)

    def quote(self, person_id: int | None, words: str) -> None:
        with self._lock:
            if words and person_id in self._roster.people:
                self._words[person_id] = words if len(words) <= _MOST_LETTERS else f"…{words[-_MOST_LETTERS:]}"

    def person_id_on(self, track_id: int) -> int | None:
        person = self._roster.person_on(track_id)
        return person.id if person else None

    def snapshot(self) -> dict[str, Any]:
        with self._lock:
            now_s = self._timeline.now_s
            return {
                "tracks": [self._track(track) for track in self._update.tracks],
                "people": [self._person(person) for person in self._roster.people.values()],
                "handovers": dict(self._handovers),
                "turns": [
                    {"person": each.person_id, "ago": [round(now_s - at, 2) for at in (each.start_s, each.end_s)]}
                    | _whereabouts(each.track)
                    for each in self._timeline.stretches
                ],
            }

    def _person(self, person: Person) -> dict[str, Any]:
        last = self._roster.last_tracks.get(person.id)
        return {
            "id": person.id,
            "name": name_of(person),
            "talk_s": None if isinstance(self._roster, PlaceRoster) else round(person.talk_s),
            "words": self._words.get(person.id, ""),
            "last": last and _whereabouts(last),
        }

    def _track(self, track: Track) -> dict[str, Any]:
        spread = track.position_covariance
        return _whereabouts(track) | {
            "id": track.id,
            "person": self.person_id_on(track.id),
            "azimuth_sd": round(math.degrees(max(track.covariance[0], 0) ** 0.5), 1),
            "is_active": bool(track.active),
            "is_faced": bool(track.primary),
            "is_held_place": track.id == HELD_PLACE,
            "is_person": bool(track.is_talker),
            "spread": spread and (spread[0], spread[1], spread[4]),  # xx, xy and yy, m^2
        }


def _whereabouts(track: Track) -> dict[str, Any]:
    return {"azimuth": round(math.degrees(track.azimuth), 1), "place": track.position and track.position[:2]}


def _successor(gone: Person, before: dict[int, Person], people: Iterable[Person]) -> Person | None:
    """Whoever has just taken over their turn or their talk time. Forgetting someone changes nobody else."""
    for person in people:
        earlier = before.get(person.id, replace(person, speaking=False, talk_s=0.0))
        gained_s = person.talk_s - earlier.talk_s
        has_their_turn = person.track.id == gone.track.id and (gained_s > 0 or person.speaking > earlier.speaking)
        if has_their_turn or gained_s > gone.talk_s > 0:
            return person
    return None
