"""The multiple-manifold kernel, and the Gaussian process that maps RTFs to positions."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.support.ndarrays import Complexes, Floats, Indices

NEIGHBOURS = 6


def squared_distances(rtfs: Complexes, spots: Complexes) -> Floats:
    """Between (n, pairs, bins) and (spots, pairs, bins): (n, spots, pairs)."""
    sizes = np.sum(np.abs(rtfs) ** 2, axis=2)[:, None] + np.sum(np.abs(spots) ** 2, axis=2)
    distances: Floats = sizes - 2 * np.einsum("npk,spk->nsp", rtfs, spots.conj(), optimize=True).real
    return distances


def affinities(distances: Floats, widths: Floats, kernel: str) -> Floats:
    """(8) averaged over the pairs, for (..., spots, pairs). The kernel (9) is the inner product of two of these.

    A short stretch of sound is noisy, and so further from all spots alike. In the `shifted` kernel only the
    excess over the nearest spot counts, and each vector has unit length.
    """
    if kernel == "paper":
        plain: Floats = np.exp(-distances / widths).mean(axis=-1)
        return plain
    closeness = np.exp(-(distances - distances.min(axis=-2, keepdims=True)) / widths).mean(axis=-1)
    scaled: Floats = closeness / np.linalg.norm(closeness, axis=-1, keepdims=True)
    return scaled


def nearest(distances: Floats) -> Indices:
    """(..., spots, pairs) to the nearest spots by the whole RTF vector."""
    return np.argsort(distances.sum(axis=-1), axis=-1, kind="stable")[..., :NEIGHBOURS]


def interpolate(own: Floats, spots: Floats, positions: Floats, chosen: Indices, nugget: float) -> Floats:
    """The process's mean at (n, spots) affinities, given the centred positions of (n, neighbours) spots."""
    near = spots[chosen]
    gram = near @ near.swapaxes(1, 2) + nugget * np.eye(chosen.shape[1])
    means: Floats = (np.linalg.solve(gram, near @ own[..., None]).swapaxes(1, 2) @ positions[chosen])[:, 0]
    return means
