"""Whether a playback channel plays. An idle one may carry an offset, hiss, hum, or crosstalk from the microphones."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.support.ndarrays import Floats

_SILENT = 1e-7  # mean square: -70 dB of full scale
FAINT = 0.01  # of the microphones' power
_RISE, _FLOOR_RISE = 5.0, 1.02  # a sound's power over the quietest block's, and that one's rise for each block
_OWN_SHARE = 0.1  # of its power, that no mix of the microphones' same samples explains


class PlaybackActivity:
    def __init__(self) -> None:
        self._floor = math.inf

    def plays(self, played: Floats, heard: Floats, played_power: float, heard_power: float) -> bool:
        """One block of (references, samples) and (mics, samples), and their mean squares."""
        if played_power <= min(_SILENT, FAINT * heard_power):
            self._floor = min(self._floor, played_power / _RISE)
            return False
        slopes = played[:, 1:] - played[:, :-1]  # which offset and rumble hardly have
        power = float(np.vdot(slopes, slopes)) / slopes.size
        self._floor = min(_FLOOR_RISE * self._floor + 1e-30, power)
        if power <= _RISE * self._floor:
            return False
        if played_power > FAINT * heard_power:
            return True
        # Crosstalk comes with no delay and no room.
        others = (heard[:, 1:] - heard[:, :-1]).T
        own = slopes.T - others @ np.linalg.lstsq(others, slopes.T, rcond=None)[0]
        return bool(np.vdot(own, own) / own.size > max(_OWN_SHARE * power, _RISE * self._floor))
