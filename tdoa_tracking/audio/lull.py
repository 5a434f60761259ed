"""Lets blocks gather while nothing stands out from the room's noise. Waking up costs more than a block's work."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.audio.block import AudioBlock

_RISE = 2.0  # of the power over its floor, which ends a lull at once
_FLOOR_RISE = 0.5  # a second, as a natural logarithm
_LEAST_FLOOR = 1e-10  # about the last bit of 16
_ALERT_S, _MOST_HELD_S = 1.0, 0.2


class Lull:
    def __init__(self) -> None:
        self._floor, self._quiet_s, self._held_s = 1.0, 0.0, 0.0

    def holds(self, block: AudioBlock) -> bool:
        """Whether this block, and those before it, may wait for the next."""
        seconds = len(block.samples) / block.rate
        with np.errstate(all="ignore"):  # a NaN ends the lull
            slopes = block.samples[1:] - block.samples[:-1]  # so that hum, rumble and an offset hide nothing
        power = float(np.vdot(slopes, slopes)) / max(slopes.size, 1)
        self._floor = max(min(self._floor * math.exp(_FLOOR_RISE * seconds), power), _LEAST_FLOOR)
        self._quiet_s = self._quiet_s + seconds if power <= _RISE * self._floor else 0.0
        may_wait = self._quiet_s > _ALERT_S and self._held_s + 2 * seconds <= _MOST_HELD_S
        self._held_s = self._held_s + seconds if may_wait else 0.0
        return may_wait
