"""Chooses a model of an array by how well it finds directions that it was not fitted on."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.checking.labels import check_labels
from tdoa_tracking.checking.patterns import FREQUENCIES, Patterns
from tdoa_tracking.checking.shape_fit import ShapeFit
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import sphere_points
from tdoa_tracking.geometry.response_table import ResponseTable
from tdoa_tracking.geometry.waves import Waves, waves_of
from tdoa_tracking.support.ndarrays import Flags, Floats

LEAST_DIRECTIONS = 8
_SAME_DIRECTION = np.cos(np.radians(4))
_MOST_FOLDS, _MOST_FITTED = 24, 96
_SMOOTHINGS = (1.0, 0.2, 0.03)
_AS_GOOD_DEG, _AS_GOOD_MISFIT = 0.5, 1.1  # a simpler model within these of the best is no worse
_WRONG_DEG, _WRONG_TIMES = 20.0, 4.0  # an error beyond both this and so many medians is the label's
_WRONG_MISFITS = 2.0  # medians; with less, the array merely has a mirror image there
_SEARCHED = sphere_points(2000)
_BANDS = slice(None, 48, 2)


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    array: MicrophoneArray
    gains: Floats  # (mics,)
    errors_deg: Floats  # (directions,), each found by a fit without it, in what the array can hear
    misfits: Floats  # the share of each one's pattern that that fit leaves unexplained

    @property
    def misfit(self) -> float:
        return float(self.misfits.mean())


@dataclass(frozen=True, eq=False)
class Calibration:
    trials: list[Trial]  # simplest first, from the array as stated
    chosen: Trial

    def wrong_label(self) -> int | None:
        """Only the worst, since it spoils the fits that judge the others."""
        errors, misfits = self.chosen.errors_deg, self.chosen.misfits
        wrong = errors > max(_WRONG_DEG, _WRONG_TIMES * float(np.median(errors)))
        wrong &= misfits > _WRONG_MISFITS * np.median(misfits)
        return int(np.argmax(misfits * wrong)) if wrong.any() else None


def check_enough(directions: Floats) -> None:
    distinct, left = 0, directions
    while len(left) and distinct < LEAST_DIRECTIONS:
        distinct, left = distinct + 1, left[left @ left[0] < _SAME_DIRECTION]
    if distinct < LEAST_DIRECTIONS:
        in_radians = len(directions) >= LEAST_DIRECTIONS and directions[:, 0].min() > np.cos(np.radians(7))
        mend = (
            "angles are in degrees, not radians"
            if in_radians
            else f"add {LEAST_DIRECTIONS - distinct} more, all around the array"
        )
        raise InputError(
            f"a calibration needs {LEAST_DIRECTIONS} different directions, and has {distinct} that can be used: {mend}"
        )


def calibrate(stated: MicrophoneArray, patterns: Patterns) -> Calibration:
    check_enough(patterns.directions)
    check_labels(stated, patterns)
    groups = np.arange(len(patterns)) % _MOST_FOLDS
    folds: list[Flags] = [groups == group for group in np.unique(groups)]
    # A few numbers need no more directions than these.
    fitted = np.isin(np.arange(len(patterns)), np.random.default_rng(0).permutation(len(patterns))[:_MOST_FITTED])

    def trial(
        name: str, array: MicrophoneArray, gains: Floats, models: Iterable[tuple[MicrophoneArray, Floats]]
    ) -> Trial:
        errors, misfits = np.zeros((2, len(patterns)))
        for fold, (model, own_gains) in zip(folds, models, strict=True):
            errors[fold], misfits[fold] = _test(waves_of(model), own_gains, patterns[fold], Aperture.of(stated))
        return Trial(name, array, gains, errors, misfits)

    fits = {"positions": ShapeFit.best(stated, patterns[fitted], on_sphere=False)}
    gains = fits["positions"].gains
    unless_measured = np.ones_like(gains) if stated.responses else gains
    trials = [trial("as stated", stated, gains, [(stated, unless_measured)] * len(folds))]
    for name in ("positions", "sphere"):
        with contextlib.suppress(InputError):  # a fit that merges two microphones is no candidate
            fit = fits.get(name) or ShapeFit.best(stated, patterns[fitted], on_sphere=True)
            others = fit.without(patterns[fitted], [fold[fitted] for fold in folds])
            trials.append(trial(name, fit.array(), fit.gains, ((other.array(), other.gains) for other in others)))
    base = _simplest_good(trials)
    tables = [
        trial(
            "table",
            _with_table(base.array, patterns, smoothing),
            base.gains,
            ((_with_table(base.array, patterns[~fold], smoothing), np.ones_like(gains)) for fold in folds),
        )
        for smoothing in _SMOOTHINGS
    ]
    trials.append(min(tables, key=lambda table: table.misfit))
    chosen = _simplest_good(trials)
    if np.median(chosen.errors_deg) > _WRONG_DEG:
        raise InputError(
            "no model fits these directions: check that azimuths are degrees counter-clockwise from +x, "
            "and run `tdoa-tracking check --azimuth 0 90` for the channels' order"
        )
    return Calibration(trials, chosen)


def _with_table(array: MicrophoneArray, patterns: Patterns, smoothing: float) -> MicrophoneArray:
    responses = (patterns.responses * (patterns.weights > 0.05)[..., None]).astype(np.complex64)
    return replace(array, responses=ResponseTable(patterns.directions, FREQUENCIES, responses, smoothing))


def _simplest_good(trials: list[Trial]) -> Trial:
    def error(trial: Trial) -> float:
        return float(np.minimum(trial.errors_deg, _WRONG_DEG).mean())

    accurate = [trial for trial in trials if error(trial) <= min(map(error, trials)) + _AS_GOOD_DEG]
    return next(
        trial for trial in accurate if trial.misfit <= _AS_GOOD_MISFIT * min(t.misfit for t in accurate) + 0.002
    )


def _test(waves: Waves, gains: Floats, patterns: Patterns, aperture: Aperture) -> tuple[Floats, Floats]:
    """Each pattern's error of direction, and its misfit at its label."""

    def fits(directions: Floats, rows: Patterns) -> Floats:
        """(directions, rows), from 0 to 1."""
        expected = waves.response(directions, FREQUENCIES[_BANDS]) * gains.astype(np.float32)
        expected /= np.linalg.norm(expected, axis=2, keepdims=True)
        weights = rows.weights[:, _BANDS] ** 2
        overlaps = expected.swapaxes(0, 1) @ rows.responses[:, _BANDS].conj().transpose(1, 2, 0)
        shares: Floats = np.einsum("kdr,rk->dr", np.abs(overlaps) ** 2, weights) / (weights.sum(axis=1) + 1e-12)
        return shares

    found = _SEARCHED[fits(_SEARCHED, patterns).argmax(axis=0)]
    for row in range(len(patterns)):
        near = found[row] + np.vstack([radius * sphere_points(count) for radius, count in ((0.03, 20), (0.08, 120))])
        near /= np.linalg.norm(near, axis=1, keepdims=True)
        found[row] = near[fits(near, patterns[np.array([row])]).argmax()]
    chords = np.linalg.norm((found - patterns.directions) @ aperture.basis[: aperture.axes].T, axis=1)
    return np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1))), 1 - np.diag(fits(patterns.directions, patterns))
