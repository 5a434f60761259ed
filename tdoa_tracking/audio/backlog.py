"""Tells when a node is slower than its audio, without trusting any stamp."""

from __future__ import annotations

_IDLE_S = 0.005  # a node that waited this long for a message has none queued
_CAUGHT_UP = 0.25  # of the longest wait; a starved node never gets to none


class Backlog:
    def __init__(self, most_s: float) -> None:
        self._most_s = most_s
        self._behind_s = self._finished_s = 0.0
        self._dropping = False

    def admits(self, duration_s: float, now_s: float, waited_s: float = 0.0) -> bool:
        """Whether to process a message of this much audio. Once too far behind, none is until it has caught up.

        `waited_s` is how long it was queued, where ROS 2 says so. The time that the work takes tells it too, but
        misses the time for which other processes had the CPU.
        """
        if now_s - self._finished_s > max(_IDLE_S, duration_s / 2):
            self._behind_s = 0.0
        if self._dropping:
            self._dropping = self._behind_s > 0 or waited_s > _CAUGHT_UP * self._most_s
        else:
            self._dropping = max(self._behind_s, waited_s) > self._most_s
        self._behind_s, self._finished_s = self._behind_s - duration_s, now_s
        return not self._dropping

    def finish(self, now_s: float) -> None:
        self._behind_s, self._finished_s = max(self._behind_s + now_s - self._finished_s, 0.0), now_s
