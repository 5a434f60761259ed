"""Fits the few numbers that generalise to measured patterns: positions, gains, and perhaps a sphere."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from tdoa_tracking.checking.patterns import FREQUENCIES, Patterns
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.geometry.waves import SphereWaves, Waves
from tdoa_tracking.support.ndarrays import Flags, Floats

# A unit of each unknown is what it is expected to be off by.
_POSITION_M, _LOG_GAIN, _CENTRE_M, _LOG_RADIUS = 0.015, 0.5, 0.03, 0.3
_NOISE = 0.3  # of one microphone's share of a pattern
_TOPS_HZ = (1200, 2500, 6000)  # low frequencies first, since their phases do not wrap
_RADII_M = (0.02, 0.3)


@dataclass(frozen=True, eq=False)
class ShapeFit:
    """The unknowns are each microphone's shift and gain, then the sphere's. A flat array stays flat."""

    stated: MicrophoneArray
    sphere: Sphere | None  # to start from
    unknowns: Floats
    cost: float = np.inf

    @classmethod
    def best(cls, stated: MicrophoneArray, patterns: Patterns, on_sphere: bool) -> ShapeFit:
        count = len(stated.microphones) * (Aperture.of_positions(stated.positions).axes + 1) + 4 * on_sphere
        starts = [cls(stated, sphere, np.zeros(count)) for sphere in (_spheres(stated) if on_sphere else [None])]
        fit = min((start.refined(patterns, _TOPS_HZ[0]) for start in starts), key=lambda fit: fit.cost)
        for top_hz in _TOPS_HZ[1:]:
            fit = fit.refined(patterns, top_hz)
        return fit

    @property
    def gains(self) -> Floats:
        gains: Floats = np.exp(_LOG_GAIN * self.unknowns[: len(self.stated.microphones)])
        return gains

    def array(self) -> MicrophoneArray:
        return self.stated.at_positions(*self.shape())

    def without(self, patterns: Patterns, folds: list[Flags]) -> Iterator[ShapeFit]:
        """The fits that leave out each fold's rows, by one Gauss-Newton step from this one."""
        errors, steps = self.errors(patterns, _TOPS_HZ[-1]), 1e-2 * np.eye(len(self.unknowns))
        moved = (replace(self, unknowns=self.unknowns + step).errors(patterns, _TOPS_HZ[-1]) for step in steps)
        slopes = np.stack([(other - errors) / 1e-2 for other in moved], axis=-1)
        curvatures, pulls = slopes.swapaxes(1, 2) @ slopes, np.einsum("nep,ne->np", slopes, errors)
        for fold in folds:
            curvature = curvatures[~fold].sum(axis=0) + np.eye(len(steps))
            yield replace(self, unknowns=self.unknowns + np.linalg.solve(curvature, pulls[fold].sum(axis=0)))

    def shape(self) -> tuple[Floats, Sphere | None]:
        aperture, mics = Aperture.of_positions(self.stated.positions), len(self.stated.microphones)
        shifts = self.unknowns[mics : mics * (aperture.axes + 1)].reshape(mics, -1)
        positions = self.stated.positions + _POSITION_M * shifts @ aperture.basis[: aperture.axes]
        if not self.sphere:
            return positions, None
        free = 1 if aperture.axes == 1 else 3  # a line tells nothing of where the centre is around it
        centre = self.sphere.centre + _CENTRE_M * self.unknowns[-4:][:free] @ aperture.basis[:free]
        radius = float(np.clip(self.sphere.radius * np.exp(_LOG_RADIUS * self.unknowns[-1]), *_RADII_M))
        rays = positions - centre
        on_surface = centre + radius * rays / (np.linalg.norm(rays, axis=1, keepdims=True) + 1e-9)
        return on_surface, Sphere(tuple(centre.tolist()), radius)

    def errors(self, patterns: Patterns, top_hz: float) -> Floats:
        """(directions, errors): what the model leaves of each pattern, squashed so that a wild one counts less."""
        bands, (positions, sphere), speed = (
            np.flatnonzero(top_hz > FREQUENCIES)[::2],
            self.shape(),
            self.stated.sound_speed,
        )
        waves = SphereWaves(positions, speed, sphere) if sphere else Waves(positions, speed)
        expected = waves.response(patterns.directions, FREQUENCIES[bands]) * self.gains
        expected /= np.linalg.norm(expected, axis=2, keepdims=True)
        heard = patterns.responses[:, bands]
        left = heard - expected * np.sum(expected.conj() * heard, axis=2, keepdims=True)
        left *= (
            patterns.weights[:, bands, None]
            / _NOISE
            / np.sqrt(1 + 4 * np.sum(np.abs(left) ** 2, axis=2, keepdims=True))
        )
        errors: Floats = np.hstack([left.real, left.imag])
        return errors.reshape(len(patterns), -1)

    def refined(self, patterns: Patterns, top_hz: float) -> ShapeFit:
        def errors(unknowns: Floats) -> Floats:
            trial = replace(self, unknowns=unknowns)
            strayed = (trial.shape()[0] - self.stated.positions) / _POSITION_M * bool(self.sphere)
            return np.concatenate([trial.errors(patterns, top_hz).ravel(), unknowns, strayed.ravel()])

        def slopes(unknowns: Floats) -> Floats:
            """Wide steps, as the waves are in single precision."""
            here = errors(unknowns)
            return np.column_stack([(errors(unknowns + step) - here) / 1e-2 for step in 1e-2 * np.eye(len(unknowns))])

        found = least_squares(errors, self.unknowns, slopes, ftol=1e-3, max_nfev=20)
        return replace(self, unknowns=found.x, cost=found.cost)


def _spheres(array: MicrophoneArray) -> list[Sphere]:
    """The stated one, or those through the microphones. Flat ones may lie anywhere from its equator to its crown."""
    if array.baffle:
        return [array.baffle]
    aperture = Aperture.of_positions(array.positions, array.facing)
    places = aperture.positions
    solved = np.linalg.lstsq(
        np.column_stack([2 * places, np.ones(len(places))]), np.sum(places**2, axis=1), rcond=1e-3
    )[0]
    span = float(aperture.spacings.max())
    middles = [solved[:3]] * bool(np.linalg.norm(solved[:3]) < span)
    if aperture.axes > 1 or not middles:
        middles += [np.array([0, 0, depth * span]) for depth in (-0.7, -0.25, 0.25)]
    return [
        Sphere(
            tuple((array.positions.mean(axis=0) + middle @ aperture.basis).tolist()),
            float(np.linalg.norm(places - middle, axis=1).mean()),
        )
        for middle in middles
    ]
