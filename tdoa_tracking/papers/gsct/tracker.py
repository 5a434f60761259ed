"""The disjoint SIR filters of the paper's section 3.1."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.filters.particles import ParticleConfig, systematic_draws, weighted_moments
from tdoa_tracking.geometry.tdoa_space import TdoaSpace, squared_distances
from tdoa_tracking.papers.gsct.config import MOST_SOURCES, GsctPfConfig
from tdoa_tracking.papers.gsct.likelihood import SourceLikelihood, delay_scale
from tdoa_tracking.papers.gsct.newcomer_search import NewcomerSearch
from tdoa_tracking.support.ndarrays import Flags, Floats
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.track import Track

_PAPER_PARTICLES = 700
_PAPER_SHIFT_S = 0.24  # the step sizes are per this time
_STRENGTH_MEMORY_S = 1.0
_TAKEOVER = 1.5  # how much stronger a source must be to become the primary one
_MODE_TRIALS = 24


class GsctPf:
    def __init__(self, setup: Setup) -> None:
        from scipy.optimize import linear_sum_assignment  # slow: not for other trackers, nor once sound flows

        self._config = config = GsctPfConfig.pick(setup.settings)
        if not config.sources:
            raise InputError(
                f"gsct-pf must be told the number of talkers: set sources (--sources N) to 1 to {MOST_SOURCES}, "
                "or use the default tracker, which counts them itself"
            )
        self._rng, self._scale = setup.rng(), delay_scale(setup.array)
        self._space = space = TdoaSpace(setup.array, config.use_geometry)
        shape = config.sources, ParticleConfig.pick(setup.settings).particles or _PAPER_PARTICLES
        self._particles = space.uniform(shape, self._rng)  # (sources, particles, pairs)
        self._weights = np.full(shape, 1 / shape[1])
        self._radius = config.exclusion * self._scale * math.sqrt(self._particles.shape[2] / 2)
        self._assign = linear_sum_assignment
        self._newcomers = NewcomerSearch(
            space, space.uniform((config.scouts,), self._rng), config.sources, self._radius
        )
        self._modes = self._particles[:, 0].copy()
        self._means, self._covariances = self._modes.copy(), weighted_moments(self._particles, self._weights)[1]
        self._strengths = np.zeros(config.sources)
        self._primary = 0
        self._time_s: float | None = None  # of the last block with speech

    def update(self, likelihood: SourceLikelihood) -> tuple[Track, ...]:
        if likelihood.speech:
            seconds = _PAPER_SHIFT_S if self._time_s is None else min(likelihood.time_s - self._time_s, 1.0)
            self._time_s = likelihood.time_s
            self._step(likelihood, seconds)
        if self._time_s is None:
            return ()
        drift = (self._config.step * self._scale) ** 2 * (likelihood.time_s - self._time_s) / _PAPER_SHIFT_S
        bearings = map(self._space.bearing, self._means, self._covariances + drift * np.eye(self._means.shape[1]))
        return tuple(
            Track(n, *bearing, likelihood.speech, n == self._primary, tdoas=tuple(self._means[n].tolist()))
            for n, bearing in enumerate(bearings)
        )

    def _step(self, likelihood: SourceLikelihood, seconds: float) -> None:
        before = self._means
        if self._config.scouts and (move := self._newcomers.reassignment(likelihood, before, seconds)):
            self._particles[move[0]] = self._modes[move[0]] = move[1]
        self._weigh(likelihood, self._propagate(seconds))
        weights = self._weights
        if self._config.cloud_estimate == "mode":
            weights = weights * (np.linalg.norm(self._particles - self._modes[:, None], axis=2) <= self._radius / 2)
        weights = weights / weights.sum(axis=1, keepdims=True)
        self._means, self._covariances = weighted_moments(self._particles, weights)  # (15)
        self._reorder(before)
        self._choose_primary(likelihood, seconds)

    def _propagate(self, seconds: float) -> Flags:
        """Resample, and take a Brownian step. Returns which particles were fast."""
        config, count = self._config, self._weights.shape[1]
        chosen = systematic_draws(self._weights, count, self._rng)
        ranks = np.take_along_axis(self._weights, chosen, axis=1).argsort(axis=1, kind="stable").argsort(axis=1)
        fast: Flags = ranks < config.fast_share * count
        spreads = self._scale * np.where(fast, config.fast_step, config.step * math.sqrt(seconds / _PAPER_SHIFT_S))
        parents = np.take_along_axis(self._particles, chosen[..., None], axis=1)
        moved = parents + spreads[..., None] * self._space.steps(fast.shape, self._rng)
        self._particles = np.where(self._space.contains(moved)[..., None], moved, parents)
        return fast

    def _weigh(self, likelihood: SourceLikelihood, fast: Flags) -> None:
        config = self._config
        priors = np.where(fast, config.fast_weight, 1.0) * self._space.plausibility(self._particles)
        unexplained = np.ones_like(likelihood.weights)
        for n in np.argsort(-self._strengths, kind="stable"):
            particles = self._particles[n]
            heights = likelihood.at(particles, unexplained).astype(float)
            heights = (heights - heights.min()) / (np.ptp(heights) + 1e-30)
            others = np.delete(self._modes, n, axis=0)
            free = np.all(self._space.separations(particles, others) >= self._radius, axis=1)  # (14)
            weights = priors[n] * (config.likelihood_floor + heights) ** config.contrast * free + 1e-30  # (11)
            self._weights[n] = weights / weights.sum()
            self._modes[n] = particles[self._best(particles, self._weights[n])]  # (13)
            unexplained *= 1 - config.explain_away * likelihood.claims(self._modes[n])

    def _best(self, particles: Floats, weights: Floats) -> int:
        if self._config.cloud_estimate == "mean":
            return int(np.argmax(weights))  # (12)
        trials = systematic_draws(weights, _MODE_TRIALS, self._rng)
        nearby = squared_distances(particles[trials], particles) <= (self._radius / 2) ** 2
        return int(trials[np.argmax(nearby @ weights)])

    def _reorder(self, before: Floats) -> None:
        """The permutation that moves the tracks least, so that filters that trade sources do not trade ids."""
        order = self._assign(np.sqrt(np.linalg.norm(before[:, None] - self._means, axis=2)))[1]
        self._particles, self._weights, self._modes = self._particles[order], self._weights[order], self._modes[order]
        self._means, self._covariances = self._means[order], self._covariances[order]

    def _choose_primary(self, likelihood: SourceLikelihood, seconds: float) -> None:
        heights = likelihood.at(self._means).astype(float)
        self._strengths *= math.exp(-seconds / _STRENGTH_MEMORY_S)
        self._strengths += (heights / (heights.max() + 1e-30)) ** self._config.contrast
        if self._strengths.max() > _TAKEOVER * self._strengths[self._primary]:
            self._primary = int(np.argmax(self._strengths))
