"""The distributed EKPF's figures 3 and 5, and the rungs below them: exact delays, then clutter, then free field."""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np
from tables.cells import markdown, published

from reproduction.bench import RATE, Bench, observed, over, tracked, verdicts
from tdoa_tracking import MicrophoneArray
from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.pair_delays import STEP_S, PairDelays
from tdoa_tracking.detection.peaks import PeakMixture
from tdoa_tracking.evaluation.room import Room
from tdoa_tracking.evaluation.scenes import SCENES, pairs_at
from tdoa_tracking.evaluation.scores import SETTLING_S, one_talker_scores, rms
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.pairs.model import SIZE, RoomModel

_ROOM, _PAIRS, _SNR_DB = (9.0, 5.0, 3.0), 12, 30
_SECONDS = {"line": 8, "switch": 16}  # 0.5 m/s
T60S = (0.0, 0.15, 0.2, 0.25, 0.3, 0.35)
_TRACKERS = ("dekpf", "cekpf", "cpf")
_READINGS: dict[str, Settings] = {
    "": {},
    ", small R": {"proposal_noise_s": 1.25e-4},
    ", no (28)": {"transition": "plain"},
}
_COLUMNS = [*((tracker, "") for tracker in _TRACKERS), *(("dekpf", reading) for reading in _READINGS if reading)]


def network(seed: int) -> MicrophoneArray:
    rng = np.random.default_rng([seed, 2])
    return pairs_at(
        rng.uniform((0.5, 0.5, 2.5), (8.5, 4.5, 2.5), (_PAIRS, 3)), rng.uniform(0, np.pi, _PAIRS), 0.5, _ROOM
    )


def recording(bench: Bench, path: str, t60: float, seed: int) -> Simulation:
    roles = SCENES[path].cast(np.arange(_SECONDS[path] * RATE) / RATE, 2, np.random.default_rng(seed))
    return bench.record(Room(_ROOM, t60, step_m=0.05), network(seed), roles, _SNR_DB, seed)


def _settings(tracker: str, reading: str = "") -> Settings:
    return {**published("dekpf", tracker), **_READINGS[reading]}


def _room_errors(bench: Bench, path: str, t60: float, seed: int) -> list[float]:
    """RMSE for each column, and then the share of the highest peaks that are an echo's."""
    scene = bench.cached(recording, path, t60, seed)
    steps = observed("dekpf", scene, _settings("dekpf"))
    runs = (tracked(name, scene.array, steps, _settings(name, reading), seed) for name, reading in _COLUMNS)
    model, spoken = RoomModel(Setup(scene.array, RATE, _settings("cpf"))), scene.truth[scene.truth.active]
    places = spoken.position[
        np.searchsorted(spoken.time_s, [step.time_s - 0.03 for step in steps]).clip(max=len(spoken) - 1)
    ]
    errors = [
        found.mixture.means[0, 0] - delay
        for step, delays in zip(steps, model.pairs.delays(places), strict=True)
        for found, delay in zip(step.candidates, delays, strict=True)
        if found
    ]
    wrong = float(np.mean(np.abs(errors) > 3 * model.config.peak_noise_s))
    return [*(one_talker_scores(scene.truth, tracks, scene.array)["position"] for tracks in runs), wrong]


def exact_errors(has_clutter: bool, seed: int) -> list[float]:
    """RMSE for each column, and then the posterior Cramer-Rao bound along the path, without clutter."""
    array, rng = network(seed), np.random.default_rng(seed)
    model, times = RoomModel(Setup(array, RATE, _settings("cpf"))), np.arange(1, _SECONDS["line"] / STEP_S) * STEP_S
    (role,), longest = SCENES["line"].cast(times, 1, rng), model.pairs.longest_delays
    delays = model.pairs.delays(role.path) + model.config.peak_noise_s * rng.standard_normal((len(times), _PAIRS))
    if has_clutter:  # (30) and (32)
        delays = np.where(
            rng.random(delays.shape) < model.config.clutter_prior, rng.uniform(-1, 1, delays.shape) * longest, delays
        )
    steps = [PairDelays(0, time_s, list(map(_peak, row)), True) for time_s, row in zip(times, delays, strict=True)]
    runs = (tracked(name, array, steps, _settings(name, reading), seed) for name, reading in _COLUMNS)
    scored = times > SETTLING_S
    return [
        *(rms(np.linalg.norm(run.position - role.path, axis=1)[scored]) for run in runs),
        rms(_bound(model, role.path)[scored]),
    ]


