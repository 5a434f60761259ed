"""The default tracker for pairs. Two microphones alone make a poor tracker, so each GCC peak is a bearing."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.detection.pair_delays import PairDelays
from tdoa_tracking.fusion.bearings import ARRAY, COLUMNS, COVARIANCE, DIRECTION, HALF_SPAN, LOG_RATIO, ORIGIN, TIME
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.tracker import PositionTracker
from tdoa_tracking.fusion.tuning import Tuning, load_tuning
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import KeepConfig, Setup
from tdoa_tracking.trackers.track import Track

_USUAL_SPAN_M = 0.5  # for which `bearing_sd` holds
_MOST_PEAK = 8.0  # standard deviations
_UNHEARD_SD = 30.0


class PairsTracker:
    def __init__(self, setup: Setup, tuning: Tuning | None = None) -> None:
        self._tuning = tuning = tuning or load_tuning("pairs")
        pairs = PairModel(setup.array)
        self._tracker = PositionTracker(Space.of(setup.array), tuning, KeepConfig.pick(setup.settings))
        self._origin, self._longest_s = tuple(pairs.centre.tolist()), pairs.longest_delays.tolist()
        halves = (pairs.ends[:, 1] - pairs.ends[:, 0]) / 2
        spans = 2 * np.linalg.norm(halves, axis=1, keepdims=True)
        self._rows = rows = np.zeros((len(halves), COLUMNS))  # of a peak at the longest delay
        rows[:, ORIGIN], rows[:, DIRECTION], rows[:, HALF_SPAN] = pairs.ends.mean(axis=1), 2 * halves / spans, halves
        along = (rows[:, DIRECTION, None] * rows[:, None, DIRECTION]).reshape(-1, 9)
        variances = (tuning.bearing_sd * _USUAL_SPAN_M / spans) ** 2
        rows[:, COVARIANCE] = variances * along + _UNHEARD_SD**2 * (np.eye(3).ravel() - along)
        rows[:, ARRAY] = np.arange(len(rows))

    def update(self, delays: PairDelays) -> tuple[Track, ...]:
        pairs, cosines, heights, primary = list[int](), [], [], []
        for pair, found in enumerate(delays.candidates):
            if found:
                lags, weights, gcc = found.mixture.means[0], found.mixture.weights[0], found.gcc[0]
                peaks = np.interp(lags, found.lags, gcc) / math.sqrt(gcc @ gcc / np.count_nonzero(gcc))
                for lag, weight, peak in zip(lags.tolist(), weights.tolist(), peaks.tolist(), strict=True):
                    if weight and peak > self._tuning.least_peak:
                        primary.append(pair not in pairs[-1:])
                        pairs.append(pair)
                        cosines.append(lag / self._longest_s[pair])
                        heights.append(min(peak, _MOST_PEAK) - self._tuning.least_peak)
        rows = self._rows[pairs]
        rows[:, DIRECTION] *= np.array(cosines)[:, None]
        rows[:, LOG_RATIO], rows[:, TIME] = self._tuning.log_ratio * np.array(heights), delays.time_s
        return self._tracker.update(rows, [None] * len(rows), primary, self._origin, delays.time_s)

    def change(self, settings: Settings) -> None:
        self._tracker.sources.labels.config = KeepConfig.pick(settings)
