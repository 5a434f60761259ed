"""Which places sound. Each bearing serves one place, so the false crossings of two people's rays are left with none."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field

import numpy as np

from tdoa_tracking._kernels import Fix, PositionFilter, Triangulation
from tdoa_tracking.fusion.bearings import LOG_RATIO
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.tuning import STEP_S, Tuning
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.support.ndarrays import Floats

_FIXED = {
    "usual_range": 2.3,  # m, of a source that one array alone hears...
    "range_sd": 0.7,  # ...and the spread of its logarithm
    "lag_speed": 0.3,  # m/s: how fast a source may move unnoticed, while a bearing is on its way
    "still_speed": 0.15,  # m/s, up to which a velocity is noise
    "unseen_speed": 0.15,  # m/s, and...
    "spread_scale": 1.3,  # ...a factor, that make the reported ellipsoids as large as the errors
    "viewpoint_m": 0.2,  # an array that has moved this far sees anew
}
_RANGES_M, _AZIMUTHS, _HEIGHT_SDS = np.geomspace(0.25, 9, 27), 52, (-1.0, 0.8)
_SEARCHES, _STRAYS, _IDLE_STEPS = 2, 0.6, 6  # in each step, if more bearings than this for each array are free
_USUAL_CROWD, _MOST_CROWD = 4, 12  # arrays that hear; any more are far away
_MOST_TENTATIVE, _TENTATIVE_S, _RIVAL_S = 6, 0.25, 1.0  # with no evidence, and with a good free score


@dataclass(eq=False, slots=True)
class Hypothesis:
    """A place. It is tentative until it has an id."""

    filter: PositionFilter
    began_s: float
    is_confirmed: bool = False
    mean_score: float = 0.0  # with all bearings to choose from
    evidence: float = 0.0  # from those that it got
    standing: float = 0.0  # from 0 to 1, as it goes on sounding with the arrays in agreement
    sounds: bool = False  # in this step
    active_until_s: float = -math.inf
    bearings: list[int] = field(default_factory=list)  # that it took in this step


def search_points(turn: float = 0.0) -> Floats:
    """(points, 3): x and y around an array, and a height in deviations. `turn` shifts them, by a share of a cell."""
    rings = np.arange(len(_RANGES_M))[:, None]
    floor = _RANGES_M[rings] * np.exp(2j * np.pi * (np.arange(_AZIMUTHS) + turn + rings / 2) / _AZIMUTHS)
    return np.array([(z.real, z.imag, height) for z in floor.ravel().tolist() for height in _HEIGHT_SDS])


_POINTS = [search_points(turn) for turn in (0.0, 0.5)]


def kernel_settings(space: Space, tuning: Tuning) -> dict[str, float]:
    return dataclasses.asdict(tuning) | _FIXED | {"height": space.height, "height_sd": space.height_sd}


def _redundant(ranked: list[Hypothesis], wanted: dict[Hypothesis, set[int]]) -> set[Hypothesis]:
    """Those made of other sources' bearings alone, where these sources would stand without them.

    Three people's rays can cross as well as one person's do. Only the count of sources then tells which is false.
    """
    holders = {each: wanted[each] for each in ranked if each.sounds and each in wanted}
    found = set()
    for hypothesis in reversed(ranked):
        own = wanted.get(hypothesis, set())
        robbed = [theirs for other, theirs in holders.items() if other is not hypothesis and not own.isdisjoint(theirs)]
        if robbed and own <= set().union(*robbed) and all(len(theirs - own) >= 2 for theirs in robbed):
            found.add(hypothesis)
            holders.pop(hypothesis, None)
    return found


class Hypotheses:
    def __init__(self, space: Space, tuning: Tuning) -> None:
        self._tuning, self._settings = tuning, kernel_settings(space, tuning)
        self._field = Triangulation(space.lowest, space.highest, self._settings)
        self.all: list[Hypothesis] = []
        self._steps, self._arrays, self._time_s = 0, 0, -math.inf

    def update(self, rows: Floats, now_s: float) -> None:
        """The best supported choose their bearings first. A tentative one can so take over from a false crossing."""
        tuning, seconds = self._tuning, min(now_s - self._time_s, 10.0)
        self._steps, self._time_s = self._steps + 1, now_s
        self._arrays = self._field.load(rows, now_s)
        crowding = (min(max(self._arrays, 1), _MOST_CROWD) / _USUAL_CROWD) ** tuning.crowding
        rate, kept = 1 - math.exp(-seconds / tuning.score_memory_s), math.exp(-seconds / tuning.evidence_memory_s)
        fixes = {hypothesis: self._field.fit(hypothesis.filter) for hypothesis in self.all}
        fixes |= self._proposals(rows, list(fixes.values()), now_s)
        wanted = {hypothesis: self._wanted(fix) for hypothesis, fix in fixes.items() if fix.score > 0}
        self.all = list(fixes)
        for hypothesis, fix in fixes.items():
            hypothesis.mean_score += rate * (max(fix.score, 0.0) - hypothesis.mean_score)
            hypothesis.evidence *= kept

        def rank(hypothesis: Hypothesis) -> float:
            is_active = now_s < hypothesis.active_until_s + STEP_S
            return fixes[hypothesis].score + tuning.history * hypothesis.mean_score + tuning.incumbency * is_active

        birth = tuning.birth_evidence * (1 if any(each.sounds for each in self.all) else tuning.lone_birth_share)
        ranked = sorted(self.all, key=rank, reverse=True)
        for hypothesis in sorted(ranked, key=_redundant(ranked, wanted).__contains__):
            needed = tuning.active_evidence if hypothesis.is_confirmed else birth
            self._settle(hypothesis, fixes[hypothesis], crowding * tuning.toll, crowding * needed, now_s)
        self._prune(now_s)

    def _wanted(self, fix: Fix) -> set[int]:
        indices = self._field.take(fix)
        self._field.release()
        return set(indices)

    def _settle(self, hypothesis: Hypothesis, free: Fix, toll: float, needed: float, now_s: float) -> None:
        """`free` is its fix with all the bearings to choose from."""
        tuning = self._tuning
        fix = self._field.fit(hypothesis.filter) if self._field.is_contested(free) else free
        score = fix.score + tuning.pardon_share * hypothesis.standing * fix.misses  # it is known to be no ghost
        hypothesis.evidence = max(hypothesis.evidence + score - toll, 0.0)
        hypothesis.bearings = self._field.take(fix) if score > 0 else []
        hypothesis.sounds = bool(hypothesis.bearings) and hypothesis.evidence > needed
        if hypothesis.sounds:
            hypothesis.active_until_s = now_s + tuning.hold_s
            hypothesis.standing += ((fix.score > toll) - hypothesis.standing) * (
                1 - math.exp(-STEP_S / tuning.standing_s)
            )
        if not hypothesis.is_confirmed and free.score > 0:
            self._field.accept(hypothesis.filter, fix if hypothesis.bearings else free)
        elif hypothesis.bearings and now_s < hypothesis.active_until_s:
            self._field.accept(hypothesis.filter, fix)

    def _proposals(self, rows: Floats, fixes: list[Fix], now_s: float) -> dict[Hypothesis, Fix]:
        """New places, along bearings that no fix explains. A fixed number of searches keeps the cost linear."""
        explained = [fix for fix in fixes if fix.score > 0]
        taken = [index for fix in explained for index in self._field.take(fix)]
        found, points = [], _POINTS[self._steps % len(_POINTS)]
        for seed in self._seeds(rows, taken):
            if cell := self._field.search(seed, points, self._tuning.taken_weight):
                found.append(cell)
        self._field.release()
        proposals = {}
        for cell in found:
            fix = self._field.fit(PositionFilter(cell, now_s, self._settings))
            place = fix.position
            if fix.score > 0 and not any(self._are_one(place, other.position) for other in explained):
                proposals[Hypothesis(PositionFilter(fix, now_s, self._settings), now_s)] = fix
                explained.append(fix)
        return proposals

    def _seeds(self, rows: Floats, taken: list[int]) -> list[int]:
        """The strongest free bearings; among equals, each gets its turn. Now and then a stray one, or a taken one."""
        count, (turn, phase) = len(rows), divmod(self._steps, _IDLE_STEPS)
        free = sorted(set(range(count)).difference(taken), key=lambda index: (index + 7 * self._steps) % count)
        free.sort(key=rows[:, LOG_RATIO].tolist().__getitem__, reverse=True)
        seeds = free[: _SEARCHES if len(free) > _STRAYS * self._arrays else int(phase == _IDLE_STEPS // 2)]
        return seeds + ([taken[turn % len(taken)]] if taken and phase == 0 else [])

    def _are_one(self, place: Point, other: Point) -> bool:
        return math.dist(place[:2], other[:2]) < self._tuning.duplicate_distance

    def _prune(self, now_s: float) -> None:
        tentative = [hypothesis for hypothesis in self.all if not hypothesis.is_confirmed]
        self.all = kept = [hypothesis for hypothesis in self.all if hypothesis.is_confirmed]
        places = [hypothesis.filter.predict(now_s) for hypothesis in kept if hypothesis.bearings]
        for hypothesis in sorted(tentative, key=lambda each: -each.evidence - each.mean_score)[:_MOST_TENTATIVE]:
            place, patience_s = (
                hypothesis.filter.predict(now_s),
                _RIVAL_S if hypothesis.mean_score > self._tuning.toll else _TENTATIVE_S,
            )
            if (hypothesis.evidence > 0 or now_s - hypothesis.began_s < patience_s) and not any(
                self._are_one(place, other) for other in places
            ):
                kept.append(hypothesis)
                places.append(place)
