"""How far each bin of a frame rises above the noise, and above the decay of earlier sound."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import OnsetShares
from tdoa_tracking.support.ndarrays import Complexes, Floats

_REVERB = {"reverb_margin": 1.5, "reverb_decay_s": 0.06}
_TILT = 1.0  # high frequencies part the direct sound from its echoes
_LEAST_WEIGHT = 0.05  # with no onset at all, the bins count alike


class OnsetWeights:
    def __init__(
        self, frequencies: Floats, hop_s: float, tilt: float = _TILT, least: float = _LEAST_WEIGHT, margin: float = 2.0
    ) -> None:
        """A bin counts from `margin` times the noise upwards, and never less than `least`."""
        self._tilt = ((frequencies / frequencies.mean()) ** tilt).astype(np.float32)
        self._shares = OnsetShares(len(frequencies), {"hop_s": hop_s, "least": least, "noise_margin": margin} | _REVERB)

    def update(self, spectrum: Complexes) -> Floats:
        """(mics, bins) to (bins,)."""
        weights: Floats = np.empty_like(self._tilt)
        self._shares.update(np.ascontiguousarray(spectrum, np.complex64), weights)
        weights *= self._tilt
        return weights
