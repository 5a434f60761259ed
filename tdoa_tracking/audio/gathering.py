"""Lets blocks gather before they are worked on, and more in a quiet room. Waking up costs more than the work."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tdoa_tracking._kernels import slope_power
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.support.parameters import Config, parameter

_RISE = 2.0  # of the power over its floor, which ends a lull
_FLOOR_RISE = 0.5  # a second, as a natural logarithm
_LEAST_FLOOR = 1e-10  # about the last bit of 16
_ALERT_S = 1.0


@dataclass(frozen=True)
class GatherConfig(Config):
    gather_s: float = parameter(
        0.06,
        "Live sound is taken so much at a time, and by the nodes 0.192 s in a quiet room; 0 is promptest",
        "s",
        (0, 0.1),
    )


class Gathering:
    def __init__(self, config: GatherConfig, lull_s: float = 0.192) -> None:
        """A quiet room's sound gathers for `lull_s`."""
        self._gather_s, self._lull_s = config.gather_s, config.gather_s and max(config.gather_s, lull_s)
        self._floor, self._quiet_s = 1.0, 0.0
        self._held_s = self._unheard_s = self._carried_s = 0.0

    def holds(self, block: AudioBlock) -> bool:
        """Whether this block, and those before it, may wait for the next. Runs are `gather_s` long on average."""
        seconds = block.seconds
        self._held_s, self._unheard_s = self._held_s + seconds, self._unheard_s + seconds
        if (missing_s := self._gather_s + self._carried_s - self._unheard_s) > seconds / 2:
            return True
        self._carried_s = max(missing_s, -seconds / 2)
        self._listen(block)
        if self._quiet_s <= _ALERT_S or self._held_s + self._gather_s / 2 >= self._lull_s:
            self._held_s = 0.0
        return self._held_s > 0

    def _listen(self, block: AudioBlock) -> None:
        power = slope_power(np.ascontiguousarray(block.samples, np.float32), block.samples.shape[1])  # NaN ends a lull
        self._floor = max(min(self._floor * math.exp(_FLOOR_RISE * self._unheard_s), power), _LEAST_FLOOR)
        self._quiet_s = self._quiet_s + self._unheard_s if power <= _RISE * self._floor else 0.0
        self._unheard_s = 0.0
