"""The motion model and the likelihood that all the room filters share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.filters.particles import ParticleConfig
from tdoa_tracking.geometry.pairs import ALL_PAIRS, PairModel, Pairs
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.method import RestartConfig, Setup

SIZE = 5  # the state: x, y, z, then the speeds along x and y
_PAPER_PARTICLES = 500
_PEAK_SHARE = 0.6  # of the highest peak, to count as a candidate
_MOUTH_HEIGHT_M, _MOUTH_SPREAD_M = 1.45, 0.2  # over the room's floor
_AGREEMENT = 2.5  # standard deviations
_LEAST_LOG = -60.0  # of a closeness; exp is slow where it underflows
_LOST_BELOW = 0.3  # share of the hearing pairs that agree


@dataclass(frozen=True)
class RoomConfig(Config):
    speed_mps: float = parameter(0.7, "The Langevin model's typical speed; the paper has 1", "m/s", (0.01, 10))
    damping_hz: float = parameter(0.5, "How fast it forgets a velocity; the paper has 10", "1/s", (0.01, 100))
    height_drift_m: float = parameter(0.08, "The height's random walk after 1 s", "m", (0.001, 5))
    peak_noise_s: float = parameter(
        5e-5, "Standard deviation of a true peak's delay; the paper has 1.25e-4", "s", (1e-6, 0.01)
    )
    clutter_prior: float = parameter(0.2, "Probability that none of a pair's peaks is the talker's", "", (0.001, 0.999))


@dataclass(frozen=True, eq=False)
class Peaks:
    """The candidate delays of some pairs."""

    delays: Floats  # (..., pairs, peaks), highest first
    weights: Floats  # equal among a pair's candidates (32); all 0 for a pair that heard nothing

    @classmethod
    def of(cls, candidates: Sequence[TdoaCandidates | None]) -> Peaks:
        width = max((found.mixture.means.shape[1] for found in candidates if found), default=1)
        delays, heights = np.zeros((2, len(candidates), width))
        for pair, found in enumerate(candidates):
            if found:
                delays[pair], heights[pair] = found.mixture.means[0], found.mixture.weights[0]
        kept = heights > _PEAK_SHARE * heights[:, :1]
        used = max(int(kept.sum(axis=1).max()), 1)
        return cls(delays[:, :used], (kept / np.maximum(kept.sum(axis=1, keepdims=True), 1))[:, :used])

    def apart(self) -> Peaks:
        """For a filter at each pair."""
        return Peaks(self.delays[:, None], self.weights[:, None])

    @property
    def heard(self) -> Flags:
        return self.weights[..., 0] > 0

    def agreeing(self, expected: Floats, variances: Floats) -> Flags:
        """Which pairs have a candidate where one is expected."""
        near = (self.delays - expected[..., None]) ** 2 < _AGREEMENT**2 * variances[..., None]
        agreeing: Flags = np.any(near & (self.weights > 0), axis=-1)
        return agreeing


class RoomModel:
    """Leading axes, marked `...`, are for several filters that step together."""

    def __init__(self, setup: Setup) -> None:
        self.config, self.pairs = RoomConfig.pick(setup.settings), PairModel(setup.array)
        self.particles = ParticleConfig.pick(setup.settings).particles or _PAPER_PARTICLES
        self.noise = self.config.peak_noise_s**2
        self._restarts = RestartConfig.pick(setup.settings).restart
        lowest, highest = self.pairs.lowest, self.pairs.highest
        centre, spread = (lowest + highest) / 2, (highest - lowest) / math.sqrt(12)
        if setup.array.room and highest[2] > lowest[2] + _MOUTH_HEIGHT_M and setup.array.facing is None:
            centre[2], spread[2] = lowest[2] + _MOUTH_HEIGHT_M, _MOUTH_SPREAD_M
        elif np.ptp(self.pairs.ends[..., 2]) < 0.1 and setup.array.facing is None:
            centre[2], spread[2] = self.pairs.centre[2] - 0.8, 0.3  # level pairs cannot tell up from down
        self.anywhere = np.append(centre, [0, 0]), np.diag(np.append(spread, [self.config.speed_mps] * 2) ** 2)
        self._step = -1.0, np.eye(SIZE), np.eye(SIZE)  # the last one's seconds, transition and noise

    def is_lost(self, agreeing: float, hearing: float, pairs: float) -> bool:
        """The paper has no way back to a lost talker. Ours is to start afresh when the pairs disagree."""
        return self._restarts and hearing >= pairs / 2 and agreeing < _LOST_BELOW * hearing

    def motion(self, seconds: float) -> tuple[Floats, Floats]:
        """The Langevin model (7, 8): the transition matrix, and the noise's standard deviations."""
        kept = math.exp(-self.config.damping_hz * seconds)
        push = self.config.speed_mps * math.sqrt(1 - kept**2)
        transition = np.diag([1, 1, 1, kept, kept])
        transition[0, 3] = transition[1, 4] = kept * seconds
        climb = self.config.height_drift_m * math.sqrt(seconds)
        return transition, np.array([push * seconds, push * seconds, climb, push, push])

    def predict(self, mean: Floats, covariance: Floats, seconds: float) -> tuple[Floats, Floats]:
        """(18a, b) for (..., 5) states, kept inside the room and no vaguer than knowing nothing."""
        if abs(seconds - self._step[0]) > 1e-9:
            transition, spreads = self.motion(seconds)
            self._step = seconds, transition, np.diag(spreads**2)
        _, transition, noise = self._step
        mean, covariance = mean @ transition.T, transition @ covariance @ transition.T + noise
        mean[..., :3] = np.minimum(np.maximum(mean[..., :3], self.pairs.lowest), self.pairs.highest)
        shrink = np.sqrt(np.minimum(self.anywhere[1].diagonal() / covariance.diagonal(0, -2, -1), 1))
        return mean, covariance * (shrink[..., None] * shrink[..., None, :])

    def log_likelihood(self, delays: Floats, peaks: Peaks, pairs: Pairs = ALL_PAIRS) -> Floats:
        """(33) for (..., particles, pairs) delays, multiplied over the pairs."""
        gaps = delays.swapaxes(-1, -2)[..., None, :] - peaks.delays[..., None]  # (..., pairs, peaks, particles)
        closeness = np.exp(np.maximum(gaps**2 * (-0.5 / self.noise), _LEAST_LOG), dtype=np.float32)
        heights = (1 - self.config.clutter_prior) * peaks.weights / math.sqrt(2 * math.pi * self.noise)
        clutter = self.config.clutter_prior / (2 * self.pairs.longest_delays[pairs])
        total: Floats = np.log(clutter[..., None] + (heights[..., None, :] @ closeness)[..., 0, :]).sum(axis=-2)
        return total
