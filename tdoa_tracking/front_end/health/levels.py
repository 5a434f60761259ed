"""Whether a band holds a sound, and not only steady noise."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking._kernels import band_powers
from tdoa_tracking.support.ndarrays import Complexes, Floats

_RISE, _FLOOR_RISE = 8.0, 1.1  # a sound's power over the quietest frames', and their rise in each window
_SWING = 3.0  # within a window; a hiss that has just begun has none


class BandLevel:
    """It goes by the median channel, since one loud channel is not a sound."""

    def __init__(self, bins: slice) -> None:
        self._first, self._end, self._floor = int(bins.start), int(bins.stop), math.inf
        self.has_sound = False

    def update(self, spectra: Complexes) -> Floats:
        """From a window's (frames, mics, bins) to (mics, frames): the power in every second frame."""
        frames, mics, bins = spectra.shape
        powers = np.empty((mics, (frames + 1) // 2), np.float32)
        least, least_heard, mean, most = band_powers(spectra, bins, self._first, self._end, powers)
        self._floor = min(_FLOOR_RISE * self._floor, least_heard)
        self.has_sound = mean > _RISE * self._floor and most > _SWING * least
        return powers
