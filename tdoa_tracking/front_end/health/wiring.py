"""Faults of single channels. Long waves reach neighbouring microphones almost alike, from wherever they come."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import real_coherence
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.waves import unit_phasors
from tdoa_tracking.support.ndarrays import Complexes, Flags, Floats

LOW_BAND_HZ = (140.0, 410.0)
_NEIGHBOUR_M, _CLOSE_M = 0.19, 0.13  # in air
_RATE = 0.35  # for each window
_STRANGE, _ALIKE, _OPPOSED = 0.45, 0.72, -0.65  # real coherences
_APART, _APART_WINDOWS = 0.4, 6
_COPY_RESIDUAL = 1e-4
_LAGS_M = np.arange(-0.22, 0.22, 0.008)
_SHARED_WAVE = (0.12, 0.3)  # GCCs: what chance gives, and what leaves no doubt


def _low_coherence(spectra: Complexes) -> Floats:
    coherence = np.empty((spectra.shape[1], spectra.shape[1]))
    real_coherence(np.ascontiguousarray(spectra), spectra.shape[2], coherence)
    return coherence


def _wave_coherence(spectra: Complexes, phasors: Complexes) -> Floats:
    """(frames, mics, bins) to (mics, mics): each pair's GCC at its extreme. `phasors` are (bins, lags)."""
    by_bin = np.ascontiguousarray((spectra / (np.abs(spectra).mean(axis=0) + np.float32(1e-30))).transpose(2, 1, 0))
    sizes = np.abs(by_bin)
    gcc = ((by_bin @ by_bin.conj().swapaxes(1, 2)).T @ phasors).real
    extremes = np.where(gcc.max(axis=2) > -gcc.min(axis=2), gcc.max(axis=2), gcc.min(axis=2))
    coherence: Floats = extremes / (np.einsum("kat,kbt->ab", sizes, sizes) + np.float32(1e-30))
    return coherence


def copies(spectrum: Complexes) -> dict[int, int]:
    """Of (mics, bins): each channel that repeats an earlier one in every bin, which no two microphones do."""
    phases = (spectrum / (np.abs(spectrum) + np.float32(1e-30))).view(np.float32)
    same = np.tril(np.abs(phases @ phases.T) > (1 - _COPY_RESIDUAL) * spectrum.shape[1], -1)
    return {int(index): int(same[index].argmax()) for index in np.flatnonzero(same.any(axis=1))}


class Wiring:
    """All its members are indices of microphones."""

    def __init__(self, array: MicrophoneArray, frequencies: Floats) -> None:
        """`array` is as in air, and `frequencies` are the wide band's."""
        positions, wavenumbers = array.positions, 2 * np.pi * frequencies / array.sound_speed
        self._phasors = unit_phasors(np.outer(wavenumbers, _LAGS_M))
        spacings = np.linalg.norm(positions[:, None] - positions, axis=2) + np.diag(np.full(len(positions), np.inf))
        self._neighbours, self._close = (
            spacings < _NEIGHBOUR_M,
            spacings < min(_CLOSE_M, 1.5 * spacings.min(axis=1).max()),
        )
        self._usual = np.where(self._close, _STRANGE, _OPPOSED)
        self._healthy = np.where(self._close, _ALIKE, np.where(self._neighbours, _OPPOSED, -np.inf))
        self._is_settled = False  # all channels have long been alive and healthy, so one more such window is no news
        self._coherence, self._shared = np.zeros((2, *spacings.shape))  # of long waves, signed; and of any
        self._windows = np.zeros_like(spacings)  # of each pair, since both its microphones have been alive
        self.strangers: set[int] = set()  # that do not hear what the others do
        self.inverted: set[int] = set()
        self.apart = False  # no channel hears what the others do

    def forget(self, absent: set[int]) -> None:
        """What a channel held while it was dead or a copy says nothing of it once it is back."""
        self._windows[list(absent)] = self._windows[:, list(absent)] = 0
        self.strangers -= absent
        self._is_settled = False

    def update(self, low: Complexes, wide: Complexes, alive: Flags) -> None:
        """Takes two bands of a window that holds a sound, as (frames, mics, bins).

        A shell or a denoiser may spoil the long waves alone. Two that share a wave in the wide band are alike too,
        and neither is inverted unless both bands say so.
        """
        coherence = _low_coherence(low)
        if self._is_settled and alive.all() and (coherence >= self._healthy).all():
            return
        shared, self._is_settled = np.zeros(1), False
        if np.any(self._close & np.outer(alive, alive) & (coherence < _ALIKE)):
            gcc = _wave_coherence(wide, self._phasors)
            shared = np.sign(gcc) * np.interp(np.abs(gcc), _SHARED_WAVE, (0, 1))
        self._windows = (self._windows + 1) * np.outer(alive, alive)
        rate = np.maximum(_RATE, 1 / np.maximum(self._windows, 1))
        self._coherence += rate * (
            np.where(shared * coherence < 0, 1 - np.abs(shared), 1) * coherence - self._coherence
        )
        self._shared += rate * (np.maximum(np.abs(shared), coherence) - self._shared)
        alive = self._windows.diagonal() >= 2  # one window alone is no evidence
        neighbours = self._neighbours & alive & alive[:, None]
        suspect = (neighbours & (self._coherence < self._usual)).any()
        if not (alive.any() and (suspect or self.strangers or self.inverted or self.apart)):
            self._is_settled = self._windows.min() >= _APART_WINDOWS and bool((self._coherence >= self._healthy).all())
            return
        likeness = np.maximum(np.abs(self._coherence), self._shared) * neighbours
        best = likeness.max(axis=1)
        lonely = neighbours.any(axis=1) & (best < _STRANGE)
        # The others must be a majority that agrees, and one that has only strangers beside it cannot be judged.
        agreed = alive & (best > _ALIKE)
        self.strangers = {index for index in self.strangers if best[index] < _ALIKE}
        if 2 * np.count_nonzero(agreed) >= np.count_nonzero(alive):
            self.strangers |= set(np.flatnonzero(lonely & (self._close & agreed).any(axis=1)).tolist())
        trusted = alive & ~np.isin(np.arange(len(alive)), list(self.strangers))
        edges = likeness[self._close & trusted & trusted[:, None]]
        self.apart = bool(
            self._windows.max() >= _APART_WINDOWS and edges.size and edges.mean() < (_ALIKE if self.apart else _APART)
        )
        if edges.size == 0 or edges.mean() > -_OPPOSED:
            self._find_signs(np.abs(self._coherence) * neighbours * trusted * trusted[:, None], trusted)

    def _find_signs(self, likeness: Floats, trusted: Flags) -> None:
        """Along the surest links, if all close pairs then agree. The fewer channels are the inverted ones."""
        signs = np.zeros(len(likeness))
        signs[trusted.argmax()] = 1
        while (links := likeness * np.outer(signs != 0, signs == 0)).max() > -_OPPOSED:
            known, new = np.unravel_index(links.argmax(), links.shape)
            signs[new] = signs[known] * np.sign(self._coherence[known, new])
        righted = (np.outer(signs, signs) * self._coherence)[self._close & (likeness > 0)]
        if np.all(signs[trusted] != 0) and np.all(righted > _STRANGE):
            self.inverted = set(np.flatnonzero(signs == (-1 if signs.sum() >= 0 else 1)).tolist())
