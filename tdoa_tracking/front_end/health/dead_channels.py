"""Notices a channel that has died, and one that has come back."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.support.ndarrays import Floats

_DEAD_BELOW = 10**-2.5  # of the other channels' power
_ALIVE_ABOVE = 10**-1.5
_MOST_ZEROS = 0.2  # of a sustained sound's samples
_REVIVAL_RISE = 10.0  # over its own power when dead: in a quiet room its hiss alone matches the others


class DeadChannels:
    def __init__(self) -> None:
        self.faint: set[int] = set()  # dead, or soon to be
        self.dead: dict[int, float] = {}  # each one's index, and its power when it died
        self._is_gated = False  # most channels have come and gone at once, as behind a denoiser

    def update(self, by_frame: list[list[float]], pieces: list[Floats]) -> None:
        """Of the next quarter of a second or so: each channel's power by frame, and pieces of (channels, samples).

        A channel is held against what the others hear most of that time. A denoiser leaves a few stray bins in a pause,
        on one channel and then another.
        """
        powers = [sum(own) / len(own) for own in by_frame]
        if min(powers) >= _DEAD_BELOW * max(powers) and not self.dead:
            self.faint = set()
            return
        sustained = np.sort(by_frame, axis=1)[:, len(by_frame[0]) // 4]
        if min(powers) < _DEAD_BELOW * max(powers):
            is_broken = np.mean(np.hstack(pieces) == 0, axis=1) > _MOST_ZEROS
            sustained[is_broken] = 0
            self._is_gated |= bool(np.any(is_broken & (np.array(powers) > 0)) and np.mean(is_broken) > 0.5)
        # One channel that is far louder than the rest must not condemn them, unless they are silent.
        heard = sorted(level for level, power in zip(sustained.tolist(), powers, strict=True) if power > 0)
        typical = heard[len(heard) // 2] if heard else 0.0
        faint = {index for index, power in enumerate(powers) if power < _DEAD_BELOW * typical}
        for index, power in enumerate(powers):
            # Twice running, since a sound's start may reach some pairs a window earlier than others.
            if index not in self.dead and index in faint and (index in self.faint or not (power or self._is_gated)):
                self.dead[index] = power
            elif power > max(_ALIVE_ABOVE * typical, _REVIVAL_RISE * self.dead.get(index, math.inf)):
                del self.dead[index]
        self.faint = faint
