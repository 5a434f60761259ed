"""Finds an array whose pose is wrong, and the turn about the vertical that mends it.

While each of some neighbouring arrays hears one talker, their bearings should meet. For each array and each turn of it,
the misfit is that of the point where they then come closest. One place proves little, as any two rays may cross.
"""

from __future__ import annotations

import math
import re
from collections import deque
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.fusion.bearings import DIRECTION, Bearings
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.geometry.directions import rotation_matrix
from tdoa_tracking.support.ndarrays import Floats, identity
from tdoa_tracking.trackers.placement import Placement

_YAWS_DEG = np.arange(0, 360, 3)
_TURNS = np.array([rotation_matrix(0, 0, yaw) * [1, side, 1] for side in (1, -1) for yaw in np.radians(_YAWS_DEG)])
_PERIOD_S, _RENEWAL_S = 0.25, 60.0  # between two looks; and after which a place is measured again
_NEIGHBOURS, _NEIGHBOUR_M, _MARGIN_M, _CELL_M, _BEST_POINTS = 4, 7.0, 3.5, 0.16, 60
_STEADY, _ELSEWHERE = 0.15, 0.25  # changes of a direction, in cosines
_PLACES, _LEAST_PLACES, _AMPLE_PLACES = 12, 4, 7
_MOST_MISFIT, _BAD_MISFIT, _GOOD_MISFIT, _CLEARLY = 9.0, 4.0, 2.5, 0.8  # half squared Mahalanobis distances
_BAD_SHARE, _GOOD_SHARE = 0.5, 0.7  # of the places, as the array stands and once turned


@dataclass(frozen=True, slots=True)
class _Place:
    time_s: float
    directions: dict[str, Floats]
    misfits: Floats  # for each of _TURNS
    others_agree: bool  # and are so many that this is no chance


@dataclass(frozen=True, slots=True)
class _Mend:
    turn: int  # of _TURNS
    misfit: float
    places: int

    def __str__(self) -> str:
        if self.turn >= len(_YAWS_DEG):
            return "it hears a mirror image, as if it were upside down or its channels ran the other way round"
        yaw_deg = (int(_YAWS_DEG[self.turn]) + 180) % 360 - 180
        return f"{'add' if yaw_deg > 0 else 'take'} {abs(yaw_deg)} degrees {'to' if yaw_deg > 0 else 'from'} its yaw"


