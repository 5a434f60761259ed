"""How a wave from far away arrives at the microphones: in free air, round a rigid sphere, or as measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.geometry.ambisonics import RADIUS_M, gradient_response
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import sphere_points
from tdoa_tracking.geometry.response_table import ResponseTable
from tdoa_tracking.geometry.sphere import Sphere, sphere_pressure
from tdoa_tracking.support.ndarrays import Complexes, Floats

_LEAD_HZ = np.arange(250.0, 4001, 250)  # where speech tells most of a direction
_DIFFUSE_DIRECTIONS = 900
_TABLE_LAGS_M = np.linspace(-0.15, 0.15, 301)  # how far a table's paths may be from those of its base


def unit_phasors(phases: Floats) -> Complexes:
    """Far quicker than NumPy's complex exponential."""
    phasors = np.empty(phases.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(phases), np.sin(phases)
    return phasors


def gcc_leads(responses: Complexes, weights: Floats, wavenumbers: Floats, lags_m: Floats) -> Floats:
    """From (n, frequencies, mics) to (n, mics), m about their mean.

    Each is the peak of a microphone's GCC-PHAT with the first, and then with them all. `weights` are by frequency.
    """
    units, steering = responses / (np.abs(responses) + 1e-12), unit_phasors(-np.outer(lags_m, wavenumbers))
    reference = units[..., :1]
    for _ in range(2):
        lags = (steering @ (weights[..., None] * units * reference.conj())).real.argmax(axis=1)
        reference = np.mean(units * steering[lags].swapaxes(1, 2), axis=2, keepdims=True)
    leads: Floats = lags_m[lags] - lags_m[lags].mean(axis=1, keepdims=True)
    return leads


@dataclass(frozen=True, eq=False)
class Waves:
    """Free air. Directions are unit vectors (n, 3) towards the source, in the array file's frame."""

    positions: Floats  # (mics, 3), m
    sound_speed: float

    @property
    def diffuse_power(self) -> float:
        """Of the mean channel in sound from all around, over that of a bare microphone."""
        return 1.0

    def head_shadow(self, directions: Floats, frequencies: Floats) -> Complexes:
        """(n, frequencies, mics): the response over that of free air."""
        return np.ones((len(directions), len(frequencies), len(self.positions)), np.complex64)

    def response(self, directions: Floats, frequencies: Floats) -> Complexes:
        """(n, frequencies, mics), relative to the wave at the microphones' centre if nothing were in its way."""
        return self.head_shadow(directions, frequencies) * self.phasors(self._free_leads(directions), frequencies)

    def leads(self, directions: Floats) -> Floats:
        """(n, mics): the path by which each microphone is ahead, as the one delay that best fits its phase."""
        wavenumbers = self.wavenumbers(_LEAD_HZ)
        phases = np.unwrap(np.angle(self.head_shadow(directions, _LEAD_HZ)), axis=1)
        leads: Floats = self._free_leads(directions) + wavenumbers @ phases / (wavenumbers @ wavenumbers)
        return leads

    def diffuse(self, frequencies: Floats) -> Floats:
        """(frequencies, mics, mics): the real part of the covariance of equal sound from all around."""
        spacings = np.linalg.norm(self.positions[:, None] - self.positions, axis=-1)
        covariance: Floats = np.sinc(self.wavenumbers(frequencies)[:, None, None] * spacings / np.pi)
        return covariance

    def wavenumbers(self, frequencies: Floats) -> Floats:
        return 2 * np.pi * frequencies / self.sound_speed

    def phasors(self, leads: Floats, frequencies: Floats) -> Complexes:
        """(n, mics) to (n, frequencies, mics)."""
        return unit_phasors((self.wavenumbers(frequencies)[:, None] * leads[:, None]).astype(np.float32))

    def _free_leads(self, directions: Floats) -> Floats:
        leads: Floats = directions @ (self.positions - self.positions.mean(axis=0)).T
        return leads


class ShadedWaves(Waves):
    def diffuse(self, frequencies: Floats) -> Floats:
        responses = self.response(sphere_points(_DIFFUSE_DIRECTIONS), frequencies).transpose(1, 2, 0)
        covariance: Floats = (responses @ responses.conj().swapaxes(1, 2)).real / np.float64(_DIFFUSE_DIRECTIONS)
        return covariance


@dataclass(frozen=True, eq=False)
class SphereWaves(ShadedWaves):
    sphere: Sphere

    def head_shadow(self, directions: Floats, frequencies: Floats) -> Complexes:
        rays = self.positions - self.sphere.centre
        reaches = np.linalg.norm(rays, axis=1)
        cosines = directions @ (rays / reaches[:, None]).T
        pressure = sphere_pressure(self.sphere.radius, reaches, cosines, self.wavenumbers(frequencies))
        return pressure * self.phasors(-directions @ rays.T, frequencies)


class MeasuredWaves(ShadedWaves):
    """What a table adds to a base model, as a Gaussian process over directions. Far from all of them it is the base."""

    def __init__(self, base: Waves, table: ResponseTable) -> None:
        super().__init__(base.positions, base.sound_speed)
        self._base, self._table = base, table
        expected = base.response(table.directions, table.frequencies)
        weights = (np.maximum(table.frequencies, 1000) / 1000) ** -0.5
        # Taking the delays out first leaves phases that can be averaged.
        self._detours = gcc_leads(
            table.responses * expected.conj(), weights, self.wavenumbers(table.frequencies), _TABLE_LAGS_M
        )
        undelayed = table.responses * self.phasors(-self._detours, table.frequencies)
        # Only the pattern across the microphones is measured, so each is scaled to meet the base's.
        overlap = np.sum(undelayed.conj() * expected, axis=2, keepdims=True)
        sizes = np.linalg.norm(expected, axis=2, keepdims=True) / (
            np.linalg.norm(undelayed, axis=2, keepdims=True) + 1e-12
        )
        rest = (undelayed * sizes * np.exp(1j * np.angle(overlap)) - expected) * expected.conj()
        rest *= table.responses.any(axis=2, keepdims=True) / (np.abs(expected) ** 2 + 0.05)
        gaps = np.arccos(np.clip(np.sort(table.directions @ table.directions.T, axis=1)[:, -2], -1, 1))
        self._width = max(1.5 * float(np.median(gaps)), 0.2)  # rad
        inverse = np.linalg.inv(self._kernel(table.directions) + table.smoothing * np.eye(len(gaps)))
        self._detours, self._rest = inverse @ self._detours, np.tensordot(inverse, rest, 1).astype(np.complex64)

    def head_shadow(self, directions: Floats, frequencies: Floats) -> Complexes:
        kernel, known = self._kernel(directions).astype(np.float32), self._table.frequencies
        blend = np.array([np.interp(frequencies, known, row) for row in np.eye(len(known))], np.float32).T
        rest = np.tensordot(kernel, blend @ self._rest, 1)
        shadow: Complexes = self._base.head_shadow(directions, frequencies) * (1 + rest)
        return shadow * self.phasors(kernel @ self._detours, frequencies)

    def _kernel(self, directions: Floats) -> Floats:
        """What all directions share, what varies slowly, and what varies from one measurement to the next."""
        closeness = directions @ self._table.directions.T - 1
        kernel: Floats = (1 + np.exp(closeness) + np.exp(closeness / self._width**2)) / 3
        return kernel


class VirtualWaves(ShadedWaves):
    """At the virtual microphones of Ambisonics, whose centre is the origin."""

    def head_shadow(self, directions: Floats, frequencies: Floats) -> Complexes:
        gradients = (directions @ self.positions.T / RADIUS_M)[:, None] * gradient_response(frequencies)[:, None]
        shadow: Complexes = (1 + gradients) * self.phasors(-self._free_leads(directions), frequencies)
        return shadow.astype(np.complex64)


def waves_of(array: MicrophoneArray) -> Waves:
    if array.ambisonics:
        return VirtualWaves(array.positions, array.sound_speed)
    waves = Waves(array.positions, array.sound_speed)
    if array.baffle:
        waves = SphereWaves(array.positions, array.sound_speed, array.baffle)
    return MeasuredWaves(waves, array.responses) if array.responses else waves
