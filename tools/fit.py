"""Fits the default tracker and the separator on seeded scenes, and writes tdoa_tracking/fitted/.

    tools/with-env python tools/fit.py SOUNDS echo constants echo speech report

SOUNDS is a folder with speech/ and other/. docs/fitting.md explains the stages.
"""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json
import shutil
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
from fitting import network, scoring  # noqa: E402
from fitting.corpus import FAMILIES, Corpus  # noqa: E402
from fitting.examples import echo_examples, speech_examples  # noqa: E402
from fitting.search import search  # noqa: E402
from fitting.speech_scores import verdicts  # noqa: E402
from fitting.voices import voice_gains, voice_losses  # noqa: E402

from tdoa_tracking import InputError  # noqa: E402
from tdoa_tracking.separation import tuning as separation  # noqa: E402
from tdoa_tracking.trackers.default.tuning import FITTED, Tuning, load_fitted  # noqa: E402


def in_parallel(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, items, chunksize=4))


def _echo_examples(corpus: Corpus, folder: Path, seed: int) -> list[network.Example]:
    return echo_examples(corpus[seed], load_fitted(folder))


def _speech_examples(corpus: Corpus, folder: Path, seed: int) -> list[network.Example]:
    narrow = {"max_frequency_hz": 3800.0} if seed % 13 == 1 else {}  # as from a recording at 8 kHz
    return speech_examples(corpus[seed], load_fitted(folder), narrow)


def _figures(corpus: Corpus, folder: Path, changes: dict[str, float], seed: int) -> dict[str, float]:
    recording, fitted = corpus[seed], load_fitted(folder)
    fitted = dataclasses.replace(fitted, tuning=dataclasses.replace(fitted.tuning, **changes))
    return scoring.scored(recording, fitted)


def _has_only_people(corpus: Corpus, seed: int) -> bool:
    recording = corpus[seed]
    return len(recording.truth) == len(recording.sources)


def quiet_seeds(corpus: Corpus, held_out: bool) -> list[int]:
    return [seed for seed in corpus.seeds(held_out) if _has_only_people(corpus, seed)]


def peopled_seeds(corpus: Corpus, held_out: bool, families: tuple[str, ...]) -> list[int]:
    return [seed for seed in corpus.seeds(held_out, families) if corpus[seed].truth.active.any()]


def _examples(corpus: Corpus, gather: Any, folder: Path, families: tuple[str, ...]) -> list[list[network.Example]]:
    """Those to train on, and those held out."""
    parts = (in_parallel(partial(gather, corpus, folder), corpus.seeds(held, families)) for held in (False, True))
    return [[example for scene in scenes for example in scene] for scenes in parts]


def train_echo_classifier(corpus: Corpus, arguments: argparse.Namespace) -> None:
    seen, unseen = _examples(corpus, _echo_examples, arguments.output, ("rooms", "heads"))
    network.train(seen, unseen, arguments.output / "echo_classifier.npz", size=32, epochs=arguments.epochs, noise=0.1)


def train_speech_classifier(corpus: Corpus, arguments: argparse.Namespace) -> None:
    seen, unseen = _examples(corpus, _speech_examples, arguments.output, tuple(FAMILIES))
    network.train(seen, unseen, arguments.output / "speech_classifier.npz", size=64, epochs=arguments.epochs, noise=0.2)


def _tracking_losses(corpus: Corpus, folder: Path, seed: int, tunings: list[Tuning]) -> list[float]:
    recording = corpus[seed]
    variants = (dataclasses.replace(load_fitted(folder), tuning=tuning) for tuning in tunings)
    return [scoring.scored(recording, each)["loss"] for each in variants]


def _save(tuning: Any, path: Path) -> None:
    path.write_text(json.dumps(dataclasses.asdict(tuning), indent=1) + "\n")


def fit_constants(corpus: Corpus, arguments: argparse.Namespace) -> None:
    start, losses = load_fitted(arguments.output).tuning, partial(_tracking_losses, corpus, arguments.output)
    seeds = peopled_seeds(corpus, False, ("rooms", "heads"))
    _save(
        search(start, losses, seeds, arguments.steps, arguments.seed, min(len(seeds), 64), 0.045),
        arguments.output / "tracker.json",
    )


