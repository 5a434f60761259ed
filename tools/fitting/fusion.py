"""Fits and reports on the fusion stage. What the arrays hear is found once, and fused again for each trial."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

import numpy as np

from fitting.corpus import Corpus, in_parallel
from fitting.network_scenes import LAYOUTS
from fitting.search import save, search
from tdoa_tracking import Engine, MicrophoneArray, Update
from tdoa_tracking.evaluation.position_scores import position_scores
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.fusion.bearings import BearingModel
from tdoa_tracking.fusion.pairs import PairsTracker
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.stage import FusionStage
from tdoa_tracking.fusion.tuning import Tuning, load_tuning
from tdoa_tracking.trackers.feeds import PAIR_DELAYS
from tdoa_tracking.trackers.method import Setup

_HEARD: dict[int, tuple[MicrophoneArray, Series, list[Any]]] = {}  # by seed; the workers inherit it


def fit(corpus: Corpus, arguments: argparse.Namespace) -> None:
    for kind, seeds in _by_kind(corpus, held_out=False).items():
        start = load_tuning(kind, arguments.output)
        tuning = search(start, _losses, seeds, arguments.steps, arguments.seed, min(len(seeds), 36), 0.06)
        save(tuning, arguments.output / f"fusion_of_{kind}.json")


def report(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """Means over the held-out scenes of each layout."""
    rows: dict[str, list[dict[str, float]]] = {layout: [] for layout in LAYOUTS}
    for kind, seeds in _by_kind(corpus, held_out=True).items():
        scored = in_parallel(partial(_scores, tuning=load_tuning(kind, arguments.output)), seeds)
        for seed, scores in zip(seeds, scored, strict=True):
            rows[corpus.layout(seed)].append(scores)
    for layout, runs in rows.items():
        if runs:
            print(f"{layout}:", *(f"{key} {np.nanmean([run[key] for run in runs]):.2f}" for key in runs[0]))


def _by_kind(corpus: Corpus, held_out: bool) -> dict[str, list[int]]:
    seeds = corpus.network_seeds(held_out)
    corpus.library(held_out)
    _HEARD.update(zip(seeds, in_parallel(partial(_heard, corpus), seeds), strict=True))
    kinds = {"pairs": [s for s in seeds if _HEARD[s][0].pairs], "arrays": [s for s in seeds if _HEARD[s][0].arrays]}
    return {kind: own for kind, own in kinds.items() if own}


def _heard(corpus: Corpus, seed: int) -> tuple[MicrophoneArray, Series, list[Any]]:
    """For each step: the pairs' delays, or each array's update."""
    recording = corpus[seed]
    array, rate = recording.array, recording.rate
    if array.pairs:
        return array, recording.truth, list(PAIR_DELAYS.observations(Setup(array, rate, {}), recording.blocks(rate)))
    updates = [Engine(member.in_shared_input(), rate).push(recording.audio).updates for member in array.members]
    return array, recording.truth, list(zip(*updates, strict=True))[2::4]


def _scores(seed: int, tuning: Tuning) -> dict[str, float]:
    array, truth, steps = _HEARD[seed]
    if array.pairs:
        tracker = PairsTracker(Setup(array, 0, {}), tuning)
        return position_scores(truth, [Update(step.time_s, tracker.update(step)) for step in steps])
    stage, updates = FusionStage(Space.of(array), {}, tuning), []
    models = {member.name: BearingModel(member.array, tuning) for member in array.members}
    for step in steps:
        for (name, model), update in zip(models.items(), step, strict=True):
            stage.add(name, update.time_s, model.bearings(update))
        updates.append(stage.update(step[0].time_s)[0])
    return position_scores(truth, updates)


def _losses(seed: int, tunings: list[Tuning]) -> list[float]:
    runs = [_scores(seed, tuning) for tuning in tunings]
    return [
        run["gospa"]
        + 0.02 * run["id_swaps"]
        + 0.15 * np.nan_to_num(1 - run["on_spot"])
        + 0.2 * min(abs(np.nan_to_num(run["height_error"])), 0.5)
        for run in runs
    ]
