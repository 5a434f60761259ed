"""Scores on the held-out scenes. Simulated and real ones stand apart."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import expit

from fitting import scoring
from fitting.corpus import Corpus, in_parallel
from fitting.examples import gathered
from fitting.speech_scores import verdicts
from fitting.voices import voice_gains
from tdoa_tracking import Engine
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.separation.tuning import load_tuning
from tdoa_tracking.trackers.default.features import ECHO_FEATURES
from tdoa_tracking.trackers.default.tuning import load_fitted

_SIMULATED = ("rooms", "din", "heads", "close")
_BASELINES, _CLEAR_WIN = ("srp-phat", "mh-gmf"), 0.1


def figures(corpus: Corpus, folder: Path, changes: dict[str, float], seed: int) -> dict[str, float]:
    fitted = load_fitted(folder)
    return scoring.scored(
        corpus[seed], dataclasses.replace(fitted, tuning=dataclasses.replace(fitted.tuning, **changes))
    )[0]


def tracking(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """Each --set gets a row of its own, which shows what a constant is worth."""
    for (group, seeds), change in itertools.product(_groups(corpus).items(), ["", *arguments.set]):
        changes = {name: float(value) for name, _, value in (word.partition("=") for word in change.split())}
        rows = in_parallel(partial(figures, corpus, arguments.output, changes), seeds)
        means = ", ".join(f"{name} {np.nanmean([row[name] for row in rows]):.3f}" for name in rows[0])
        print(f"{len(seeds)} held-out scenes, {group} {change}: {means}")


def baselines(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """On real scenes in which only people sound, and one at a time, since the baselines follow one source."""
    seeds = [seed for seed in corpus.peopled_seeds(True, ("real",)) if _is_one_at_a_time(corpus, seed)]
    rows = in_parallel(partial(_attentions, corpus, arguments.output), seeds)
    for seed, (ours, *theirs) in zip(seeds, rows, strict=True):
        if max(theirs) > ours + _CLEAR_WIN:
            print(f"scene {seed} at {corpus.site(seed).name}: attention {ours:.2f}, a baseline's {max(theirs):.2f}")
    for name, column in zip(("default", *_BASELINES), zip(*rows, strict=True), strict=False):
        print(f"{name}: attention {np.mean(column):.3f} on {len(seeds)} held-out real scenes")


def features(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """Where real rooms differ most from the simulator's. It shows what to mend, so it takes no held-out scene."""
    tables = []
    for family in ("real", "rooms"):
        seeds = corpus.seeds(False, (family,))[:100]
        examples = gathered(corpus, arguments.output, seeds)["echo"]
        if not examples:
            print("there is no real room to compare with: give --real")
            return
        tables.append([np.concatenate([getattr(each, name) for each in examples]) for name in ("features", "labels")])
    for kind, label in (("sources", True), ("echoes", False)):
        real, simulated = (rows[labels == label].astype(float) for rows, labels in tables)
        shifts = (real.mean(axis=0) - simulated.mean(axis=0)) / (simulated.std(axis=0) + 1e-3)
        largest = ", ".join(f"{ECHO_FEATURES[i]} {shifts[i]:+.2f}" for i in np.argsort(-np.abs(shifts))[:12])
        print(f"{kind}, real less simulated, in standard deviations: {largest}")


def classifiers(corpus: Corpus, arguments: argparse.Namespace) -> None:
    fitted = load_fitted(arguments.output)
    kinds = ("echo", fitted.echo_classifier), ("speech", fitted.speech_classifier)
    for (name, classifier), (group, seeds) in itertools.product(kinds, _simulated_and_real(corpus).items()):
        rows = []
        for example in gathered(corpus, arguments.output, seeds)[name]:
            state = classifier.new_state()
            logits = [classifier.step(row, state) for row in example.features.astype(np.float32)]
            says_yes = example.bounds * expit(logits) > 0.5
            rows.append(np.column_stack([example.labels, says_yes])[example.weights > 0])
        labels, answers = np.vstack(rows).T
        right = answers[labels].mean(), 1 - answers[~labels].mean()
        print(
            f"{name} classifier, {group}: right on {right[0]:.1%} of the true frames, and {right[1]:.1%} of the false"
        )


def speech(corpus: Corpus, arguments: argparse.Namespace) -> None:
    rows = np.vstack(in_parallel(partial(verdicts, corpus, arguments.output), corpus.seeds(True)))
    people, others = rows[rows[:, 0] == 1], rows[rows[:, 0] == 0]
    best = max(np.linspace(0.01, 0.99, 99), key=lambda at: np.mean(people[:, 2] >= at) + np.mean(others[:, 2] < at))
    for name, column, threshold in (("ours", 1, 0.5), ("Silero, at its best threshold", 2, best)):
        right = np.mean(people[:, column] >= threshold), np.mean(others[:, column] < threshold)
        print(f"{name}: right on {right[0]:.1%} of people's held-out frames, and {right[1]:.1%} of other sounds'")


def voices(corpus: Corpus, arguments: argparse.Namespace) -> None:
    gains = partial(voice_gains, corpus, arguments.output, tunings=[load_tuning(arguments.output)])
    for group, seeds in _simulated_and_real(corpus).items():
        found = np.vstack([each for (each,) in in_parallel(gains, seeds)])
        (sdr, intelligibility), worse = np.median(found, axis=0), np.mean(found[:, 1] < 0)
        print(
            f"{group}, {len(found)} held-out people: median gains {sdr:.1f} dB and {intelligibility:.3f}; "
            f"{worse:.1%} lose, and {np.mean(~found.any(axis=1)):.1%} have no voice"
        )


def _simulated_and_real(corpus: Corpus) -> dict[str, list[int]]:
    groups = {"simulated": corpus.peopled_seeds(True, _SIMULATED), "real": corpus.peopled_seeds(True, ("real",))}
    return {name: seeds for name, seeds in groups.items() if seeds}


def _groups(corpus: Corpus) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for seed in corpus.peopled_seeds(True, ("rooms", "din", "close")):
        groups["simulated, " + ("people alone" if _has_only_people(corpus, seed) else "among other sounds")].append(
            seed
        )
    for seed in corpus.peopled_seeds(True, ("heads",)):
        groups["simulated heads"].append(seed)
    for seed in corpus.peopled_seeds(True, ("real",)):
        groups[f"real, {corpus.site(seed).name}"].append(seed)
    return groups


def _has_only_people(corpus: Corpus, seed: int) -> bool:
    recording = corpus[seed]
    return len(recording.truth) == len(recording.sources)


def _is_one_at_a_time(corpus: Corpus, seed: int) -> bool:
    truth = corpus[seed].truth
    talkers = np.unique(truth.time_s[truth.active], return_counts=True)[1]
    return _has_only_people(corpus, seed) and bool(np.mean(talkers > 1) < 0.1)


def _attentions(corpus: Corpus, folder: Path, seed: int) -> list[float]:
    recording = corpus[seed]
    trackers = scoring.fitted_method(load_fitted(folder)), *_BASELINES
    runs = (Engine(recording.array, recording.rate, tracker=each).push(recording.audio).updates for each in trackers)
    return [scoring.figures(recording, Series.of(updates))["attention"] for updates in runs]