def fit_separator(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """On scenes in which the tracker finds everybody, since no separator makes up for a talker who has no track."""
    seeds = peopled_seeds(corpus, False, tuple(FAMILIES))
    rows = in_parallel(partial(_figures, corpus, arguments.output, {}), seeds)
    seeds = [seed for seed, row in zip(seeds, rows, strict=True) if row["missed"] < 0.2 and row["id_changes"] == 0]
    start, losses = separation.load_tuning(arguments.output), partial(voice_losses, corpus, arguments.output)
    _save(
        search(start, losses, seeds, arguments.steps, arguments.seed, min(len(seeds), 16), 0.12),
        arguments.output / "separator.json",
    )


def report(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """Each --set gets a row of its own, which shows what a rule is worth."""
    groups = {"people alone": quiet_seeds(corpus, True)}
    groups["among other sounds"] = sorted({*peopled_seeds(corpus, True, ("rooms", "din"))} - {*groups["people alone"]})
    groups["heads"] = peopled_seeds(corpus, True, ("heads",))
    for (group, seeds), change in itertools.product(groups.items(), ["", *arguments.set]):
        changes = {name: float(value) for name, _, value in (word.partition("=") for word in change.split())}
        if not (rows := in_parallel(partial(_figures, corpus, arguments.output, changes), seeds)):
            continue
        means = ", ".join(f"{name} {np.nanmean([row[name] for row in rows]):.3f}" for name in rows[0])
        print(f"{len(seeds)} held-out scenes, {group} {change}: {means}")


def report_classifiers(corpus: Corpus, arguments: argparse.Namespace) -> None:
    fitted, seeds = load_fitted(arguments.output), corpus.seeds(True, tuple(FAMILIES))
    for name, gather, classifier in (
        ("echo", _echo_examples, fitted.echo_classifier),
        ("speech", _speech_examples, fitted.speech_classifier),
    ):
        rows = []
        for example in itertools.chain(*in_parallel(partial(gather, corpus, arguments.output), seeds)):
            state = classifier.new_state()
            says_yes = [classifier.step(row, state) > 0 for row in example.features.astype(np.float32)]
            rows.append(np.column_stack([example.labels, says_yes])[example.weights > 0])
        labels, answers = np.vstack(rows).T
        right = answers[labels].mean(), 1 - answers[~labels].mean()
        print(f"{name} classifier: right on {right[0]:.1%} of the true frames, and {right[1]:.1%} of the false")


def report_speech(corpus: Corpus, arguments: argparse.Namespace) -> None:
    rows = np.vstack(in_parallel(partial(verdicts, corpus, arguments.output), corpus.seeds(True, tuple(FAMILIES))))
    people, others = rows[rows[:, 0] == 1], rows[rows[:, 0] == 0]
    best = max(np.linspace(0.01, 0.99, 99), key=lambda at: np.mean(people[:, 2] >= at) + np.mean(others[:, 2] < at))
    for name, column, threshold in (("ours", 1, 0.5), ("Silero, at its best threshold", 2, best)):
        right = np.mean(people[:, column] >= threshold), np.mean(others[:, column] < threshold)
        print(f"{name}: right on {right[0]:.1%} of people's held-out frames, and {right[1]:.1%} of other sounds'")


def report_voices(corpus: Corpus, arguments: argparse.Namespace) -> None:
    seeds = peopled_seeds(corpus, True, tuple(FAMILIES))
    gains = partial(voice_gains, corpus, arguments.output, tunings=[separation.load_tuning(arguments.output)])
    found = np.vstack([each for (each,) in in_parallel(gains, seeds)])
    (sdr, intelligibility), worse = np.median(found, axis=0), np.mean(found[:, 1] < 0)
    print(f"{len(found)} held-out people: median gains {sdr:.1f} dB and {intelligibility:.3f}; {worse:.0%} lose")


STAGES: dict[str, Callable[[Corpus, argparse.Namespace], None]]
STAGES = {
    "echo": train_echo_classifier,
    "speech": train_speech_classifier,
    "constants": fit_constants,
    "report": report,
}
STAGES |= {"separator": fit_separator, "report-voices": report_voices, "report-speech": report_speech}
STAGES |= {"report-classifiers": report_classifiers}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", type=Path)
    parser.add_argument("stages", nargs="+", choices=STAGES)
    parser.add_argument("--cache", type=Path, default=Path(".work/scenes"), help="keeps the rendered scenes")
    parser.add_argument("--output", type=Path, default=FITTED, help="gets the new files; those in it are the start")
    parser.add_argument("--scenes", type=int, default=1000)
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="constants for report to try")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.sounds, arguments.cache, arguments.scenes)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for shipped in FITTED.iterdir():
        if not (arguments.output / shipped.name).exists():
            shutil.copy(shipped, arguments.output)
    seeds = [seed for held_out in (False, True) for seed in corpus.seeds(held_out, tuple(FAMILIES))]
    if missing := [seed for seed in seeds if not corpus.path(seed).exists()]:
        corpus.library(held_out=False)  # before the workers start, so that they share its files
        in_parallel(corpus.render, missing)
    for stage in arguments.stages:
        load_fitted.cache_clear()
        separation.load_tuning.cache_clear()
        STAGES[stage](corpus, arguments)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"fit: {error}")
