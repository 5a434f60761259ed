"""Notices while tracking that the arrays' poses disagree, mends them for the time being, and widens their bearings."""

from __future__ import annotations

import math
import re
from collections import Counter, deque
from collections.abc import Iterator

import numpy as np

from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.fusion.bearings import COVARIANCE, DIRECTION, Bearings
from tdoa_tracking.fusion.pose_fit import CLEARLY, MIRRORED, SHIFT, UPRIGHT, UPSIDE_DOWN, YAW, Fit, PoseProblem
from tdoa_tracking.fusion.sightings import PLACE, Moment, Sightings, distance, lone_bearings, steady
from tdoa_tracking.fusion.space import Space

_LOOK_S, _FIT_S, _RENEWAL_S = 0.25, 2.0, 20.0  # between two looks, two fits, and two moments of a well-known place
_MOST_MOMENTS, _MOMENTS_A_PLACE, _MOST_ARRAYS = 40, 3, 6
_LEAST_PLACES, _AMPLE_PLACES = 1.8, 4.0
_USUAL_RANGE_M = 2.0
_ADVICE = "record a walk through the room, and run `tdoa-tracking calibrate`"


class PoseWatch:
    def __init__(self, space: Space) -> None:
        self._space, self._looked_s, self._fitted_s = space, -math.inf, -math.inf
        self._last: dict[str, Bearings] = {}
        self._moments: deque[Moment] = deque(maxlen=_MOST_MOMENTS)
        self._work: Iterator[None] = iter(())
        self._mends: dict[str, tuple[Fit, int]] = {}
        self._searched_places = 0.0
        self._told: set[tuple[str, str]] | None = None  # what warnings have said of each array; None while all is well
        self.trouble = ""

    def mended(self, name: str, bearings: Bearings) -> Bearings:
        if name not in self._mends:
            return bearings
        fit, index = self._mends[name]
        mended = bearings.placed(fit.placement(index, bearings.origin))
        sideways = mended.rows[:, DIRECTION][:, [1, 0, 2]] * (1, -1, 0)
        variance = fit.sds[index, YAW] ** 2 + np.mean(fit.sds[index, SHIFT] ** 2) / _USUAL_RANGE_M**2
        mended.rows[:, COVARIANCE] += variance * (sideways[:, :, None] * sideways[:, None]).reshape(-1, 9)
        return mended

    def update(self, live: dict[str, Bearings], now_s: float) -> list[Finding]:
        """A fit is spread over many calls, so that none is late."""
        if len(live) > 1 and now_s - self._looked_s >= _LOOK_S:
            last, self._last, self._looked_s = self._last, lone_bearings(live), now_s
            self._keep(steady(self._last, last), now_s)
        told = self._told
        if next(self._work, True) and self._moments and self._moments[-1][0] > self._fitted_s <= now_s - _FIT_S:
            self._work, self._fitted_s = self._fit(), now_s
        if self._told == told:
            return []
        return [Finding(now_s, None, self.trouble or "the arrays' poses no longer clearly disagree")]

    def _keep(self, heard: dict[str, Bearings], now_s: float) -> None:
        if not heard:
            return
        same = [moment for moment in self._moments if distance(moment[1], heard) < PLACE]
        if len(same) >= _MOMENTS_A_PLACE:
            if now_s - same[0][0] < _RENEWAL_S:
                return
            self._moments = deque((moment for moment in self._moments if moment is not same[0]), _MOST_MOMENTS)
        self._moments.append((now_s, heard))

    def _fit(self) -> Iterator[None]:
        names = sorted(dict(Counter(name for _, heard in self._moments for name in heard).most_common(_MOST_ARRAYS)))
        seen = Sightings.of([moment for moment in self._moments if len(moment[1].keys() & names) > 1], names)
        if not len(seen.times_s) or seen.places < _LEAST_PLACES:
            return
        problem = PoseProblem(seen, self._space)
        best = stated = problem.as_stated()
        earlier = [self._mends.get(name, (stated, index)) for index, name in enumerate(names)]
        flips, values = (
            np.array([fit.flips[at] for fit, at in earlier]),
            np.array([fit.values[at] for fit, at in earlier]),
        )
        for start in [(stated.flips, stated.values), (flips, values)][: (stated.cost > CLEARLY) + bool(self._mends)]:
            yield
            best = min(best, problem.solve(*start), key=lambda fit: fit.cost)
        if best.cost > CLEARLY + stated.cost / 4 and seen.places > self._searched_places + 0.5:
            self._searched_places = seen.places
            for best in problem.search(best, [(UPRIGHT, MIRRORED, UPSIDE_DOWN)] * len(names)):  # noqa: B007, B020
                yield
        is_wrong = stated.cost - best.cost > CLEARLY / (1 + bool(self._mends))
        self._mends = {name: (best, index) for index, name in enumerate(names) if is_wrong}
        changes = {name: change for index, name in enumerate(names) if (change := best.change(index))}
        changes = changes if seen.places > _AMPLE_PLACES else {}  # with fewer, any array may get the blame
        hints = f" ({'; '.join(f'{name!r}: {change}' for name, change in changes.items())})" if changes else ""
        gists = {(name, re.sub(r"[-.\d]", "", change)) for name, change in changes.items()}  # a new figure is no news
        self._told = gists | (self._told or set()) if is_wrong else None
        self.trouble = f"the arrays' poses disagree, and are guessed for now{hints}: {_ADVICE}" * is_wrong
