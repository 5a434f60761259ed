"""The real FFT along the last axis, in 32 bits. A kernel takes the usual lengths, and NumPy the rest."""

from __future__ import annotations

import numpy as np
from numpy import fft

from tdoa_tracking._kernels import RealFft
from tdoa_tracking.support.ndarrays import Complexes, Floats

_KERNELS = {length: RealFft(length) for length in (128, 256, 512, 768, 1024, 2048, 4096)}


def rfft(samples: Floats) -> Complexes:
    *rows, length = samples.shape
    if length not in _KERNELS:
        return fft.rfft(samples).astype(np.complex64)
    spectra = np.empty((*rows, length // 2 + 1), np.complex64)
    _KERNELS[length].forward(np.ascontiguousarray(samples, np.float32), spectra)
    return spectra


def irfft(spectra: Complexes) -> Floats:
    *rows, bins = spectra.shape
    if 2 * bins - 2 not in _KERNELS:
        return fft.irfft(spectra).astype(np.float32)
    samples = np.empty((*rows, 2 * bins - 2), np.float32)
    _KERNELS[2 * bins - 2].inverse(np.ascontiguousarray(spectra, np.complex64), samples)
    return samples
