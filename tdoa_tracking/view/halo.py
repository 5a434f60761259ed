"""The steered response round the horizon (SRP-PHAT), for the eye alone."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats

AZIMUTHS = 72
_ELEVATIONS = np.radians([0, 35])  # the higher response of the two is shown
_FRAME_S, _BAND_HZ, _BIN_STEP = 0.032, (500, 5000), 2
_MOST_FRAMES, _KEPT = 2, 0.6  # of each call, and the share of the last call's response that stays
_FULL_CONTRAST = 0.2  # of the coherence, which a near talker reaches


class Halo:
    def __init__(self, array: MicrophoneArray, rate: int) -> None:
        self.rate, self._channels, length = rate, array.channels, round(_FRAME_S * rate)
        frequencies = np.fft.rfftfreq(length, 1 / rate)
        lowest, highest = np.searchsorted(frequencies, np.minimum(_BAND_HZ, 0.45 * rate))
        self._band = slice(lowest, highest, _BIN_STEP)
        directions = unit_vector(np.arange(AZIMUTHS)[:, None] * 2 * np.pi / AZIMUTHS, _ELEVATIONS).reshape(-1, 3)
        responses = waves_of(array.in_air()).response(directions, frequencies[self._band]).swapaxes(0, 1)
        self._steering = (
            np.exp(-1j * np.angle(responses)).astype(np.complex64).swapaxes(1, 2).copy()
        )  # (bins, mics, directions)
        self._length, self._fft, self._coherence = length, WindowedFft(np.hanning(length)), np.zeros(AZIMUTHS)

    def update(self, samples: Floats) -> Floats:
        """From the newest (samples, channels) to a height from 0 to 1 at each azimuth, counter-clockwise from +x."""
        length, mics = self._length, len(self._channels)
        if count := min(len(samples) // length, _MOST_FRAMES):
            frames = np.ascontiguousarray(samples.T[self._channels, -count * length :], np.float32)
            spectra = self._fft.forward(frames.reshape(-1, length)).reshape(mics, count, -1)[..., self._band].T
            beams = (spectra / (np.abs(spectra) + np.float32(1e-20))).copy() @ self._steering
            parts = beams.view(np.float32).reshape(-1, 2 * beams.shape[2])
            power = np.einsum("nd,nd->d", parts, parts).reshape(AZIMUTHS, -1, 2).sum(axis=2).max(axis=1) / len(parts)
            self._coherence += (1 - _KEPT) * (power / (mics * (mics - 1)) - self._coherence)
        above = self._coherence - self._coherence.min()
        heights: Floats = (above / max(above.max(), _FULL_CONTRAST)) ** 2
        return heights
