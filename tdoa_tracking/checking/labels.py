"""Whether a calibration's directions fit the array file at all, and what would make them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from tdoa_tracking.checking.patterns import Patterns
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats

_MOST_MISFIT, _AS_GOOD = 0.5, 0.05  # of the leads; the first is that of labels about 30 degrees off
_SIZES = (0.6, 1.7)  # of the leads over the file's; the way round a head makes them 1.4 times as long
_ELSE = "If the array file is at fault, `tdoa-tracking check --azimuth 0 90 -o FILE` mends its order, mirror and yaw"


def relabelled(directions: Floats, clockwise: bool, zero_deg: float) -> Floats:
    azimuths, elevations = angles(directions)
    return unit_vector((-azimuths if clockwise else azimuths) + np.radians(zero_deg), elevations)


def check_labels(array: MicrophoneArray, patterns: Patterns) -> None:
    """A table can learn any labels, even those that turn every talker to the wrong side."""
    leads, expected = patterns.leads(array.sound_speed), waves_of(array).leads(patterns.directions)
    if _misfit(leads, expected) > _MOST_MISFIT:
        mends = list(_mends(array, patterns.directions, leads))
        least = min(misfit for misfit, _ in mends)
        if least > _MOST_MISFIT:
            raise InputError(f"no model fits these directions: check that they are in degrees, and in order. {_ELSE}")
        mend = next(words for misfit, words in mends if misfit <= least + _AS_GOOD)
        raise InputError(f"these directions do not fit the array file, but would if {mend}. {_ELSE}")
    size = float(np.median(leads.std(axis=1) / (expected.std(axis=1) + 1e-9)))
    if not _SIZES[0] < size < _SIZES[1]:
        raise InputError(
            f"the delays are {size:.1f} times as long as the array file's: check that its positions are in metres, "
            "that no radius is a diameter, and that the sampling rate is right"
        )


def _mends(array: MicrophoneArray, directions: Floats, leads: Floats) -> Iterator[tuple[float, str]]:
    """Simplest first, each with its misfit."""
    waves = waves_of(array)

    def misfit(clockwise: bool, zero_deg: int) -> float:
        return _misfit(leads, waves.leads(relabelled(directions, clockwise, zero_deg)))

    yield misfit(True, 0), "their azimuths ran clockwise: if so, add --clockwise"
    for clockwise in (False, True):
        least, zero_deg = min((misfit(clockwise, zero_deg), zero_deg) for zero_deg in range(-175, 181, 5))
        words = f"their azimuths ran {'clockwise ' * clockwise}from {zero_deg} degrees"
        yield least, f"{words}: if so, add {'--clockwise ' * clockwise}--zero-deg {zero_deg}"
    expected = waves.leads(directions)
    order = linear_sum_assignment(leads.T @ (expected - expected.mean(axis=1, keepdims=True)), maximize=True)[1]
    words = "channels were swapped: the array file's positions belong in the order"
    yield _misfit(leads, expected[:, order]), f"{words} {', '.join(map(str, order))}, counted from 0"


def _misfit(leads: Floats, expected: Floats) -> float:
    """What the best scale leaves, over their size. It ignores the worst quarter, as some labels may be wrong."""
    expected = expected - expected.mean(axis=1, keepdims=True)
    gaps = np.linalg.norm(leads / (leads.std() + 1e-12) - expected / (expected.std() + 1e-12), axis=1)
    return float(np.quantile(gaps, 0.75) / np.sqrt(leads.shape[1]))
