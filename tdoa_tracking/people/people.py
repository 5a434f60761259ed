"""Who is who: it gives each turn a person, by its voice and its place together."""

from __future__ import annotations

import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import softmax

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.people.clustering import LEAST_S, SURE, Clustering
from tdoa_tracking.people.known import Known
from tdoa_tracking.people.network import shipped_encoder
from tdoa_tracking.people.places import NOWHERE, place_evidence, whereabouts
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.people.voiceprint import SpeakerEncoder, VoiceModel, Voiceprint, pooled
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Person, Track

MOST_PEOPLE = 200  # beyond these, whoever has been silent longest is forgotten
_RECENT_S = 300.0  # after so long a silence, a person is half as likely to speak next
_NEWCOMER_COST = 1.0  # in log odds. It is low, since one person in two can be mended later, and two in one cannot
_SAME_PERSON = 4.0  # the log likelihood ratio from which two people turn out to be one


@dataclass(eq=False)
class _Heard:
    id: int
    voice: Voiceprint
    track: Track
    place: Floats
    name: str = ""
    talk_s: float = 0.0


@dataclass(eq=False)
class _Hearing:
    """Of a turn that has not ended."""

    turn: Turn
    voice: Voiceprint | None = None
    samples: int = 0  # that are in `voice`
    person: _Heard | None = None
    newcomer: _Heard | None = None  # joins the others at the end, if it still is one then


class People:
    """Everyone heard so far. Their voiceprints are in this object alone."""

    def __init__(
        self,
        known: str | os.PathLike[str] | None = None,
        encoder: SpeakerEncoder | None = None,
        *,
        second_pass: bool = False,
    ) -> None:
        """`known` is a folder with a clip of each person, named after them. For `second_pass`, see `final_turns`."""
        self._model = VoiceModel(encoder or shipped_encoder())
        self._known = Known(self._model, Path(known) if known else None)
        self._people: list[_Heard] = []  # whoever spoke last is last
        self._hearings: dict[int, _Hearing] = {}
        self._kept: list[tuple[Turn, Voiceprint]] | None = [] if second_pass else None
        self._ids = itertools.count()
        self.changes = 0  #: rises whenever `heard` may have changed

    def heard(self) -> list[Person]:
        """By id. Someone is listed as speaking once their voice has been recognised."""
        speaking = {each.person: each.turn.track for each in self._hearings.values() if each.person}
        return [
            Person(each.id, each.name, speaking.get(each, each.track), each in speaking, each.talk_s)
            for each in sorted({*self._people, *speaking}, key=lambda each: each.id)
        ]

    def forget(self, who: int | str | None = None) -> bool:
        """A person by id or name, or else everyone. Returns whether there was such a person. No id is used again."""
        self.changes += 1
        everyone = {*self._people, *(each.person for each in self._hearings.values() if each.person)}
        gone = {each for each in everyone if who is None or who in (each.id, each.name or None)}
        names = {who} if who is None or isinstance(who, str) else {each.name for each in gone}
        was_known = [self._known.forget(name) for name in names]
        self._people = [each for each in self._people if each not in gone]
        for key, hearing in self._hearings.items():
            if who is None or hearing.person in gone:
                self._hearings[key] = _Hearing(hearing.turn, samples=hearing.samples)
        if self._kept:
            ids = {each.id for each in gone}
            self._kept = [each for each in self._kept if who is not None and each[0].person_id not in ids]
        return bool(gone) or any(was_known)

    def final_turns(self) -> list[Turn]:
        """With `second_pass`: every finished turn, without samples, and with its likeliest person given all of them.

        People are numbered anew. Memory then grows by 2 kB a turn, so it is for a recording and not for a robot.
        """
        kept = sorted(self._kept or (), key=lambda each: each[0].start_s)
        turns = [replace(turn, person_id=None, name="") for turn, _ in kept]
        clustering = Clustering(self._model, [voice for _, voice in kept], np.array(list(map(whereabouts, turns))))
        for person_id, group in enumerate(clustering.people()):
            name = self._known.name_of(group.voice)
            for index in group.turns:
                turns[index] = replace(turns[index], person_id=person_id, name=name)
        return turns

    def identify(self, turn: Turn) -> Turn:
        """For the engine: a turn as it starts, as it goes on or as it ends, with its likeliest person."""
        self.changes += bool(len(turn.samples)) or turn.ended
        hearing = self._hearings.setdefault(turn.id, _Hearing(turn))
        hearing.turn = turn.without_samples()
        if pieces := self._model.pieces(turn.samples, hearing.samples, turn.own_share):
            hearing.voice = pooled([hearing.voice, *pieces] if hearing.voice else pieces)
            hearing.samples = len(turn.samples)
        person = self._likeliest(hearing) if len(turn.samples) or not turn.ended else None
        hearing.person = person if hearing.voice else None
        if turn.ended:
            del self._hearings[turn.id]
            if person and hearing.voice:
                person = self._learn(person, hearing.voice, turn)
            if self._kept is not None and hearing.voice and len(turn.samples):
                self._kept.append((replace(hearing.turn, person_id=person.id if person else None), hearing.voice))
        return replace(turn, person_id=person.id, name=person.name) if person else turn

    def lose_places(self) -> None:
        """For the engine: the stream has ended, and the next one's clock and seats may be others."""
        for person in self._people:
            person.place = NOWHERE

    def _likeliest(self, hearing: _Hearing) -> _Heard | None:
        voice, place = hearing.voice, whereabouts(hearing.turn)
        busy = {each.person: whereabouts(each.turn) for each in self._hearings.values() if each is not hearing}
        places = np.array([busy.get(each, each.place) for each in self._people]).reshape(-1, len(place))
        silences_s = np.clip(place[0] - places[:, 1], 0, 10 * _RECENT_S)
        log_odds = _NEWCOMER_COST + place_evidence(places, place) - np.log1p(silences_s / _RECENT_S)
        if voice:
            log_odds += self._model.evidence(voice, [each.voice for each in self._people])
        probabilities = softmax([*log_odds, 0])
        if probabilities.max() < SURE:
            return None
        if probabilities.argmax() < len(self._people):
            return self._people[int(probabilities.argmax())]
        if not voice or voice.seconds < LEAST_S:
            return None
        hearing.newcomer = hearing.newcomer or _Heard(next(self._ids), voice, hearing.turn.track, place)
        hearing.newcomer.voice, hearing.newcomer.name = voice, self._known.name_of(voice)
        return hearing.newcomer

    def _learn(self, person: _Heard, voice: Voiceprint, turn: Turn) -> _Heard:
        """Returns whom they turn out to be: of two who are one, the earlier id stays."""
        others = [each for each in self._people if each is not person]
        if len(others) < len(self._people):
            person.voice += voice
        ratios = self._model.evidence(person.voice, [each.voice for each in others])
        ratios += [min(place_evidence(each.place, whereabouts(turn)), 0) for each in others]
        if ratios.max(initial=0) > _SAME_PERSON:
            person, twin = sorted((person, others.pop(ratios.argmax())), key=lambda each: each.id)
            person.voice, person.talk_s = person.voice + twin.voice, person.talk_s + twin.talk_s
            for hearing in self._hearings.values():
                hearing.person = person if hearing.person is twin else hearing.person
        person.track, person.place, person.name = turn.track, whereabouts(turn), self._known.name_of(person.voice)
        person.talk_s += len(turn.samples) / WORKING_RATE
        self._people = [*others, person][-MOST_PEOPLE:]
        return person
