"""Whether four channels are Ambisonics, and of which encoding. In any sound field X, Y and Z together match W."""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from tdoa_tracking.front_end.health.wiring import LOW_BAND_HZ
from tdoa_tracking.geometry.ambisonics import AXES, ENCODINGS, gradient_response
from tdoa_tracking.support.ndarrays import Complexes, Floats

_BAND_HZ = (400.0, 3000.0)  # above a near talker's boost, and below where real capsules are too far apart
_RATIOS = {"ambix": (0.7, 1.41), "fuma": (1.41, 2.4)}  # of the last three channels' power to the first's
_MOST_QUADRATURE = 0.15  # of their correlation with the first. Spaced microphones have delays, and B-format has none
# In the low band, plain microphones are all alike, but for a faulty one. In a room, B-format's channels are not.
_LEAST_LIKENESS, _MOST_LIKENESSES, _DEAD = 0.15, (0.5, 0.85, 0.97), 0.005
_LEAST_WINDOWS, _KEPT_WINDOWS, _MOST_SHARE = 4, 12, 0.4


class BFormatWatch:
    def __init__(self, stated: str, frequencies: Floats) -> None:
        """`stated` is the array's encoding, or empty."""
        self._stated, self._band = stated, slice(*np.searchsorted(frequencies, _BAND_HZ))
        self._low = slice(*np.searchsorted(frequencies, LOW_BAND_HZ))
        self._gradients = gradient_response(frequencies[self._band])
        self._kinds: deque[str] = deque(maxlen=_KEPT_WINDOWS)

    @property
    def is_sure(self) -> bool:
        return len(self._kinds) == _KEPT_WINDOWS and not self.is_doubtful

    @property
    def is_doubtful(self) -> bool:
        """Whether most sounds so far were of another kind than stated."""
        return self._kinds.count(self._stated) < _MOST_SHARE * len(self._kinds)

    @property
    def fault(self) -> str:
        if len(self._kinds) < _LEAST_WINDOWS or not self.is_doubtful:
            return ""
        if kind := Counter(self._kinds).most_common(1)[0][0]:
            return f"the channels look like Ambisonic B-format in the encoding {kind}: use the array {kind}"
        return f"the channels are not B-format as {self._stated} has it: convert A-format or N3D, or use another array"

    def update(self, spectra: Complexes) -> None:
        """Takes a window that holds a sound, as (frames, 4, bins)."""
        channels = self._as_recorded(spectra[..., self._band]) if self._stated else spectra[..., self._band]
        powers, correlations = _powers_and_correlations(channels)
        kind = next((name for name, (low, high) in _RATIOS.items() if low < powers[1:].sum() / powers[0] <= high), "")
        likenesses = np.sort(np.abs(_powers_and_correlations(spectra[..., self._low])[1]))
        is_telling = powers.min() > _DEAD * powers.max() and np.abs(correlations.imag).max() < _MOST_QUADRATURE
        is_telling &= likenesses[-1] > _LEAST_LIKENESS and np.less(likenesses, _MOST_LIKENESSES).all()
        self._kinds.append(kind if self._stated or is_telling else "")

    def _as_recorded(self, virtual: Complexes) -> Complexes:
        pressure, velocities = virtual.mean(axis=1, keepdims=True), np.linalg.pinv(AXES) @ virtual / self._gradients
        channels: Complexes = ENCODINGS[self._stated] @ np.concatenate([pressure, velocities], axis=1)
        return channels


def _powers_and_correlations(spectra: Complexes) -> tuple[Floats, Complexes]:
    """Of each channel, and of the last three with the first. Each bin counts alike."""
    spectra = spectra / (np.linalg.norm(spectra, axis=(0, 1)) + 1e-30)
    powers = np.sum(np.abs(spectra) ** 2, axis=(0, 2), dtype=float) + 1e-30
    return powers, np.sum(spectra[:, :1].conj() * spectra[:, 1:], axis=(0, 2)) / np.sqrt(powers[0] * powers[1:])
