"""Faults of single channels. Long waves reach neighbouring microphones almost alike, from wherever they come."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.support.ndarrays import Complexes, Flags, Floats

LOW_BAND_HZ = (140.0, 410.0)
_NEIGHBOUR_M, _CLOSE_M = 0.19, 0.13  # in air
_RATE = 0.35  # for each window
_STRANGE, _ALIKE, _OPPOSED = 0.45, 0.72, -0.65  # real coherences
_APART, _APART_WINDOWS = 0.4, 6
_COPY_RESIDUAL = 1e-4


def low_coherence(spectra: Complexes) -> Floats:
    """(frames, mics, bins) to (mics, mics): the real part."""
    rows = np.ascontiguousarray(spectra.swapaxes(0, 1)).reshape(spectra.shape[1], -1).view(np.float32).astype(float)
    products = rows @ rows.T
    sizes = np.sqrt(np.diag(products)) + 1e-30
    coherence: Floats = products / sizes / sizes[:, None]
    return coherence


def copies(spectrum: Complexes) -> dict[int, int]:
    """Of (mics, bins): each channel that repeats an earlier one in every bin, which no two microphones do."""
    phases = (spectrum / (np.abs(spectrum) + np.float32(1e-30))).view(np.float32)
    same = np.tril(np.abs(phases @ phases.T) > (1 - _COPY_RESIDUAL) * spectrum.shape[1], -1)
    return {int(index): int(same[index].argmax()) for index in np.flatnonzero(same.any(axis=1))}


class Wiring:
    """All its members are indices of microphones."""

    def __init__(self, positions: Floats) -> None:
        spacings = np.linalg.norm(positions[:, None] - positions, axis=2) + np.diag(np.full(len(positions), np.inf))
        self._neighbours, self._close = (
            spacings < _NEIGHBOUR_M,
            spacings < min(_CLOSE_M, 1.5 * spacings.min(axis=1).max()),
        )
        self._usual = np.where(self._close, _STRANGE, _OPPOSED)
        self._coherence = np.zeros_like(spacings)
        self._windows = np.zeros_like(spacings)  # of each pair, since both its microphones have been alive
        self.strangers: set[int] = set()  # that do not hear what the others do
        self.inverted: set[int] = set()
        self.apart = False  # no channel hears what the others do

    def forget(self, absent: set[int]) -> None:
        """What a channel held while it was dead or a copy says nothing of it once it is back."""
        self._windows[list(absent)] = self._windows[:, list(absent)] = 0
        self.strangers -= absent

    def update(self, coherence: Floats, alive: Flags) -> None:
        """Takes the low coherence of a window that holds a sound."""
        self._windows = (self._windows + 1) * np.outer(alive, alive)
        self._coherence += np.maximum(_RATE, 1 / np.maximum(self._windows, 1)) * (coherence - self._coherence)
        alive = self._windows.diagonal() >= 2  # one window alone is no evidence
        neighbours = self._neighbours & alive & alive[:, None]
        suspect = (neighbours & (self._coherence < self._usual)).any()
        if not (alive.any() and (suspect or self.strangers or self.inverted or self.apart)):
            return
        likeness = np.abs(self._coherence) * neighbours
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
            self._find_signs(likeness * trusted * trusted[:, None], trusted)

    def _find_signs(self, likeness: Floats, trusted: Flags) -> None:
        """Along the surest links. The fewer channels are the inverted ones."""
        signs = np.zeros(len(likeness))
        signs[trusted.argmax()] = 1
        while (links := likeness * np.outer(signs != 0, signs == 0)).max() > -_OPPOSED:
            known, new = np.unravel_index(links.argmax(), links.shape)
            signs[new] = signs[known] * np.sign(self._coherence[known, new])
        if np.all(signs[trusted] != 0):
            self.inverted = set(np.flatnonzero(signs == (-1 if signs.sum() >= 0 else 1)).tolist())
