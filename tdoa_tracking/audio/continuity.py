"""The one rule for when a stream has begun again."""

from __future__ import annotations

import math


class Continuity:
    """A stream has begun again when its count of samples steps back or its rate changes. A step ahead is a gap."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self.end = 0  # of the last run, in samples
        self._least: float = 0

    def begins(self, start: int, end: int, rate: int) -> bool:
        """Whether this run of samples is the first of another stream."""
        begins = start < self._least or rate != self.rate
        self._least = self.end = end
        self.rate = rate
        return begins

    def cut(self) -> None:
        """Whatever comes next is another stream."""
        self._least = math.inf
