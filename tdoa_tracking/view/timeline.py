"""Who sounded in the last half minute. It runs on the sound's own clock, so a slow network cannot bend it."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.people.roster import Roster, place_gap
from tdoa_tracking.trackers.track import Track, Update

SPAN_S = 30.0
_PAUSE_S = 0.3  # a track stays active for a while after its sound, so this joins about what a turn does
_SETTLING_S = 1.5  # from its last sound until a turn's person is final


@dataclass(slots=True)
class Stretch:
    track: Track  # as it began
    latest: Track
    start_s: float
    end_s: float
    person_id: int | None = None


class Timeline:
    def __init__(self) -> None:
        self.now_s = 0.0  # it goes on when the stream begins anew
        self.stretches: list[Stretch] = []
        self._open: dict[int, Stretch] = {}  # by track: its latest, while the person may still change
        self._time_s: float | None = None

    def add(self, update: Update, roster: Roster) -> None:
        elapsed_s, self._time_s = 0.0 if self._time_s is None else update.time_s - self._time_s, update.time_s
        if elapsed_s < 0:
            self._open = {}
        now_s = self.now_s = self.now_s + max(elapsed_s, 0)
        for track in (each for each in update.tracks if each.active and each.is_talker):
            stretch = self._open.get(track.id)
            if not stretch or now_s - stretch.end_s > _PAUSE_S or place_gap(track, stretch.latest) > 1:
                stretch = self._open[track.id] = Stretch(track, track, now_s, now_s)
                self.stretches.append(stretch)
            stretch.latest, stretch.end_s = track, now_s
        self._open = {key: each for key, each in self._open.items() if now_s - each.end_s < _SETTLING_S}
        for track_id, stretch in self._open.items():
            if person := roster.person_on(track_id):
                stretch.person_id = person.id
        self.stretches = [each for each in self.stretches if each.end_s >= now_s - SPAN_S]

    def hand_over(self, person_id: int, successor: int | None) -> None:
        for stretch in self.stretches:
            if stretch.person_id == person_id:
                stretch.person_id = successor
