"""`hybrid` (algorithm 1), and `knn-kf`, which is the same without the delays."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from tdoa_tracking.detection.pair_delays import PairDelays
from tdoa_tracking.errors import InputError
from tdoa_tracking.filters.kalman import kalman_update
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.papers.hybrid import manifold
from tdoa_tracking.papers.hybrid.config import HybridConfig, ModelConfig, RtfConfig
from tdoa_tracking.papers.hybrid.model import load_model
from tdoa_tracking.papers.hybrid.rtf import RtfStep
from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.delay_ekf import OutlierConfig, robust_delays
from tdoa_tracking.trackers.pairs.model import Peaks
from tdoa_tracking.trackers.pairs.track import Identity, position_track
from tdoa_tracking.trackers.track import Track

_SPOT_NOISE_M, _RANGE_NOISE_M = 0.001, 0.032  # as in the paper, which too raises the second in a hard room
_SILENT_DRIFT_M = 0.3  # in 1 s
_SPEED_MEMORY_S = 0.7
_COASTING_S = 0.4
_MOST_SPEED_MPS = 1.5


class HybridTracker:
    """The state is the centred positions of the talker and of the nearest training spots, (1 + N, 3) flattened."""

    def __init__(self, setup: Setup) -> None:
        self._pairs = PairModel(setup.array)
        self._config, self._observing = ModelConfig.pick(setup.settings), HybridConfig.pick(setup.settings)
        self._gate = OutlierConfig.pick(setup.settings).outlier_gate
        if not self._config.model:
            raise InputError("this tracker needs a model: make one with `tdoa-tracking train`, and set model (--model)")
        self._model = model = load_model(Path(self._config.model), setup.array, RtfConfig.pick(setup.settings))
        self._centre = model.positions.mean(axis=0)  # the process has zero mean
        self._spots = self._affinities(manifold.squared_distances(model.rtfs, model.rtfs))
        self._identity = Identity()
        self._last: tuple[Floats, Indices, float] | None = None  # affinities, chosen spots, time
        self._mean, self._covariance = np.zeros(0), np.zeros((0, 0))
        self._velocity = np.zeros(3)

    def update(self, step: RtfStep) -> tuple[Track, ...]:
        if any(step.delays.candidates):
            distances = manifold.squared_distances(step.rtfs[None], self._model.rtfs)[0]
            chosen, before, last = manifold.nearest(distances), self._mean[:3], self._last
            self._propagate(self._affinities(distances), chosen, step.time_s)
            if last is None:  # the paper states no start, and with one pair a start from nothing diverges
                self._observe_spots(chosen)
            self._observe(chosen, step.delays)
            if last is not None:
                self._learn_speed(self._mean[:3] - before, step.time_s - last[2])
        if self._last is None:
            return ()
        silent_s = step.time_s - self._last[2]
        ahead_s = self._config.lead_s and self._config.lead_s + min(silent_s, _COASTING_S)
        position = self._centre + self._mean[:3] + self._velocity * ahead_s
        covariance = self._covariance[:3, :3] + _SILENT_DRIFT_M**2 * silent_s * np.eye(3)
        identity = self._identity.update(position, covariance, step.time_s)
        return position_track(self._pairs, identity, position, covariance, step.delays.active)

    def _affinities(self, distances: Floats) -> Floats:
        return manifold.affinities(distances, self._model.widths, self._model.config.rtf_kernel)

    def _learn_speed(self, move: Floats, seconds: float) -> None:
        velocity = move / max(seconds, float(np.linalg.norm(move)) / _MOST_SPEED_MPS)  # a jump is no walk
        self._velocity += (1 - math.exp(-seconds / _SPEED_MEMORY_S)) * (velocity - self._velocity)

    def _propagate(self, own: Floats, chosen: Indices, time_s: float) -> None:
        nugget, scales = float(self._model.nugget), np.diag(self._model.scales**2)
        members = np.vstack([own, self._spots[chosen]])
        now = members @ members.T + nugget * np.eye(len(members))  # (11); the nugget regularises (13)
        if self._last is None:
            self._mean, self._covariance = np.zeros(3 * len(members)), np.kron(now, scales)
        else:
            before, chosen_before, _ = self._last
            shared = np.zeros_like(now)
            shared[1:, 1:] = chosen[:, None] == chosen_before
            across = members @ before.T + nugget * shared
            transition = np.linalg.solve(before @ before.T + nugget * np.eye(len(before)), across.T).T  # (13)
            noise = now - transition @ across.T + 1e-9 * np.eye(len(now))
            transition = np.kron(transition, np.eye(3))  # (15)
            self._mean = transition @ self._mean
            self._covariance = transition @ self._covariance @ transition.T + np.kron(noise, scales)
        self._last = members, chosen, time_s

    def _observe(self, chosen: Indices, delays: PairDelays) -> None:
        """(18) to (26), on delays, which are the range differences over the speed of sound."""
        (self._observe_ranges if self._observing.spot_observation == "paper" else self._observe_spots)(chosen)
        position = self._centre + self._mean[:3]
        slopes = np.zeros((len(delays.candidates), len(self._mean)))
        slopes[:, :3] = self._pairs.slopes(position)
        innovations, noise = robust_delays(
            Peaks.of(delays.candidates),
            self._pairs.delays(position[None])[0],
            np.sum(slopes @ self._covariance * slopes, axis=1),
            np.maximum(self._model.delay_noise, _RANGE_NOISE_M / self._pairs.sound_speed) ** 2,
            self._gate,
        )
        self._mean, self._covariance = kalman_update(self._mean, self._covariance, slopes, innovations, noise)

    def _observe_ranges(self, chosen: Indices) -> None:
        believed = self._centre + self._mean[3:].reshape(-1, 3)
        innovations = (self._pairs.delays(self._model.positions[chosen]) - self._pairs.delays(believed)).ravel()
        slopes = np.einsum("spa,st->spta", self._pairs.slopes(believed), np.eye(len(chosen) + 1)[1:])  # (23)
        noise = np.full(len(innovations), (_SPOT_NOISE_M / self._pairs.sound_speed) ** 2)
        self._mean, self._covariance = kalman_update(
            self._mean, self._covariance, slopes.reshape(len(innovations), -1), innovations, noise
        )

    def _observe_spots(self, chosen: Indices) -> None:
        """With few pairs, range differences do not pin a spot down. Its known position says the same and more."""
        innovations = (self._model.positions[chosen] - self._centre).ravel() - self._mean[3:]
        slopes, noise = np.eye(len(self._mean))[3:], np.full(len(innovations), _SPOT_NOISE_M**2)
        self._mean, self._covariance = kalman_update(self._mean, self._covariance, slopes, innovations, noise)


class KnnKf(HybridTracker):
    """Observes only that the chosen spots are where they were recorded."""

    def _observe(self, chosen: Indices, _delays: PairDelays) -> None:
        self._observe_spots(chosen)
