"""`dekpf`: a filter at each pair, fused by consensus with neighbours only (section III-C)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.pair_delays import STEP_S, PairDelays
from tdoa_tracking.filters import consensus
from tdoa_tracking.papers.ekpf.config import ConsensusConfig, EkpfConfig
from tdoa_tracking.papers.ekpf.information import information_gain, information_of, sampled_information_gain
from tdoa_tracking.papers.ekpf.step import ekpf_step
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.model import SIZE, Peaks, RoomModel
from tdoa_tracking.trackers.pairs.track import Identity, position_track
from tdoa_tracking.trackers.track import Track

_LEAST_KEPT = 0.25  # of the prediction's information; a sum that is nearly singular would throw the mean far away


class Heard(NamedTuple):
    """By one pair, since its last step."""

    candidates: TdoaCandidates | None
    active: bool


class PairFilter:
    """One pair's part. A step is `open_steps`, then `mix` once a round, then `close_steps`.

    Those two take any number of filters that have the same settings, since NumPy's calls cost more than their work.
    """

    def __init__(self, setup: Setup, pair: int) -> None:
        self.model, self.pair = RoomModel(setup), pair
        self.config, self.proposal = ConsensusConfig.pick(setup.settings), EkpfConfig.pick(setup.settings)
        network = self.model.pairs.neighbours(self.config.links, self.config.link_radius_m)
        self.neighbours, self.gain = network[pair], 1 / (max(map(len, network)) + 1)
        self.rng = np.random.default_rng([setup.seed, pair])
        self.mean, self.covariance = self.model.anywhere
        self.packet: Floats = np.zeros(0)
        self.is_lost = self.has_started = self.is_active = False
        self.identity = Identity()

    def mix(self, received: Sequence[Floats]) -> None:
        self.packet = consensus.mixed(self.packet, received, self.gain)  # (24, 25)

    def tracks(self) -> tuple[Track, ...]:
        if not self.has_started:
            return ()
        return position_track(self.model.pairs, self.identity.value, self.mean, self.covariance, self.is_active)


def open_steps(filters: Sequence[PairFilter], heard: Sequence[Heard], seconds: float) -> None:
    """Each filter predicts, weighs its own pair's peaks, and puts both in its packet."""
    model, proposal, fusion = filters[0].model, filters[0].proposal, filters[0].config.fusion
    hearing = [index for index, own in enumerate(heard) if own.candidates]
    means, covariances = np.array([own.mean for own in filters]), np.array([own.covariance for own in filters])
    covariances[hearing] *= proposal.widening
    means, covariances = model.predict(means, covariances, seconds)
    if lost := [index for index, own in enumerate(filters) if own.is_lost]:
        means[lost], covariances[lost] = model.anywhere
    increments, agreeing = np.zeros((len(filters), SIZE, SIZE + 1)), np.zeros((len(filters), 1))
    if hearing:
        predicted, peaks = (means[hearing], covariances[hearing]), Peaks.of([heard[i].candidates for i in hearing])
        normals = np.array([filters[i].rng.standard_normal((model.particles, SIZE)) for i in hearing])
        pairs = np.array([[filters[i].pair] for i in hearing])
        cloud = ekpf_step(model, proposal, *predicted, peaks.apart(), pairs, normals)
        gain = information_gain if fusion == "delay" else sampled_information_gain
        increments[hearing], agreeing[hearing] = gain(cloud, *predicted), cloud.agreeing
    # The prediction is averaged too. Nodes then agree even if rounds are few, and a restarted one catches up.
    informations = np.stack([information_of(means, covariances), increments], axis=1).reshape(len(filters), -1)
    values = np.hstack([informations, agreeing, [(own.candidates is not None, own.active) for own in heard]])
    for own, packet in zip(filters, consensus.opening_packets([own.pair for own in filters], values), strict=True):
        own.packet = packet


def close_steps(filters: Sequence[PairFilter], time_s: float) -> None:
    """Each filter takes its estimate from its packet."""
    averages, scales = consensus.averages_and_scales(np.array([own.packet for own in filters]))
    priors, increments = averages[:, :-3].reshape(-1, 2, SIZE, SIZE + 1).swapaxes(0, 1)
    informations = priors + scales[:, None, None] * increments  # (22, 23)
    is_singular = np.linalg.eigvalsh((informations - _LEAST_KEPT * priors)[..., :SIZE])[:, 0] <= 0
    informations[is_singular] = (priors + increments)[is_singular]  # the pairs' mean, which is always a Gaussian's
    covariances = np.linalg.inv(informations[..., :SIZE])
    means = (covariances @ informations[..., SIZE:])[..., 0]
    covariances = (covariances + covariances.swapaxes(1, 2)) / 2
    for index, (own, (agreeing, hearing, active)) in enumerate(zip(filters, averages[:, -3:].tolist(), strict=True)):
        own.mean, own.covariance, own.is_active = means[index], covariances[index], bool(active * scales[index] > 0.5)
        own.is_lost, own.has_started = own.model.is_lost(agreeing, hearing, 1), own.has_started or hearing > 0
        if own.has_started:
            own.identity.update(own.mean, own.covariance, time_s)


def all_rounds(filters: Sequence[PairFilter]) -> Floats:
    """Consensus is linear. With every pair's filter at hand, this matrix takes the opening packets to the last."""
    each = np.eye(len(filters))
    one_round = [consensus.mixed(each[i], list(each[node.neighbours]), node.gain) for i, node in enumerate(filters)]
    return np.linalg.matrix_power(np.array(one_round), filters[0].config.rounds)


def mix_at_once(filters: Sequence[PairFilter], all_rounds: Floats) -> None:
    for own, packet in zip(filters, all_rounds @ [own.packet for own in filters], strict=True):
        own.packet = packet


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
        open_steps(self.filters, [Heard(candidates, delays.active) for candidates in delays.candidates], seconds)
        mix_at_once(self.filters, self._all_rounds)
        close_steps(self.filters, delays.time_s)
        return self.filters[self._reporter].tracks()
