"""The real FFT of each row of a table, in 32 bits. A kernel takes the usual lengths, and NumPy the rest."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import RealFft
from tdoa_tracking.support.ndarrays import Complexes, Floats

_KERNEL_LENGTHS = (128, 256, 512, 768, 1024, 2048, 4096)


class WindowedFft:
    """Both ways multiply the samples by the window. They take float32 or complex64, with each row contiguous."""

    def __init__(self, window: Floats) -> None:
        self._window, self._length = window.astype(np.float32), len(window)
        self._kernel = RealFft(self._window) if self._length in _KERNEL_LENGTHS else None

    def forward(self, samples: Floats) -> Complexes:
        if not self._kernel:
            return np.fft.rfft(samples * self._window).astype(np.complex64)
        spectra = np.empty((len(samples), self._length // 2 + 1), np.complex64)
        self._kernel.forward(samples, spectra)
        return spectra

    def inverse(self, spectra: Complexes) -> Floats:
        if not self._kernel:
            return (np.fft.irfft(spectra, self._length) * self._window).astype(np.float32)
        samples = np.empty((len(spectra), self._length), np.float32)
        self._kernel.inverse(spectra, samples)
        return samples
