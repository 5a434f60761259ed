"""The GSCT paper's figures 4 to 6, and the rungs below them: true mixing ratios, and milder rooms."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage
from tables.cells import markdown, published

from reproduction.bench import Bench, observed, over, tracked, verdicts
from tdoa_tracking.evaluation.comparison import Scores, pooled
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.room import Room
from tdoa_tracking.evaluation.scenes import SCENES, ring
from tdoa_tracking.evaluation.scores import many_talker_scores
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.front_end.stft import WORKING_RATE, spectrogram
from tdoa_tracking.geometry.array import SOUND_SPEED
from tdoa_tracking.papers.gsct.likelihood import FRAMING, SourceLikelihood
from tdoa_tracking.support.parameters import Settings

_SCENE = SCENES["choir"]
_BLOCK_FRAMES, _SETTLED_S = 30, 4.0
_CASES = [(5, 0.2, 0.0), (5, 0.2, 0.2), (5, 0.2, 0.5), (5, 0.3, 0.5), (7, 0.2, 0.5)]  # talkers, spacing and T60
_READINGS: dict[str, Settings] = {
    "equation 8": {},
    "true ratios": {"true_ratios": True},
    "all bins": {"min_frequency_hz": 50.0},
    "`tanh`": {"kernel": "tanh"},
}


def recording(bench: Bench, talkers: int, spacing_m: float, t60: float, seed: int) -> Simulation:
    conditions = Conditions(seconds=10, talkers=talkers, t60=t60, snr=60)
    return simulate(_SCENE, conditions, seed, ring(3, spacing_m / 3**0.5), bench.voices)


def scores(bench: Bench, case: tuple[int, float, float], readings: list[Settings], seed: int) -> list[Scores]:
    """A reading with `true_ratios` replaces the ICA's."""
    scene, found = bench.cached(recording, *case, seed), []
    for reading in readings:
        settings = {**published("gsct", "gsct-pf"), **reading, "sources": case[0]}
        heard = observed("gsct-pf", scene, settings)
        heard = _with_true_ratios(heard, scene, case[2]) if reading.get("true_ratios") else heard
        tracks = tracked("gsct-pf", scene.array, heard, settings, seed)
        found.append(many_talker_scores(scene.truth[scene.truth.time_s > _SETTLED_S], tracks, scene.array))
    return found


def peak_share(bench: Bench, case: tuple[int, float, float], seed: int) -> float:
    """The hit rate of the highest peaks of the GSCT's mean over the whole scene, which needs no filter at all."""
    scene, longest_s = bench.cached(recording, *case, seed), case[1] / SOUND_SPEED
    ticks = np.linspace(-1.1, 1.1, 45) * longest_s
    grid = np.stack(np.meshgrid(ticks, ticks), axis=-1)
    heights = np.sum([each.at(grid) for each in observed("gsct-pf", scene, published("gsct", "gsct-pf"))], axis=0)
    is_peak = heights == ndimage.maximum_filter(heights, 3)
    peaks = grid[is_peak][np.argsort(-heights[is_peak])[: case[0]]]
    gaps = np.linalg.norm(scene.truth[: case[0]].implied_tdoas(scene.array)[:, None] - peaks, axis=2)
    return float(np.mean(gaps.min(axis=1) < 0.05 * 2 * longest_s * 2**0.5))  # (16)


def reproduce(bench: Bench) -> dict[str, str]:
    rows, found = [["talkers", "spacing (m)", "T60 (s)", *_READINGS, "highest peaks"]], []
    for case in _CASES:
        runs = over(partial(scores, bench, case, list(_READINGS.values())), range(bench.runs))
        found.append([pooled(each) for each in zip(*runs, strict=True)])
        peaks = np.mean(over(partial(peak_share, bench, case), range(bench.runs)))
        cells = ("{hit_rate:.2f}, {ntve:.1f} %".format(**each) for each in found[-1])
        rows.append([*(f"{value:g}" for value in case), *cells, f"{peaks:.2f}"])
    _, _, (five, *_, tanh), (wide, *_), (seven, *_) = found
    claims = [
        ("five talkers have an NTVE of about 5 %", f"{five['ntve']:.1f} %", five["ntve"] < 6.5),
        ("seven are found as well", f"hit rate {seven['hit_rate']:.2f}", seven["hit_rate"] > 0.7),
        ("equation 8 beats `tanh`", f"{five['ntve']:.1f} and {tanh['ntve']:.1f} %", five["ntve"] < tanh["ntve"]),
        ("0.3 m does a little worse than 0.2 m", f"{wide['ntve']:.1f} %", wide["ntve"] > five["ntve"]),
    ]
    return {"gsct-experiment": markdown(rows), "gsct-verdicts": verdicts(claims)}


def _with_true_ratios(heard: list[SourceLikelihood], scene: Simulation, t60: float) -> list[SourceLikelihood]:
    """What a faultless ICA would find: in each bin, the room's responses to the three loudest talkers."""
    room, click, shift = Room(_SCENE.room, t60), np.eye(1, FRAMING.length)[0], np.array(_SCENE.centre)
    responses = [
        room.render(click, np.tile(place + shift, (len(click), 1)), scene.array.positions + shift)
        for place in scene.truth.position[: len(scene.voices)]
    ]
    bins = np.searchsorted(FRAMING.frequencies, heard[0].frequencies - 1)
    mixing = np.fft.rfft(responses, axis=1)[:, bins].swapaxes(0, 1)  # (bins, talkers, mics)
    ratios = np.exp(1j * np.angle(mixing[..., :1] * mixing[..., 1:].conj())).astype(np.complex64)
    powers = np.abs(spectrogram(scene.voices.T, scene.rate, FRAMING)[..., bins].swapaxes(1, 2)) ** 2
    found = []
    for likelihood in heard:
        block = powers[: round((likelihood.time_s * WORKING_RATE - FRAMING.length) / FRAMING.hop) + 1][
            -_BLOCK_FRAMES:
        ].sum(axis=0)
        loudest = np.argsort(-block, axis=1)[:, : likelihood.weights.shape[1], None]
        found.append(replace(likelihood, ratios=np.take_along_axis(ratios, loudest, axis=1)))
    return found
