"""The second pass over a whole recording's turns: who spoke each, given all of them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from tdoa_tracking.people.places import place_evidence
from tdoa_tracking.people.voiceprint import VoiceModel, Voiceprint, pooled
from tdoa_tracking.support.ndarrays import Floats

SURE = 0.6  # the probability below which a turn's person is unknown
LEAST_S, _LEAST_TALK_S = 1.0, 2.0  # to make a person: of clear speech, and with what was talked over
_PERSON_COST = 4.0  # the log odds against there being one more person
_BATCH, _MOST_OPEN = 60, 60  # turns that are added at a time, and the groups that they can join; so time is linear
_RIVALS = 8  # of a group or a turn: the nearest by voice, whose places are then compared


@dataclass(frozen=True, eq=False)
class Group:
    """Turns that are taken for one person's."""

    turns: Floats  # their indices, rising
    voice: Voiceprint


class Clustering:
    """It seeks the likeliest partition. A group's score is that of its voices, and of each step between its places."""

    def __init__(self, model: VoiceModel, voices: list[Voiceprint], places: Floats) -> None:
        """The turns are in the order of their starts. `places` has their `whereabouts`."""
        self._model, self._voices, self._places = model, voices, places

    def people(self) -> list[Group]:
        """In the order in which they first spoke. A turn whose person is unsure is in none."""
        groups: list[Group] = []
        for first in range(0, len(self._voices), _BATCH):
            groups.sort(key=lambda group: group.turns[-1])
            new = [self._group([index]) for index in range(first, min(first + _BATCH, len(self._voices)))]
            groups[-_MOST_OPEN:] = self._merged(groups[-_MOST_OPEN:] + new)
        for least in (0, 0, SURE):
            groups = self._reassigned(list(filter(self._is_person, groups)), least)
        return sorted(groups, key=lambda group: group.turns[0])

    def _is_person(self, group: Group) -> bool:
        return group.voice.seconds >= LEAST_S and np.diff(self._places[group.turns, :2]).sum() >= _LEAST_TALK_S

    def _merged(self, groups: list[Group]) -> list[Group]:
        """The pair that gains most is joined, until none gains."""
        alive: dict[int, Group] = {}
        gains: dict[tuple[int, int], float] = {}
        keys = itertools.count()

        def add(group: Group) -> None:
            key, others = next(keys), list(alive)
            gains.update({(key, others[i]): gain for i, gain in self._gains(group, list(alive.values())).items()})
            alive[key] = group

        for group in groups:
            add(group)
        while gains and gains[best := max(gains, key=gains.__getitem__)] > 0:
            one, other = (alive.pop(key) for key in best)
            gains = {pair: gain for pair, gain in gains.items() if pair[0] in alive and pair[1] in alive}
            add(Group(np.union1d(one.turns, other.turns), one.voice + other.voice))
        return list(alive.values())

    def _reassigned(self, groups: list[Group], least_probability: float) -> list[Group]:
        """Each turn goes to the group that is likeliest without it."""
        homes = {turn: index for index, group in enumerate(groups) for turn in group.turns.tolist()}
        members: list[list[int]] = [[] for _ in groups]
        for turn, voice in enumerate(self._voices):
            rivals, home = list(groups), homes.get(turn)
            if home is not None and len(groups[home].turns) == 1:
                members[home].append(turn)
                continue
            if home is not None:
                own = groups[home]
                rivals[home] = Group(own.turns[own.turns != turn], own.voice + Voiceprint(voice.mean, -voice.seconds))
            gains = self._gains(self._group([turn]), rivals)
            if gains and softmax([0, *gains.values()])[1:].max() >= least_probability:
                members[max(gains, key=gains.__getitem__)].append(turn)
        return [self._group(turns) for turns in members if turns]

    def _gains(self, group: Group, others: list[Group]) -> dict[int, float]:
        """In log probability, from joining it to each of its rivals among the others."""
        by_voice = self._model.evidence(group.voice, [other.voice for other in others])
        return {
            index: by_voice[index] + self._by_place(group.turns, others[index].turns) + _PERSON_COST
            for index in np.argsort(-by_voice)[:_RIVALS].tolist()
        }

    def _by_place(self, one: Floats, other: Floats) -> float:
        """Only the steps next to a turn of the smaller group change."""
        few, many = sorted((one, other), key=len)
        near = np.unique(many[np.clip(np.searchsorted(many, few)[:, None] - (0, 1), 0, len(many) - 1)])
        return self._steps(np.union1d(few, near)) - self._steps(few) - self._steps(near)

    def _steps(self, turns: Floats) -> float:
        return float(place_evidence(self._places[turns[:-1]], self._places[turns[1:]]).sum()) if len(turns) > 1 else 0

    def _group(self, turns: list[int]) -> Group:
        return Group(np.array(turns), pooled([self._voices[turn] for turn in turns]))
