"""Fits the default tracker, the separator and the fusion stage on seeded scenes, and writes tdoa_tracking/fitted/.

    tools/with-env python tools/fit.py SOUNDS all report --real REAL

SOUNDS is a folder with speech/ and other/, and REAL one of real rooms. docs/fitting.md explains both, and the stages.
"""

from __future__ import annotations

import argparse
import dataclasses
import multiprocessing
import shutil
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

from fitting import fusion, network, reports, scoring  # noqa: E402
from fitting.corpus import Corpus, in_parallel  # noqa: E402
from fitting.examples import gathered  # noqa: E402
from fitting.search import save, search  # noqa: E402
from fitting.voices import voice_losses  # noqa: E402

from tdoa_tracking import InputError  # noqa: E402
from tdoa_tracking.fusion import tuning as fusion_tuning  # noqa: E402
from tdoa_tracking.separation import tuning as separation  # noqa: E402
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES  # noqa: E402
from tdoa_tracking.trackers.default.tuning import FITTED, Tuning, load_fitted  # noqa: E402

_CLASSIFIERS = {"echo": (ECHO_FEATURES, 48, 0.1), "speech": (SPEECH_FEATURES, 64, 0.15)}  # inputs, units and noise


def begin_anew(_corpus: Corpus, arguments: argparse.Namespace) -> None:
    """Random weights, and the guesses of `Tuning`."""
    save(Tuning(), arguments.output / "tracker.json")
    for name, (features, size, _) in _CLASSIFIERS.items():
        network.write_untrained(features, size, arguments.output / f"{name}_classifier.npz")


def begin_the_rest_anew(_corpus: Corpus, arguments: argparse.Namespace) -> None:
    save(separation.Tuning(), arguments.output / "separator.json")
    for kind in ("arrays", "pairs"):
        save(fusion_tuning.Tuning(), arguments.output / f"fusion_of_{kind}.json")


def train_classifiers(variations: Sequence[int], corpus: Corpus, arguments: argparse.Namespace) -> None:
    """On what the tracker gathers as it stands, so each round learns from the hypotheses that the last one left."""
    gather = partial(gathered, corpus, arguments.output)
    seen, unseen = [gather(corpus.seeds(False), each) for each in variations], gather(corpus.seeds(True))
    trainers = []
    for name, (_, _, noise) in _CLASSIFIERS.items():
        examples, path = [each for part in seen for each in part[name]], arguments.output / f"{name}_classifier.npz"
        work = partial(network.train, examples, unseen[name], path, arguments.epochs, noise)
        trainers.append(multiprocessing.get_context("fork").Process(target=work))
        trainers[-1].start()
    for trainer in trainers:
        trainer.join()
    if any(trainer.exitcode for trainer in trainers):
        raise InputError("training failed, for the reason above")


def _tracking_losses(corpus: Corpus, folder: Path, seed: int, tunings: list[Tuning]) -> list[float]:
    variants = (dataclasses.replace(load_fitted(folder), tuning=tuning) for tuning in tunings)
    return [row["loss"] for row in scoring.scored(corpus[seed], *variants)]


def fit_constants(corpus: Corpus, arguments: argparse.Namespace) -> None:
    start, losses = load_fitted(arguments.output).tuning, partial(_tracking_losses, corpus, arguments.output)
    seeds = corpus.seeds(False)
    save(
        search(start, losses, seeds, arguments.steps, arguments.seed, min(len(seeds), 64), 0.045, Tuning()),
        arguments.output / "tracker.json",
    )


def fit_separator(corpus: Corpus, arguments: argparse.Namespace) -> None:
    """On scenes in which the tracker finds everybody, since no separator makes up for a talker who has no track."""
    seeds = corpus.peopled_seeds(False)
    rows = in_parallel(partial(reports.figures, corpus, arguments.output, {}), seeds)
    seeds = [seed for seed, row in zip(seeds, rows, strict=True) if row["missed"] < 0.2 and row["id_changes"] == 0]
    start, losses = separation.load_tuning(arguments.output), partial(voice_losses, corpus, arguments.output)
    save(
        search(start, losses, seeds, arguments.steps, arguments.seed, min(len(seeds), 16), 0.12),
        arguments.output / "separator.json",
    )


STAGES: dict[str, Callable[[Corpus, argparse.Namespace], None]] = {
    "anew": begin_anew,
    "rest-anew": begin_the_rest_anew,
    "first-classifiers": partial(train_classifiers, [1]),
    "classifiers": partial(train_classifiers, [0, 2]),
    "constants": fit_constants,
    "separator": fit_separator,
    "fusion": fusion.fit,
    "report-fusion": fusion.report,
    "report": reports.tracking,
    "report-baselines": reports.baselines,
    "report-features": reports.features,
    "report-classifiers": reports.classifiers,
    "report-speech": reports.speech,
    "report-voices": reports.voices,
}
RECIPES = {"tracker": ["anew", "first-classifiers", "constants", "classifiers", "constants"]}
RECIPES["all"] = [*RECIPES["tracker"], "rest-anew", "separator", "fusion"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", type=Path)
    parser.add_argument("stages", nargs="+", choices=[*RECIPES, *STAGES])
    parser.add_argument("--real", type=Path, help="a folder of measured responses, noise and recordings")
    parser.add_argument("--cache", type=Path, default=Path(".work/scenes"), help="keeps the rendered scenes")
    parser.add_argument("--output", type=Path, default=FITTED, help="gets the new files; those in it are the start")
    parser.add_argument("--scenes", type=int, default=1200)
    parser.add_argument("--epochs", type=int, default=8)
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    parser.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="constants for report to try")
    arguments = parser.parse_args()
    arguments.stages = [stage for word in arguments.stages for stage in RECIPES.get(word, [word])]
    corpus = Corpus(arguments.sounds, arguments.cache, arguments.scenes, arguments.real)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for shipped in FITTED.iterdir():
        if not (arguments.output / shipped.name).exists():
            shutil.copy(shipped, arguments.output)
    only_reports = all(stage.startswith("report") for stage in arguments.stages)
    seeds = corpus.seeds(held_out=True) + ([] if only_reports else corpus.seeds(held_out=False))
    missing = [seed for seed in seeds if not corpus.path(seed).exists()]
    if missing and not all("fusion" in stage for stage in arguments.stages):  # which has scenes of its own
        corpus.library(held_out=only_reports)  # before the workers start, so that they share its files
        in_parallel(corpus.render, missing)
    for stage in arguments.stages:
        load_fitted.cache_clear()
        separation.load_tuning.cache_clear()
        fusion_tuning.load_tuning.cache_clear()
        STAGES[stage](corpus, arguments)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"fit: {error}")
