"""The time of each sample of a live stream, from nothing but when its blocks arrive.

Devices' own time stamps are often zero or wrong. A block can arrive late but never early, so the
earliest arrivals trace the true line from sample count to time.
"""

from __future__ import annotations

_MAX_DRIFT = 1e-3  # sound cards are within about 1e-4 of the host's clock
_STALL_S = 0.01  # arrivals that all stay this late...
_PATIENCE_S = 1.0  # ...for this long mean that sound was lost, not delayed


class SampleClock:
    def __init__(self, rate: int, least_loss_s: float = _STALL_S) -> None:
        self._rate, self._least_loss_s = rate, least_loss_s
        self._origin_s: float | None = None  # when sample 0 was heard
        self._end = 0
        self._late_since_s: float | None = None
        self._least_lateness_s = 0.0

    def place(self, count: int, arrival_s: float, overflow: bool = False) -> tuple[int, float]:
        """The index and time of the first of `count` samples. Lost sound makes the index jump."""
        start, self._end = self._end, self._end + count
        implied_origin_s = arrival_s - self._end / self._rate
        if self._origin_s is None:
            self._origin_s = implied_origin_s
        # Backwards too the origin moves less than the block lasts, so stamps keep their order.
        duration_s = count / self._rate
        lateness_s = implied_origin_s - self._origin_s
        self._origin_s += min(max(lateness_s, -duration_s / 2), _MAX_DRIFT * duration_s)
        # If some of an overflow's lateness was only delay, the origin soon moves back by that.
        lost_s = lateness_s if overflow else self._lost_s(lateness_s, arrival_s)
        lost = max(round(lost_s * self._rate), int(overflow))
        self._end += lost
        return start + lost, self._origin_s + (start + lost) / self._rate

    def _lost_s(self, lateness_s: float, arrival_s: float) -> float:
        if lateness_s < self._least_loss_s:
            self._late_since_s = None
            return 0.0
        if self._late_since_s is None or lateness_s < self._least_lateness_s - _STALL_S:
            self._late_since_s, self._least_lateness_s = arrival_s, lateness_s  # or still catching up
        self._least_lateness_s = min(self._least_lateness_s, lateness_s)
        if arrival_s - self._late_since_s < _PATIENCE_S:
            return 0.0
        self._late_since_s = None
        return self._least_lateness_s
