"""The hybrid paper's figures 4 and 5: a talker on a straight line, against reverberation, noise and the pairs."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from tables.cells import markdown, published

from reproduction.bench import RATE, Bench, observed, over, tracked, verdicts
from tdoa_tracking import MicrophoneArray
from tdoa_tracking.evaluation.room import Room, diffuse_noise
from tdoa_tracking.evaluation.scene import Role
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.waves import Waves
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.training import measure_spot, train
from tdoa_tracking.support.parameters import Settings

_SCENE, _NOISELESS_DB = SCENES["weave"], 60
_TRACKERS = ("hybrid", "knn-kf", "tdoa-ekf")
# T60, SNR and pairs
_BY_T60 = [(t60, _NOISELESS_DB, 3) for t60 in (0.2, 0.3, 0.4, 0.6)]
_BY_SNR = [(0.2, snr, 3) for snr in (25, 15, 5)]
_BY_PAIRS = [(0.3, _NOISELESS_DB, pairs) for pairs in (1, 2, 3, 4, 5)]
_TIMES = np.arange(4 * RATE) / RATE  # the first second is not scored, so the talker waits in it


def spot_recordings(bench: Bench, t60: float) -> list[Simulation]:
    roles = (Role(np.tile(spot, (3 * RATE, 1)), np.arange(3 * RATE) > RATE / 5) for spot in _SCENE.spots)
    room = Room(_SCENE.room, t60)
    return [bench.record(room, _SCENE.array, [role], _NOISELESS_DB, 1000 + seed) for seed, role in enumerate(roles)]


def recording(bench: Bench, t60: float, seed: int) -> Simulation:
    """Along the training area's diagonal, at about 1 m/s."""
    share = np.clip((_TIMES[:, None] - 1) / 3, 0, 1)
    role = Role((1 - share) * _SCENE.spots[0] + share * _SCENE.spots[-1], _TIMES > 0.2)
    return bench.record(Room(_SCENE.room, t60, step_m=0.04), _SCENE.array, [role], _NOISELESS_DB, seed)


def errors(bench: Bench, reading: Settings, case: tuple[float, float, int]) -> list[float]:
    """Each tracker's mean RMSE."""
    t60, snr_db, pairs = case
    array, config = _SCENE.array.with_first_pairs(pairs), RtfConfig.pick({**published("hybrid", "hybrid"), **reading})
    spots = zip(_SCENE.spots, bench.cached(spot_recordings, t60), strict=True)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.npz")
        train(array, (measure_spot(array, at, RATE, each.blocks(RATE), config) for at, each in spots), config).save(
            model
        )
        scenes = [_noisy(bench.cached(recording, t60, seed), array, snr_db, seed) for seed in range(3 * bench.runs)]
        return [float(np.mean([_error(name, scene, reading, model) for scene in scenes])) for name in _TRACKERS]


def _noisy(scene: Simulation, array: MicrophoneArray, snr_db: float, seed: int) -> Simulation:
    waves, rng = Waves(scene.array.positions, array.sound_speed), np.random.default_rng(seed)
    noise = scene.audio.std() * 10 ** (-snr_db / 20) * diffuse_noise(waves, len(scene.audio), RATE, rng, pink=False)
    return replace(scene, array=array, audio=(scene.audio + noise).astype(np.float32))


def _error(tracker: str, scene: Simulation, reading: Settings, model: Path) -> float:
    settings = {**published("hybrid", tracker), **reading, "model": str(model)}
    tracks = tracked(tracker, scene.array, observed(tracker, scene, settings), settings, 0)
    return one_talker_scores(scene.truth, tracks, scene.array)["position"]


def _render(bench: Bench, t60: float) -> None:
    bench.cached(spot_recordings, t60)
    for seed in range(3 * bench.runs):
        bench.cached(recording, t60, seed)


def reproduce(bench: Bench) -> dict[str, str]:
    cases = list(dict.fromkeys(_BY_T60 + _BY_SNR + _BY_PAIRS))
    over(partial(_render, bench), sorted({t60 for t60, *_ in cases}, reverse=True))
    found = dict(zip(cases, over(partial(errors, bench, {}), cases), strict=True))
    rows = [["T60 (s)", "SNR (dB)", "pairs", *(f"`{name}`" for name in _TRACKERS)]]
    for (t60, snr_db, pairs), figures in found.items():
        noise = "no noise" if snr_db == _NOISELESS_DB else str(snr_db)
        rows.append([f"{t60:g}", noise, str(pairs), *(f"{value:.2f}" for value in figures)])
    hybrid, learnt, delays = np.array([found[case] for case in _BY_T60 + _BY_SNR]).T
    by_pairs, hard = [found[case][0] for case in _BY_PAIRS], [len(_BY_T60) - 1, -1]
    wins = (hybrid < learnt) & (hybrid < delays)
    claims = [
        (
            "`tdoa-ekf` degrades with reverberation and noise",
            f"{delays[0]:.2f} m, to {delays[hard].min():.2f} or more",
            delays[hard].min() > 1.5 * delays[0],
        ),
        (
            "`knn-kf` is the more robust there",
            f"at most {learnt[hard].max():.2f} m",
            bool(np.all(learnt[hard] < delays[hard])),
        ),
        ("`hybrid` beats both, in every condition", f"in {wins.sum()} of {len(wins)}", bool(wins.all())),
        (
            "it gains from more pairs",
            f"{by_pairs[0]:.2f} m with 1, {by_pairs[-1]:.2f} with 5",
            by_pairs[-1] < min(by_pairs[:2]),
        ),
    ]
    return {"hybrid-experiment": markdown(rows), "hybrid-verdicts": verdicts(claims)}
