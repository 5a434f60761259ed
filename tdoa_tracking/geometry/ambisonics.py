"""First-order Ambisonics as a small array: four virtual microphones, each a filtered mix of the B-format channels.

A microphone's pressure is W plus the sound's gradient along its offset, and that is j k times the velocity X, Y, Z.
"""

from __future__ import annotations

import numpy as np

from tdoa_tracking.support.ndarrays import Complexes, Floats

#: Each takes W, X, Y and Z, with a gain of 1 for a wave along their axis, to a file's four channels.
ENCODINGS = {"ambix": np.eye(4)[[0, 2, 3, 1]], "fuma": np.diag([0.5**0.5, 1, 1, 1])}
AXES = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / 3**0.5  # of the microphones: a tetrahedron
RADIUS_M = 0.03
REACH = 24  # the filter's taps on each side, and so its delay
_MOST_GRADIENT = 1.5  # beside W. With more, the phases stop telling directions apart; with less, they tell little
_RATE, _SOUND_SPEED = 16000, 343.0


def gradient_taps() -> Floats:
    """At 16 kHz. It differentiates long waves, and only turns the phase of short ones."""
    wavenumbers = 2 * np.pi * np.fft.rfftfreq(512, 1 / _RATE) / _SOUND_SPEED
    response = 1j * _MOST_GRADIENT * np.tanh(wavenumbers * RADIUS_M / _MOST_GRADIENT)
    taps: Floats = np.roll(np.fft.irfft(response), REACH)[: 2 * REACH + 1] * np.kaiser(2 * REACH + 1, 4)
    return taps


def gradient_response(frequencies: Floats) -> Complexes:
    """Of that filter, apart from its delay."""
    return np.exp(-2j * np.pi * np.outer(frequencies, np.arange(-REACH, REACH + 1)) / _RATE) @ gradient_taps()
