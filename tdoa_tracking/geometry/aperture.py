"""What an array can hear of a direction: its cosines along the one, two or three axes that it spans.

Delays are linear in these cosines, so a filter on them has no wrap, no pole and no mirror.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.geometry.directions import sphere_points
from tdoa_tracking.support.ndarrays import Floats

_THIN_M = 0.004  # an axis along which no microphone stands out more than this is not heard
_THIN_ON_HEAD_M = 0.012
_THIN_SHARE = 0.15  # nor more than this share of the longest axis, which keeps tiny arrays whole
_LEVEL_COSINE, _UPRIGHT_COSINE = 0.9, 0.5
USUAL_ELEVATION = math.radians(15)  # of two mirror images, the nearer to this is reported
_X, _Y, _Z = np.eye(3)


@dataclass(frozen=True, eq=False)
class Aperture:
    axes: int  # 1 for a line, 2 for a flat array, else 3
    basis: Floats  # (3, 3) orthonormal rows: the axes, then the side that is reported
    positions: Floats  # (mics, 3) in that basis, from the centre; 0 along unheard axes
    two_sided: bool = False  # flat and tilted, so that talkers are on both sides of it
    is_crown: bool = False  # nearly flat, on top of a head, whose shadow alone tells above from below

    @classmethod
    def of(cls, array: MicrophoneArray) -> Aperture:
        if not array.baffle:
            return cls.of_positions(array.positions, array.facing)
        # A head's shadow tells the sides of a plane apart, unless the plane runs through its centre.
        spanned = cls.of_positions(np.vstack([array.positions, array.baffle.centre]), array.facing, _THIN_ON_HEAD_M)
        centred = array.positions - array.positions.mean(axis=0)
        _, extents, axes = np.linalg.svd(centred)
        height_m = abs(axes[2] @ (array.positions.mean(axis=0) - array.baffle.centre))
        is_crown = spanned.axes == 3 and extents[2] < _THIN_SHARE * extents[0] and height_m > array.baffle.radius / 3
        positions = centred @ spanned.basis.T * (np.arange(3) < spanned.axes)
        return replace(spanned, positions=positions, is_crown=bool(is_crown))

    @classmethod
    def of_positions(cls, positions: Floats, facing: Point | None = None, thin_m: float = _THIN_M) -> Aperture:
        centred = positions - positions.mean(axis=0)
        basis = np.linalg.svd(centred)[2]
        extents = np.abs(centred @ basis.T).max(axis=0)
        heard = extents > min(thin_m, _THIN_SHARE * extents[0])
        axes = int(np.flatnonzero(heard)[-1]) + 1
        if axes < 3:
            side = _reported_side(basis[:axes], facing)
            basis = np.vstack([basis[:axes], side, np.cross(basis[0], side)])[:3]
        two_sided = axes == 2 and facing is None and _UPRIGHT_COSINE < basis[2, 2] < math.cos(USUAL_ELEVATION)
        return cls(axes, basis, centred @ basis.T * (np.arange(3) < axes), two_sided)

    @property
    def spacings(self) -> Floats:
        """(mics, mics), metres."""
        spacings: Floats = np.linalg.norm(self.positions[:, None] - self.positions, axis=-1)
        return spacings

    @property
    def is_level(self) -> bool:
        """Whether it lies in a horizontal plane, and so hears little of a wave's vertical part."""
        return bool(np.linalg.norm(self.basis[self.axes :, 2]) > _LEVEL_COSINE)

    @property
    def faces_up(self) -> bool:
        """Whether it is flat and level, with the talkers above it."""
        return self.axes == 2 and bool(self.basis[2, 2] >= math.cos(USUAL_ELEVATION))

    def directions(self, cosines: Floats) -> Floats:
        """(n, 3) cosines to the unit vectors that are reported for them, in the array file's frame."""
        lengths = np.linalg.norm(cosines, axis=1, keepdims=True)
        heard: Floats = cosines / np.maximum(lengths, 1 if self.axes < 3 else 1e-9) @ self.basis
        if self.axes == 3:
            return heard
        side = np.sqrt(np.maximum(1 - lengths**2, 0)) * self.basis[self.axes]
        if self.two_sided:
            side *= np.where(heard[:, 2:] > math.sin(USUAL_ELEVATION), -1, 1)
        directions: Floats = heard + side
        return directions

    def turned(self, cosines: Sequence[Point], rotation: Floats) -> list[Point]:
        """After a `rotation` of the array's own axes. What the array cannot hear is taken on the reported side."""
        whole = np.array(cosines)
        if self.axes < 3:
            whole[:, self.axes] = np.sqrt(np.maximum(1 - np.sum(whole**2, axis=1), 0))
        return [(x, y, z) for x, y, z in (whole @ rotation.T * (np.arange(3) < self.axes)).tolist()]

    def grid(self, step: float, reach: float) -> Floats:
        """(points, 3) cosines `step` apart; those of a line or a flat array go out to `reach`."""
        if self.axes == 3:
            return sphere_points(round(4 * np.pi / step**2))
        ticks = np.arange(-(reach // step), reach // step + 1) * step
        mesh = np.meshgrid(*[ticks] * self.axes, *[[0.0]] * (3 - self.axes))
        points: Floats = np.stack(mesh, axis=-1).reshape(-1, 3)
        return np.compress(np.linalg.norm(points, axis=1) <= reach, points, axis=0)


def _reported_side(axes: Floats, facing: Point | None) -> Floats:
    """The unit vector square to the array that is nearest to `facing`, or to the default side."""
    if facing is not None:
        wishes, least = [np.array(facing) / np.linalg.norm(facing)], 0.1
    else:
        wishes, least = ([_Z, _X, _Y] if len(axes) == 2 else [_X, _Y]), 0.5
    for wish in wishes:
        side: Floats = wish - axes.T @ (axes @ wish)
        if (length := float(np.linalg.norm(side))) > least:
            return side / length
    raise InputError("facing lies along the array: point it away from the microphones' line or plane")
