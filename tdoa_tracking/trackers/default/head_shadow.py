"""A head's or a table's waves, as the kernels look them up."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import HeadShadow
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.geometry.waves import Waves
from tdoa_tracking.support.ndarrays import Floats

_BAND_BINS = 8
_TICKS = {1: 101, 2: 51, 3: 61}  # by axes
_RINGS = 31  # of latitude, 6 degrees apart
_SLOPE_STEP = 0.08  # in cosines; wide, since a path has a cusp opposite its microphone
_UNSHADOWED_BANDS = 2  # the tracker evens out the gains in these, so the tables must too


def head_shadow(waves: Waves, aperture: Aperture, frequencies: Floats) -> tuple[HeadShadow, Floats]:
    """With the diffuse field's covariance in each bin, whose mean power is 1."""
    bands = np.array([frequencies[at : at + _BAND_BINS].mean() for at in range(0, len(frequencies), _BAND_BINS)])
    diffuse = waves.diffuse(frequencies)
    gains = np.sqrt(np.einsum("kmm->m", diffuse[: _UNSHADOWED_BANDS * _BAND_BINS]))
    diffuse /= np.outer(gains, gains)
    diffuse /= np.einsum("kmm->k", diffuse)[:, None, None] / len(gains)

    def detours(cosines: Floats) -> Floats:
        """(n, mics): what the head adds to the leads. Beyond a true direction it grows in proportion."""
        lengths = np.linalg.norm(cosines, axis=1, keepdims=True)
        scale = lengths if aperture.axes == 3 else np.maximum(lengths, 1)
        added: Floats = scale * waves.leads(aperture.directions(cosines)) - cosines @ aperture.positions.T
        return added

    points, cells = _points(aperture.axes)
    slopes = np.zeros((len(points), len(gains), 3))
    for axis, step in enumerate(_SLOPE_STEP * np.eye(3)[: aperture.axes]):
        slopes[..., axis] = (detours(points + step) - detours(points - step)) / (2 * _SLOPE_STEP)
    paths = np.dstack([slopes, detours(points) - np.einsum("nma,na->nm", slopes, points)])
    directions = aperture.directions(points)
    factors = waves.response(directions, bands) * waves.phasors(-waves.leads(directions), bands) / gains
    factors /= np.sqrt(np.mean(np.abs(factors) ** 2, axis=2, keepdims=True)) + 1e-9
    shape = {"axes": aperture.axes, "mics": len(gains), "ticks": _TICKS[aperture.axes]}
    shadow = HeadShadow(
        np.ascontiguousarray(cells, np.float32),
        np.ascontiguousarray(paths, np.float32),
        np.ascontiguousarray(factors, np.complex64),
        shape | {"bands": len(bands), "band_bins": _BAND_BINS},
    )
    return shadow, diffuse


def _points(axes: int) -> tuple[Floats, Floats]:
    """(points, 3) cosines, and the nearest of them for each cell of a cube."""
    ticks = np.linspace(-1, 1, _TICKS[axes])
    cube = np.stack(np.meshgrid(*[ticks] * axes, *[[0.0]] * (3 - axes), indexing="ij"), axis=-1).reshape(-1, 3)
    if axes < 3:
        return cube, np.arange(len(cube), dtype=float)
    step, meridians = np.pi / (_RINGS - 1), 2 * (_RINGS - 1)
    points = unit_vector(step * np.arange(meridians)[:, None], step * np.arange(_RINGS) - np.pi / 2)
    azimuths, elevations = angles(cube)
    return points.reshape(-1, 3), np.rint(azimuths / step) % meridians * _RINGS + np.rint(
        elevations / step + _RINGS // 2
    )
