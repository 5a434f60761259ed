"""Builds a model from recordings at known spots. Every width and noise level comes from those."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.papers.hybrid import manifold
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.model import Model
from tdoa_tracking.papers.hybrid.rtf import RtfDetector, unit_length
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.trackers.method import Feed, Setup

LEAST_SPOTS = 4
_LEAST_STEPS = 4  # of speech in a recording
_TRIALS = 12  # short stretches of each recording, which stand in for a moving talker
_WIDTH_SHARES = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # of the median distance between spots
_NUGGETS = (1e-4, 1e-3, 0.01, 0.03, 0.1)
_LEAST_SCALE_M = 0.01
_LEAST_DELAY_NOISE_S = 1e-5
_KEPT_ERRORS = 0.9  # larger ones are echoes' peaks, which the tracker discounts


@dataclass(frozen=True, eq=False)
class Spot:
    """What was heard from one place, at each step in which all pairs heard speech."""

    position: Point
    rtfs: Complexes  # (steps, pairs, bins)
    delays: Floats  # (steps, pairs): the highest peaks


def train(array: MicrophoneArray, spots: Iterable[Spot], config: RtfConfig) -> Model:
    pairs = PairModel(array)
    places, means, trials, delay_errors = [], [], [], []
    for spot in spots:
        rtfs, delays = spot.rtfs, spot.delays
        places.append(spot.position)
        means.append(rtfs.mean(axis=0) if config.rtf_estimate == "paper" else unit_length(rtfs.mean(axis=0)))
        trials.append(rtfs[np.linspace(0, len(rtfs) - 1, _TRIALS).astype(int)])
        delay_errors.append(delays - pairs.delays(np.array([spot.position], float)))
    if len(set(places)) < LEAST_SPOTS:
        raise InputError(f"training needs at least {LEAST_SPOTS} different spots, not {len(set(places))}")

    positions, rtfs = np.array(places, float), np.array(means)
    between = manifold.squared_distances(rtfs, rtfs)
    to_trials = [manifold.squared_distances(stretches, rtfs) for stretches in trials]
    typical = np.maximum(np.median(between[np.triu_indices(len(rtfs), 1)], axis=0), 1e-6)
    fits = {
        (share, nugget): _leave_one_out(between, to_trials, positions, share * typical, nugget, config.rtf_kernel)
        for share, nugget in itertools.product(_WIDTH_SHARES, _NUGGETS)
    }
    share, nugget = min(fits, key=lambda key: float(np.sum(fits[key][0])))
    squared_errors, variance = fits[share, nugget]
    squared_delay_errors = np.concatenate(delay_errors) ** 2
    delay_noise = np.sqrt(
        np.minimum(squared_delay_errors, np.quantile(squared_delay_errors, _KEPT_ERRORS, axis=0)).mean(axis=0)
    )
    return Model(
        pairs.ends,
        positions,
        rtfs,
        share * typical,
        np.array(nugget),
        np.maximum(np.sqrt(squared_errors / variance), _LEAST_SCALE_M),  # makes the process's variance honest
        np.maximum(delay_noise, _LEAST_DELAY_NOISE_S),
        np.sqrt(np.array(squared_errors.sum())),
        config,
    )


def measure_spot(
    array: MicrophoneArray, position: Point, rate: int, blocks: Iterable[AudioBlock], config: RtfConfig
) -> Spot:
    rtfs, delays = [], []
    for step in Feed(RtfDetector).observations(Setup(array, rate, asdict(config)), blocks):
        if all(step.delays.candidates):
            rtfs.append(step.rtfs)
            delays.append([found.mixture.means[0, 0] for found in step.delays.candidates if found])
    if len(rtfs) < _LEAST_STEPS:
        raise InputError("some pair heard too little speech: record a few seconds of talking")
    return Spot(position, np.array(rtfs), np.array(delays))


def _leave_one_out(
    between: Floats, to_trials: list[Floats], positions: Floats, widths: Floats, nugget: float, kernel: str
) -> tuple[Floats, float]:
    """Each spot's stretches placed by the other spots: the mean squared error along each axis, and the
    variance that a process of unit scale expects of them."""
    errors, variances = [], []
    for spot, distances in enumerate(to_trials):
        others = np.flatnonzero(np.any(positions != positions[spot], axis=1))
        known, distances = positions[others], distances[:, others]
        spots = manifold.affinities(between[np.ix_(others, others)], widths, kernel)
        own, chosen = manifold.affinities(distances, widths, kernel), manifold.nearest(distances)
        centre = known.mean(axis=0)
        errors.append(centre + manifold.interpolate(own, spots, known - centre, chosen, nugget) - positions[spot])
        explained = np.sum(manifold.interpolate(own, spots, spots, chosen, nugget) * own, axis=1)
        variances.append(np.sum(own**2, axis=1) + nugget - explained)
    return np.mean(np.concatenate(errors) ** 2, axis=0), float(np.mean(variances))
