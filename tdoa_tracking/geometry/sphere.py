"""Sound round a rigid sphere: Rayleigh's series for a plane wave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from tdoa_tracking.support.ndarrays import Complexes, Floats

_SPARE_ORDERS = 8  # beyond k r, the terms die away


@dataclass(frozen=True)
class Sphere:
    centre: tuple[float, float, float]  # m
    radius: float


def sphere_pressure(radius: float, reaches: Floats, cosines: Floats, wavenumbers: Floats) -> Complexes:
    """(n, wavenumbers, mics), over the free wave's at the centre.

    `reaches` (mics,) are from the centre, and one that is inside counts as on the surface. `cosines` (n, mics) are
    of the angles there between microphone and source.
    """
    from scipy.special import spherical_jn, spherical_yn  # 25 MB, which an array in free air is spared

    wavenumbers = np.maximum(wavenumbers, 0.1)[:, None]
    distinct, which = np.unique(np.maximum(reaches, radius).round(5), return_inverse=True)
    at_surface, at_mics = wavenumbers * radius, wavenumbers * distinct[:, None, None]
    orders = np.arange(int(at_mics.max()) + _SPARE_ORDERS)
    needed = orders < at_mics + _SPARE_ORDERS
    used = orders * needed.any(axis=0)  # the others would overflow
    slope = spherical_jn(used, at_surface, True)
    scattered = slope / (slope - 1j * spherical_yn(used, at_surface, True))
    incident = spherical_jn(used, at_mics)
    terms = (
        needed * (2 * orders + 1) * 1j**orders * (incident - scattered * (incident - 1j * spherical_yn(used, at_mics)))
    )
    legendre = legvander(np.clip(cosines.T, -1, 1), orders[-1]).astype(np.float32)  # (mics, n, orders)
    pressure: Complexes = legendre @ terms[which].astype(np.complex64).swapaxes(1, 2)
    return pressure.transpose(1, 2, 0)
