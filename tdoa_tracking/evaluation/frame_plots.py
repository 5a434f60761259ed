"""Pictures of what a detector sees in one frame."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.plots import new_figure
from tdoa_tracking.geometry.tdoa_space import TdoaSpace
from tdoa_tracking.methods import LIKELIHOOD
from tdoa_tracking.papers.gsct.likelihood import longest_delays
from tdoa_tracking.papers.tdoa_gmm.kalman import Ukf
from tdoa_tracking.papers.tdoa_gmm.tracker import TdoaTracker
from tdoa_tracking.trackers.feeds import DELAYS
from tdoa_tracking.trackers.method import Setup

_MICROSECONDS = "\N{MICRO SIGN}s"


def gcc_figure(blocks: Iterable[AudioBlock], setup: Setup, time_s: float, pair: tuple[int, int] | None) -> Any:
    """A pair's GCC, its mixture, and that reweighted by a UKF's prediction: figure 1 of the TDOA mixture paper."""
    pairs = setup.array.synchronous_pairs.tolist()
    if pair is not None and list(pair) not in pairs:
        raise InputError(f"the array has no pair {pair[0]} {pair[1]}: try {pairs[0][0]} {pairs[0][1]}")
    row = (
        pairs.index(list(pair))
        if pair
        else int(np.argmax(np.linalg.norm(np.diff(setup.array.positions[np.array(pairs)], axis=1), axis=2)))
    )
    tracker = TdoaTracker(Ukf, setup)
    for delays in DELAYS.observations(setup, blocks):
        tracker.update(delays)
        seen = tracker.observation
        if delays.time_s >= time_s and seen and seen.candidates is delays.candidates and seen.similarity != "none":
            break
    else:
        raise InputError(f"no talker is being tracked from {time_s:g} s on: choose an earlier time")

    lags = np.linspace(seen.candidates.lags[0], seen.candidates.lags[-1], 600)
    predicted = np.exp(-0.5 * (lags - seen.mean[row]) ** 2 / seen.variance[row]) / np.sqrt(
        2 * np.pi * seen.variance[row]
    )
    figure = new_figure(8, 6.5, f"Microphones {pairs[row][0]} and {pairs[row][1]} at {delays.time_s:.2f} s")
    top, middle, bottom = figure.subplots(3, sharex=True)
    top.plot(1e6 * seen.candidates.lags, seen.candidates.gcc[row], label="GCC-PHAT")
    middle.plot(1e6 * lags, 1e-3 * seen.candidates.mixture.density(lags)[row], label="a Gaussian for each peak")
    middle.plot(1e6 * lags, 1e-3 * predicted, "--", label="the tracker's prediction")
    bottom.plot(1e6 * lags, 1e-3 * seen.mixture().density(lags)[row], "C2", label=f"reweighted ({seen.similarity})")
    for panel, unit in ((top, "correlation"), (middle, "density (1/ms)"), (bottom, "density (1/ms)")):
        panel.set_ylabel(unit)
        panel.legend(frameon=False)
        panel.grid(alpha=0.3)
    bottom.set_xlabel(f"delay ({_MICROSECONDS})")
    return figure


def likelihood_figure(blocks: Iterable[AudioBlock], setup: Setup, time_s: float) -> Any:
    """The GSCT over the first two pairs' delays: figure 1 of its paper."""
    blocks_seen = LIKELIHOOD.observations(setup, blocks)
    likelihood = next((seen for seen in blocks_seen if seen.time_s >= time_s and seen.speech), None)
    if likelihood is None:
        raise InputError(f"there is no speech from {time_s:g} s on: choose an earlier time")
    figure = new_figure(7, 6, f"GSCT ({likelihood.kernel}) at {likelihood.time_s:.2f} s")
    panel, longest = figure.subplots(), longest_delays(setup.array)
    if len(longest) == 1:
        delays = np.linspace(-1.1, 1.1, 400)[:, None] * longest
        panel.plot(1e6 * delays, likelihood.at(delays))
        panel.set(xlabel=f"delay 0-1 ({_MICROSECONDS})", ylabel="likelihood")
        return figure
    if len(longest) == 2:
        delays = np.stack(np.meshgrid(*[np.linspace(-1.1, 1.1, 120)] * 2), axis=-1).reshape(-1, 2) * longest
    else:  # the geometry gives the other pairs' delays
        delays = TdoaSpace(setup.array, True).uniform((14000,), setup.rng())
    heights = likelihood.at(delays)
    order = np.argsort(heights)
    points = panel.scatter(
        *(1e6 * delays[order, :2].T), c=heights[order] / heights.max(), marker="s", s=12, linewidths=0
    )
    figure.colorbar(points, label="likelihood, relative to its peak")
    panel.set(xlabel=f"delay 0-1 ({_MICROSECONDS})", ylabel=f"delay 0-2 ({_MICROSECONDS})")
    return figure
