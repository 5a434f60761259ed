"""The mixing matrices of a short block, by the recursively regularised ICA of src/papers/gsct/ica.hpp."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import RecursiveIca
from tdoa_tracking.support.ndarrays import Complexes

_SETTINGS = {
    "sweeps": 6,
    "mixing_memory": 0.85,  # the share that each bin keeps of those above it, as in the next
    "activity_memory": 0.9,
    "least_activity": 0.1,  # a frame's weight where a source is silent
}


def mixing_matrices(spectra: Complexes) -> Complexes:
    """(frames, mics, bins) to (bins, mics, components). Columns come in any order, each at its component's level."""
    frames, mics, bins = spectra.shape
    mixing = np.empty((bins, mics, min(mics, RecursiveIca.MOST_COMPONENTS)), np.complex64)
    RecursiveIca(mics, frames, _SETTINGS).separate(np.ascontiguousarray(spectra, np.complex64), mixing)
    return mixing
