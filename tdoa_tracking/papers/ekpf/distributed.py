"""`dekpf`: a filter at each pair, fused by consensus with neighbours only (section III-C)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.pair_delays import STEP_S, PairDelays
from tdoa_tracking.filters import consensus
from tdoa_tracking.filters.particles import weighted_moments
from tdoa_tracking.papers.ekpf.step import EkpfConfig, WeightedCloud, ekpf_step
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks, RoomModel
from tdoa_tracking.trackers.pairs.track import Identity, position_track
from tdoa_tracking.trackers.track import Track

_LEAST_GAIN = 0.05  # of the delay's variance; a smaller gain is sampling noise
_LEAST_KEPT = 0.25  # of the prediction's information; a sum that is nearly singular would throw the mean far away


@dataclass(frozen=True)
class ConsensusConfig(Config):
    rounds: int = parameter(8, "Rounds of consensus in each step of 64 ms", "", (1, 1000))
    links: str = parameter("", "Which pairs exchange statistics, such as '0-1, 1-2'; empty goes by link_radius_m")
    link_radius_m: float = parameter(
        0.0, "Pairs this near are neighbours; 0 takes what keeps all connected", "m", (0, 1000)
    )
    fusion: str = parameter(
        "delay",
        "What a pair shares: its information along its delay, or the paper's (26, 27)",
        choices=("delay", "paper"),
    )


class PairFilter:
    """One pair's part. A step is `open`, then `mix` once a round, then `close`."""

    def __init__(self, setup: Setup, pair: int) -> None:
        self._model, self._pair = RoomModel(setup), pair
        self._proposal = EkpfConfig.pick(setup.settings)
        self.config = ConsensusConfig.pick(setup.settings)
        network = self._model.pairs.neighbours(self.config.links, self.config.link_radius_m)
        self.neighbours, self.gain = network[pair], 1 / (max(map(len, network)) + 1)
        self._rng = np.random.default_rng([setup.seed, pair])
        self.mean, self.covariance = self._model.anywhere
        self.packet: Floats = np.zeros(0)
        self._identity, self._lost, self._started = Identity(), False, False

    def open(self, candidates: TdoaCandidates | None, active: bool, seconds: float) -> None:
        last = self.covariance * (1 if candidates is None else self._proposal.widening)
        mean, covariance = self._model.anywhere if self._lost else self._model.predict(self.mean, last, seconds)
        increment, agreeing = np.zeros((SIZE, SIZE + 1)), False
        if candidates is not None:
            own = slice(self._pair, self._pair + 1)
            cloud = ekpf_step(self._model, self._proposal, mean, covariance, Peaks.of([candidates]), own, self._rng)
            gain = information_gain if self.config.fusion == "delay" else sampled_information_gain
            increment, agreeing = gain(cloud, mean, covariance), bool(cloud.agreeing[0])
        # The prediction is averaged too. Nodes then agree even if rounds are few, and a restarted one catches up.
        prior = np.linalg.inv(covariance)
        values = [
            np.column_stack([prior, prior @ mean]).ravel(),
            increment.ravel(),
            np.array([agreeing, candidates is not None, active]),
        ]
        self.packet = consensus.opening_packet(self._pair, np.concatenate(values))

    def mix(self, received: Sequence[Floats]) -> None:
        self.packet = consensus.mixed(self.packet, received, self.gain)  # (24, 25)

    def close(self, time_s: float) -> tuple[Track, ...]:
        averages, scale = consensus.averages_and_scale(self.packet)
        prior, increment = averages[:-3].reshape(2, SIZE, SIZE + 1)
        agreeing, hearing, active = averages[-3:]
        information = prior + scale * increment  # (22, 23)
        if np.linalg.eigvalsh(information[:, :SIZE] - _LEAST_KEPT * prior[:, :SIZE])[0] <= 0:
            information = prior + increment  # the pairs' mean, which is always a Gaussian's
        covariance = np.linalg.inv(information[:, :SIZE])
        self.mean, self.covariance = covariance @ information[:, SIZE], (covariance + covariance.T) / 2
        self._lost, self._started = self._model.is_lost(agreeing, hearing, 1), self._started or hearing > 0
        if not self._started:
            return ()
        identity = self._identity.update(self.mean, self.covariance, time_s)
        return position_track(self._model.pairs, identity, self.mean, self.covariance, bool(active * scale > 0.5))


def sampled_information_gain(cloud: WeightedCloud, mean: Floats, covariance: Floats) -> Floats:
    """(26, 27) as published: a matrix, which may be indefinite, with its vector as a last column."""
    found, spread = weighted_moments(cloud.states, cloud.weights)  # (20, 21)
    after, before = np.linalg.inv(spread + 1e-3 * covariance), np.linalg.inv(covariance)
    return np.column_stack([after - before, after @ found - before @ mean])


def information_gain(cloud: WeightedCloud, mean: Floats, covariance: Floats) -> Floats:
    """What one pair's particles add to the prediction, in the same form.

    The difference of two sampled 5 x 5 inverses would be mostly noise, and indefinite. A pair tells
    of its delay alone, so the moments (20, 21) are taken along that, and carried to the state by regression.
    """
    joint_mean, joint = weighted_moments(np.column_stack([cloud.states, cloud.delays]), cloud.prior_weights)
    slope = np.linalg.lstsq(joint[:SIZE, :SIZE], joint[:SIZE, SIZE], rcond=None)[0]
    explained = slope @ covariance @ slope
    before = explained + max(joint[SIZE, SIZE] - slope @ joint[:SIZE, SIZE], 0.0)
    (found,), ((after,),) = weighted_moments(cloud.delays, cloud.weights)
    shrinkage = min(1 - after / max(joint[SIZE, SIZE], 1e-30), 0.999)
    if shrinkage < _LEAST_GAIN:
        return np.zeros((SIZE, SIZE + 1))
    # The linear measurement that would have moved and narrowed the delay just as much.
    measured = slope @ mean + (found - joint_mean[SIZE]) / shrinkage
    gain: Floats = np.outer(slope, np.append(slope, measured)) / (before / shrinkage - explained)
    return gain


def all_rounds(filters: Sequence[PairFilter]) -> Floats:
    """Consensus is linear. With every pair's filter at hand, this matrix takes the opening packets to the last."""
    each = np.eye(len(filters))
    one_round = [consensus.mixed(each[i], list(each[node.neighbours]), node.gain) for i, node in enumerate(filters)]
    return np.linalg.matrix_power(np.array(one_round), filters[0].config.rounds)


class DistributedEkpf:
    """All pairs' filters in one process. It reports the best-connected one's estimate."""

    def __init__(self, setup: Setup) -> None:
        self.filters = [PairFilter(setup, pair) for pair in range(len(setup.array.pairs or [None]))]
        self._reporter = int(np.argmax([len(node.neighbours) for node in self.filters]))
        self._time_s: float | None = None
        self._all_rounds = all_rounds(self.filters)

    def update(self, delays: PairDelays) -> tuple[Track, ...]:
        seconds = STEP_S if self._time_s is None else delays.time_s - self._time_s
        self._time_s = delays.time_s
        for node, candidates in zip(self.filters, delays.candidates, strict=True):
            node.open(candidates, delays.active, seconds)
        for node, packet in zip(self.filters, self._all_rounds @ [node.packet for node in self.filters], strict=True):
            node.packet = packet
        estimates = [node.close(delays.time_s) for node in self.filters]
        return estimates[self._reporter]