def _peak(delay: float) -> TdoaCandidates:
    one = np.ones((1, 1))
    return TdoaCandidates(0, np.array([[0, 1]]), np.zeros(1), one, PeakMixture(one, delay * one, one))


def _bound(model: RoomModel, path: Floats) -> Floats:
    """Tichavsky's recursion, J' = (A J^-1 A^T + Q)^-1 + C^T C / sigma^2, as the position's RMSE at each step."""
    (transition, spreads), covariance, bounds = model.motion(STEP_S), model.anywhere[1], []
    for place in path:
        slopes = np.pad(model.pairs.slopes(place), ((0, 0), (0, SIZE - 3)))
        predicted = transition @ covariance @ transition.T + np.diag(spreads**2)
        covariance = np.linalg.inv(np.linalg.inv(predicted) + slopes.T @ slopes / model.noise)
        bounds.append(np.trace(covariance[:3, :3]) ** 0.5)
    return np.array(bounds)


def reproduce(bench: Bench) -> dict[str, str]:
    seeds, rows = (
        range(bench.runs),
        [["RMSE (m)", *(f"`{name}`{reading}" for name, reading in _COLUMNS), "bound", "wrong peaks"]],
    )
    exact = [np.mean(over(partial(exact_errors, has_clutter), seeds), axis=0) for has_clutter in (False, True)]
    for label, means, wrong in zip(("exact delays", "with clutter"), exact, ("0 %", "15 %"), strict=True):
        rows.append([label, *(f"{value:.2f}" for value in means), wrong])
    cases = list(itertools.product(_SECONDS, T60S, seeds))
    found = np.reshape(over(partial(_room_errors, bench), *zip(*cases, strict=True)), (2, len(T60S), len(seeds), -1))
    line, switch = found.mean(axis=2)
    for path, by_t60 in zip(_SECONDS, (line, switch), strict=True):
        for t60, (*errors, wrong) in zip(T60S, by_t60, strict=True):
            rows.append([f"`{path}`, T60 {t60:g} s", *(f"{value:.2f}" for value in errors), "", f"{100 * wrong:.0f} %"])
    dekpf, cekpf, cpf = range(3)
    gains = switch[:, cpf] - switch[:, dekpf]

    def wins(better: Floats, worse: Floats) -> tuple[str, bool]:
        return f"at {np.sum(better < worse)} of {len(better)} T60s", bool(np.all(better < worse))

    claims = [
        ("`dekpf` follows one talker accurately at a T60 of 0.25 s", f"{line[3, dekpf]:.2f} m", line[3, dekpf] < 0.3),
        ("with one talker, both EKPFs beat `cpf`", *wins(line[:, [dekpf, cekpf]].max(axis=1), line[:, cpf])),
        ("with little reverberation, `cekpf` beats `dekpf`", *wins(line[:2, cekpf], line[:2, dekpf])),
        (
            "at 0.35 s, `dekpf` beats `cekpf`",
            f"{line[-1, dekpf]:.2f} and {line[-1, cekpf]:.2f} m",
            line[-1, dekpf] < line[-1, cekpf],
        ),
        ("after a switch, both EKPFs beat `cpf`", *wins(switch[:, [dekpf, cekpf]].max(axis=1), switch[:, cpf])),
        ("there `dekpf` leads `cpf` by 0.5 m or more", f"{gains.min():.2f} to {gains.max():.2f} m", gains.min() >= 0.5),
    ]
    return {"ekpf-experiment": markdown(rows), "ekpf-verdicts": verdicts(claims)}
