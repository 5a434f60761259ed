"""Directions as in REP-103: azimuth counter-clockwise from +x, elevation up from the xy plane."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.support.ndarrays import Floats


def unit_vector(azimuth: ArrayLike, elevation: ArrayLike) -> Floats:
    """Radians to (..., 3)."""
    level = np.cos(elevation)
    x = level * np.cos(azimuth)
    vectors = np.empty((*x.shape, 3))
    vectors[..., 0], vectors[..., 1], vectors[..., 2] = x, level * np.sin(azimuth), np.sin(elevation)
    return vectors


def angles(vector: Floats) -> tuple[Floats, Floats]:
    """(..., 3) of any length to azimuth and elevation in radians."""
    x, y, z = vector[..., 0], vector[..., 1], vector[..., 2]
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def angle_between(first: Floats, second: Floats) -> Floats:
    """Great-circle angle between unit vectors (..., 3), in radians."""
    angle: Floats = np.arccos(np.clip(np.sum(first * second, axis=-1), -1.0, 1.0))
    return angle


def wrap(angle: Floats) -> Floats:
    """Into [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def pointing_quaternion(azimuth: float, elevation: float) -> tuple[float, float, float, float]:
    """(x, y, z, w) of the rotation without roll that turns +x towards a direction."""
    sin_yaw, cos_yaw = math.sin(azimuth / 2), math.cos(azimuth / 2)
    sin_pitch, cos_pitch = math.sin(-elevation / 2), math.cos(elevation / 2)
    return -sin_yaw * sin_pitch, cos_yaw * sin_pitch, sin_yaw * cos_pitch, cos_yaw * cos_pitch


def quaternion_of(rotation: Floats) -> list[float]:
    """(x, y, z, w), by Bar-Itzhack's eigenvector. It spares the markers node an import of SciPy."""
    axial = np.array(
        [rotation[2, 1] - rotation[1, 2], rotation[0, 2] - rotation[2, 0], rotation[1, 0] - rotation[0, 1]]
    )
    trace = np.trace(rotation)
    table = np.vstack([np.column_stack([rotation + rotation.T - trace * np.eye(3), axial]), [*axial, trace]])
    quaternion: list[float] = np.linalg.eigh(table)[1][:, -1].tolist()
    return quaternion


def rotation_matrix(roll: float, pitch: float, yaw: float) -> Floats:
    """About the fixed x, y and z axes in that order, as in URDF."""
    cos_r, sin_r = math.cos(roll), math.sin(roll)
    rotation: Floats = local_axes(yaw, -pitch).T @ np.array([[1, 0, 0], [0, cos_r, -sin_r], [0, sin_r, cos_r]])
    return rotation


def sphere_points(count: int) -> Floats:
    """A Fibonacci lattice: (count, 3) unit vectors, almost evenly spread."""
    index = np.arange(count) + 0.5
    return unit_vector(index * np.pi * (3 - math.sqrt(5)), np.arcsin(1 - 2 * index / count))


def local_axes(azimuth: float, elevation: float) -> Floats:
    """Rows: the direction, and the ways in which its azimuth and its elevation grow."""
    cos_a, sin_a, cos_e, sin_e = math.cos(azimuth), math.sin(azimuth), math.cos(elevation), math.sin(elevation)
    return np.array(
        [[cos_e * cos_a, cos_e * sin_a, sin_e], [-sin_a, cos_a, 0], [-sin_e * cos_a, -sin_e * sin_a, cos_e]]
    )


def bearing_to(ray: Floats, covariance: Floats) -> tuple[float, float, tuple[float, float, float, float]]:
    """The azimuth and elevation of a point with this 3 x 3 covariance, and theirs."""
    azimuth, elevation = map(float, angles(ray))
    jacobian = local_axes(azimuth, elevation)[1:] / max(float(np.linalg.norm(ray)), 0.01)
    jacobian[0] /= max(math.cos(elevation), 0.1)
    (across, both), (_, up) = (jacobian @ covariance @ jacobian.T).tolist()
    return azimuth, elevation, (across + 1e-9, both, both, up + 1e-9)


def turned_bearing(
    azimuth: float, elevation: float, covariance: Floats, rotation: Floats, least_cosine: float
) -> tuple[float, float, Floats]:
    """A direction and its 2 x 2 covariance after `rotation`. `least_cosine` keeps the azimuth's finite at a pole."""
    axes = local_axes(azimuth, elevation) @ rotation.T
    x, y, z = axes[0].tolist()
    new_azimuth, new_elevation = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    (across, from_up), (from_across, up) = (local_axes(new_azimuth, new_elevation)[1:] @ axes[1:].T).tolist()
    before, after = max(math.cos(elevation), least_cosine), max(math.cos(new_elevation), least_cosine)
    jacobian = np.array([[across * before / after, from_up / after], [from_across * before, up]])
    return new_azimuth, new_elevation, jacobian @ covariance @ jacobian.T
