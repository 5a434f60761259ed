"""The GSCT paper's chain with its own settings, link by link: true mixing ratios can stand in for the ICA's."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from tables.cells import markdown, published
from tables.papers import CHOIR
from tdoa_tracking import Update
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.evaluation.comparison import Scores, pooled
from tdoa_tracking.evaluation.room import Room
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.scores import many_talker_scores
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.front_end.stft import WORKING_RATE, spectrogram
from tdoa_tracking.methods import LIKELIHOOD
from tdoa_tracking.papers.gsct.likelihood import FRAMING, SourceLikelihood
from tdoa_tracking.papers.gsct.tracker import GsctPf
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Setup

_SCENE, _SEEDS, _T60S = SCENES["choir"], 6, (0.0, 0.2, 0.5)
_CHANGES: list[Settings] = [{}, {"bandwidth": 0.03}]
_BLOCK_FRAMES, _SETTLED_S = 30, 4.0


def links_table(voices: Sequence[Path]) -> str:
    rows = [["T60 (s)", "true ratios", "ICA", "true ratios, `bandwidth` 0.03", "ICA, `bandwidth` 0.03"]]
    with ProcessPoolExecutor() as pool:
        for t60 in _T60S:
            runs = pool.map(_scores, [t60] * _SEEDS, range(_SEEDS), [voices] * _SEEDS)
            rows.append(
                [
                    f"{t60:g}",
                    *("{hit_rate:.2f}, {ntve:.1f} %".format(**pooled(each)) for each in zip(*runs, strict=True)),
                ]
            )
    return markdown(rows)


def _scores(t60: float, seed: int, voices: Sequence[Path]) -> list[Scores]:
    scene, found = simulate(_SCENE, replace(CHOIR, t60=t60), seed, None, voices), []
    for change in _CHANGES:
        settings = {**published("gsct", "gsct-pf"), **change, "sources": CHOIR.talkers}
        heard = list(
            LIKELIHOOD.observations(Setup(scene.array, scene.rate, settings), [AudioBlock(scene.audio, scene.rate, 0)])
        )
        for likelihoods in (_with_true_ratios(heard, scene, t60), heard):
            tracker = GsctPf(Setup(scene.array, scene.rate, settings, seed))
            tracks = Series.of([Update(each.time_s, tracker.update(each)) for each in likelihoods])
            found.append(many_talker_scores(scene.truth[scene.truth.time_s > _SETTLED_S], tracks, scene.array))
    return found


def _with_true_ratios(heard: list[SourceLikelihood], scene: Simulation, t60: float) -> list[SourceLikelihood]:
    """What a faultless ICA would find: in each bin, the room's responses to the three loudest talkers."""
    room, click, shift = Room(_SCENE.room, t60), np.eye(1, FRAMING.length)[0], np.array(_SCENE.centre)
    responses = [
        room.render(click, np.tile(place + shift, (len(click), 1)), scene.array.positions + shift)
        for place in scene.truth.position[: CHOIR.talkers]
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
