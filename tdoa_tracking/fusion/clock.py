"""The room's time, from the stamps of arrays whose hosts' clocks may disagree, and when to take a step."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tdoa_tracking.fusion.stage import MOST_AGE_S
from tdoa_tracking.fusion.tuning import STEP_S

_SKEWED_S = 2.0  # for which an array's stamps must be off, before its clock is blamed
_RESTART_S = 1.0  # a step back that begins a new stream, as when a bag loops
_FORGOTTEN_S = 600.0


@dataclass(slots=True)
class _Array:
    heard_s: float  # on the caller's steady clock, as are the next two
    taken_s: float = -math.inf
    off_since_s: float | None = None
    skew_s: float = 0.0


class RoomClock:
    def __init__(self) -> None:
        self.now_s, self.restarts = -math.inf, 0
        self._arrays: dict[str, _Array] = {}
        self._reported: set[str] = set()  # since the last step
        self._expected: set[str] = set()
        self._stepped_s, self._is_repeated = -math.inf, False

    def time_of(self, name: str, stamp_s: float, steady_s: float, own_s: float = 0.0) -> float | None:
        """A stamp in the room's time, or None if it is too far from the others' to be used.

        The room keeps the time of most of its arrays. In a tie, the clock nearer to the caller's `own_s` wins.
        """
        self._follow_majority(steady_s, own_s)
        array = self._arrays.get(name) or self._arrays.setdefault(name, _Array(steady_s))
        array.heard_s, time_s = steady_s, stamp_s - array.skew_s
        if abs(time_s - self.now_s) > MOST_AGE_S:
            if any(each is not array and steady_s - each.taken_s < MOST_AGE_S for each in self._arrays.values()):
                array.off_since_s = steady_s if array.off_since_s is None else array.off_since_s
                if steady_s - array.off_since_s < _SKEWED_S:
                    return None
                array.skew_s = stamp_s - self.now_s if abs(stamp_s - self.now_s) > MOST_AGE_S else 0.0
                time_s = stamp_s - array.skew_s
            elif time_s < self.now_s - _RESTART_S:
                self.now_s, self._stepped_s, self.restarts = time_s, -math.inf, self.restarts + 1
        array.taken_s, array.off_since_s, self.now_s = steady_s, None, max(self.now_s, time_s)
        self._is_repeated |= name in self._reported
        self._reported.add(name)
        return time_s

    def take_step(self) -> bool:
        """Once all have reported that did for the last, or one has twice. So none is waited for long."""
        if self.now_s - self._stepped_s < 0.75 * STEP_S or not (self._is_repeated or self._reported >= self._expected):
            return False
        self._expected, self._reported, self._is_repeated, self._stepped_s = self._reported, set(), False, self.now_s
        return True

    def silences(self, steady_s: float) -> dict[str, float]:
        """How long ago each array was last heard."""
        self._arrays = {name: each for name, each in self._arrays.items() if steady_s - each.heard_s < _FORGOTTEN_S}
        return {name: steady_s - each.heard_s for name, each in self._arrays.items()}

    def skews(self) -> dict[str, float]:
        return {name: each.skew_s for name, each in self._arrays.items() if each.skew_s}

    def _follow_majority(self, steady_s: float, own_s: float) -> None:
        skews = [each.skew_s for each in self._arrays.values() if steady_s - each.heard_s < _SKEWED_S]
        if not any(skews):
            return

        def standing(skew_s: float) -> tuple[int, float]:
            return sum(abs(other - skew_s) <= MOST_AGE_S for other in skews), -abs(self.now_s + skew_s - own_s)

        best_s = max(skews, key=standing)
        if abs(best_s) > MOST_AGE_S or all(skews):
            self.now_s, self._stepped_s, self.restarts = self.now_s + best_s, -math.inf, self.restarts + 1
            for each in self._arrays.values():
                each.skew_s = each.skew_s - best_s if abs(each.skew_s - best_s) > MOST_AGE_S else 0.0
