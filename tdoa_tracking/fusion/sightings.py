"""Moments at which several arrays each hear one talker. Their bearings should then meet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from tdoa_tracking.fusion.bearings import DIRECTION, Bearings
from tdoa_tracking.support.ndarrays import Flags, Floats

PLACE = 0.2  # a change of direction, in cosines, over which an array's error stays much the same

Moment = tuple[float, Mapping[str, Bearings]]  # a time, and the one bearing of each array that hears


def lone_bearings(live: Mapping[str, Bearings]) -> dict[str, Bearings]:
    """Those of a moment with one sound, which may be speech. Otherwise none."""
    if any(len(each.rows) > 1 for each in live.values()):
        return {}
    lone = {name: each for name, each in live.items() if len(each.rows) and (each.speech[0] or 0.5) >= 0.5}
    return lone if len(lone) > 1 else {}


def steady(now: Mapping[str, Bearings], before: Mapping[str, Bearings]) -> dict[str, Bearings]:
    """At a change of talker, some arrays still give the last one's direction."""
    kept = {name: now[name] for name in now if name in before and distance({name: now[name]}, before) < 1.5 * PLACE}
    return kept if len(kept) > 1 else {}


def distance(one: Mapping[str, Bearings], other: Mapping[str, Bearings]) -> float:
    """The most by which an array's directions differ."""
    steps = (one[name].rows[0, DIRECTION] - other[name].rows[0, DIRECTION] for name in one if name in other)
    return max((float(np.linalg.norm(step)) for step in steps), default=np.inf)


@dataclass(frozen=True, eq=False)
class Sightings:
    """Each table begins with (moments, arrays), and is in the room's frame by the stated poses."""

    times_s: Floats  # (moments,)
    origins: Floats
    directions: Floats
    whitenings: Floats  # 3 x 3: takes an error of the direction to standard deviations. 0 for an array that is silent
    paths: Floats  # metres by which the sound comes later than at one chosen array, by their own clocks; or NaN

    @classmethod
    def of(cls, moments: Sequence[Moment], names: Sequence[str]) -> Sightings:
        shape = len(moments), len(names)
        origins, directions, whitenings = np.zeros((*shape, 3)), np.zeros((*shape, 3)), np.zeros((*shape, 3, 3))
        for column, name in enumerate(names):
            if rows := [row for row, (_, heard) in enumerate(moments) if name in heard]:
                own = [moments[row][1][name] for row in rows]
                origins[:, column] = own[-1].origin
                origins[rows, column] = [each.origin for each in own]
                directions[rows, column] = [each.rows[0, DIRECTION] for each in own]
                whitenings[rows, column] = np.linalg.inv(np.linalg.cholesky([each.covariances[0] for each in own]))
        return cls(np.array([time_s for time_s, _ in moments]), origins, directions, whitenings, np.full(shape, np.nan))

    def thinned(self, most: int) -> Sightings:
        step = -(-len(self.times_s) // most)
        return Sightings(*(getattr(self, field.name)[::step] for field in fields(self)))

    @cached_property
    def hears(self) -> Flags:
        return np.asarray(self.whitenings.any(axis=(2, 3)))

    @cached_property
    def weights(self) -> Floats:
        """The moments of one place count as one together, since they share their errors."""
        both, ways = self.hears[:, None] & self.hears, self.directions
        squares = both * (2 - 2 * np.einsum("kai,lai->kla", ways, ways))
        weights: Floats = 1 / np.sum(both.any(axis=2) * np.exp(-squares.max(axis=2) / (2 * PLACE**2)), axis=1).clip(1)
        return weights

    @property
    def places(self) -> float:
        return float(self.weights.sum())
