"""Notices a channel that has died, and one that has come back."""

from __future__ import annotations

import math

_DEAD_BELOW = 10**-2.5  # of the other channels' power
_ALIVE_ABOVE = 10**-1.5
_REVIVAL_RISE = 10.0  # over its own power when dead: in a quiet room its hiss alone matches the others


class DeadChannels:
    def __init__(self) -> None:
        self.faint: set[int] = set()  # dead, or soon to be
        self.dead: dict[int, float] = {}  # each one's index, and its power when it died

    def update(self, powers: list[float]) -> None:
        """Takes each channel's power over the next quarter of a second or so."""
        # One channel that is far louder than the rest must not condemn them, unless they are silent.
        heard = sorted(power for power in powers if power > 0)
        typical = heard[len(heard) // 2] if heard else 0.0
        faint = {index for index, power in enumerate(powers) if power < _DEAD_BELOW * typical}
        for index, power in enumerate(powers):
            # Twice running, since a sound's start may reach some pairs a window earlier than others.
            if index not in self.dead and index in faint and (index in self.faint or not power):
                self.dead[index] = power
            elif power > max(_ALIVE_ABOVE * typical, _REVIVAL_RISE * self.dead.get(index, math.inf)):
                del self.dead[index]
        self.faint = faint