class PoseCheck:
    def __init__(self, space: Space) -> None:
        self._space, self._looks, self._looked_s = space, 0, -math.inf
        self._last: dict[str, Floats] = {}
        self._places: dict[str, deque[_Place]] = {}
        self._turns: dict[str, Floats] = {}  # that are in use
        self.troubles: dict[str, str] = {}  # by array

    def mended(self, name: str, bearings: Bearings) -> Bearings:
        turn = self._turns.get(name)
        return bearings if turn is None else bearings.placed(Placement(turn, bearings.origin - turn @ bearings.origin))

    def update(self, live: dict[str, Bearings], now_s: float) -> list[Finding]:
        if len(live) < 2 or now_s - self._looked_s < _PERIOD_S:
            return []
        lone = {name: each for name, each in live.items() if len(each.rows) == 1}
        last, self._last = self._last, {name: each.rows[0, DIRECTION] for name, each in lone.items()}
        self._looked_s, self._looks = now_s, self._looks + 1
        steady = [name for name in lone if name in last and math.dist(last[name], self._last[name]) < _STEADY]
        if not steady:
            return []
        pivot = lone[steady[self._looks % len(steady)]].origin
        gaps_m = {name: math.dist(lone[name].origin, pivot) for name in steady}
        near = [
            name for name in sorted(steady, key=gaps_m.__getitem__)[: _NEIGHBOURS + 1] if gaps_m[name] < _NEIGHBOUR_M
        ]
        directions = {name: self._last[name] for name in near}
        if len(near) < 2 or not any([self._make_room(name, directions, now_s) for name in near]):  # noqa: C419
            return []
        self._measure({name: lone[name] for name in near}, directions, now_s)
        before = dict(self.troubles)
        self._judge(near)
        messages = [text for name, text in self.troubles.items() if _gist(text) != _gist(before.get(name, ""))]
        messages += [f"the array '{name}' no longer clearly disagrees" for name in before if name not in self.troubles]
        return [Finding(now_s, None, message) for message in dict.fromkeys(messages)]

    def _make_room(self, name: str, directions: dict[str, Floats], now_s: float) -> bool:
        """Whether this place is new to the array, or was measured long ago or with fewer others."""
        places = self._places.setdefault(name, deque(maxlen=_PLACES))
        same = next((place for place in places if _is_same(place.directions, directions)), None)
        if same and (now_s - same.time_s > _RENEWAL_S or len(same.directions) < len(directions)):
            places.remove(same)
            return True
        return same is None

    def _measure(self, heard: dict[str, Bearings], directions: dict[str, Floats], now_s: float) -> None:
        origins = np.array([each.origin for each in heard.values()])
        points, prior = self._grid(origins)
        rays = points - origins[:, None]
        ranges = np.linalg.norm(rays, axis=2, keepdims=True) + 1e-6
        units, weights = rays / ranges, 1 / (1 + (_CELL_M / ranges[..., 0]) ** 2 / 0.01)  # a near cell looks large
        whitenings = [
            np.linalg.inv(np.linalg.cholesky(e.covariances[0] + 0.02**2 * identity(3))) for e in heard.values()
        ]

        def misfits(index: int, own_units: Floats, direction: Floats) -> Floats:
            errors = (direction - own_units) @ whitenings[index].T
            halves: Floats = np.einsum("...k,...k->...", errors, errors) / 2
            return halves

        mended = [self._turns.get(name, identity(3)) for name in heard]
        each = weights * [misfits(i, units[i] @ mended[i], way) for i, way in enumerate(directions.values())]
        for index, (name, direction) in enumerate(directions.items()):
            if any(_is_same(place.directions, directions) for place in self._places[name]):
                continue
            others = prior + each.sum(axis=0) - each[index]
            best = np.argsort(others)[:_BEST_POINTS]
            turned = others[best] + weights[index, best] * misfits(index, units[index, best] @ _TURNS, direction)
            agree = len(heard) > 3 and others[best[0]] < _GOOD_MISFIT
            self._places[name].append(_Place(now_s, directions, np.minimum(turned.min(axis=1), _MOST_MISFIT), agree))

    def _grid(self, origins: Floats) -> tuple[Floats, Floats]:
        """Points around these arrays, and the misfit of each one's height."""
        space, deviations = self._space, np.array([-1.5, -0.5, 0.5, 1.5])
        lowest = np.maximum(origins.min(axis=0) - _MARGIN_M, space.lowest)
        highest = np.maximum(np.minimum(origins.max(axis=0) + _MARGIN_M, space.highest), lowest + _CELL_M)
        x, y, z = np.meshgrid(*(np.arange(lowest[i], highest[i], _CELL_M) for i in (0, 1)), deviations)
        return np.column_stack([x.ravel(), y.ravel(), space.height + space.height_sd * z.ravel()]), z.ravel() ** 2 / 4

    def _judge(self, names: list[str]) -> None:
        """One wrong array makes its neighbours disagree too, but no single turn of theirs mends every place."""
        mends = {name: mend for name in names if (mend := self._mend(name))}
        ranked = sorted(mends, key=lambda name: mends[name].misfit)
        alike = [name for name in ranked if mends[name].misfit < mends[ranked[0]].misfit + _CLEARLY]
        if kept := [name for name in ranked if name in self._turns]:
            alike = kept[:1]
        for name in names:
            self.troubles.pop(name, None)
            if name not in alike:
                self._turns.pop(name, None)
        if len(alike) == 1:
            (name,) = alike
            self._turns[name] = _TURNS[mends[name].turn]
            self.troubles[name] = (
                f"the array '{name}' disagrees with the others, and is put right for now: {mends[name]}"
            )
        elif alike and min(mends[name].places for name in alike) >= _AMPLE_PLACES:
            either = "; or ".join(f"if it is '{name}', {mends[name]}" for name in alike)
            self.troubles |= dict.fromkeys(alike, f"the arrays disagree, so one has a wrong pose: {either}")
        elif not alike:
            for name in filter(self._is_misplaced, names):
                self.troubles[name] = (
                    f"the array '{name}' disagrees with the others, and no turn mends it: check its position"
                )

    def _mend(self, name: str) -> _Mend | None:
        misfits = np.array([place.misfits for place in self._places[name]])
        if len(misfits) < _LEAST_PLACES or np.mean(misfits[:, 0] > _BAD_MISFIT) < _BAD_SHARE:
            return None
        means = misfits.mean(axis=0)
        means[len(_YAWS_DEG) :] += _CLEARLY if len(misfits) >= _AMPLE_PLACES else math.inf  # a mirror is rarer
        turn = int(np.argmin(means))
        is_mended = np.mean(misfits[:, turn] < _GOOD_MISFIT) >= _GOOD_SHARE
        return _Mend(turn, float(means[turn]), len(misfits)) if is_mended else None

    def _is_misplaced(self, name: str) -> bool:
        misfits = [place.misfits[0] for place in self._places[name] if place.others_agree]
        return len(misfits) >= _AMPLE_PLACES and sum(each > _BAD_MISFIT for each in misfits) >= _GOOD_SHARE * len(
            misfits
        )


def _is_same(one: dict[str, Floats], other: dict[str, Floats]) -> bool:
    return all(math.dist(one[name], other[name]) < _ELSEWHERE for name in one.keys() & other.keys())


def _gist(message: str) -> str:
    """A turn that is refined by a few degrees is no news."""
    return re.sub(r"\d+ degrees", "", message)
