"""Trains the speaker encoder from nothing, fits its likelihood ratios, and scores it in meetings of held-out talkers.

    tools/with-env python tools/fit_people.py SOUNDS encoder ratios report

SOUNDS has speech/, with a file for each talker. docs/fitting.md explains the stages.
"""

from __future__ import annotations

import argparse
import itertools
import json
import shutil
import sys
from functools import partial
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
from fitting import people_scores, speaker_network  # noqa: E402
from fitting.corpus import in_parallel  # noqa: E402
from fitting.meetings import KINDS  # noqa: E402
from fitting.talkers import at_several_speeds, babbling, talker_files, taught_talkers, teacher_encoder  # noqa: E402
from tables.cells import markdown  # noqa: E402

from tdoa_tracking import InputError, SpeakerEncoder  # noqa: E402
from tdoa_tracking.people.network import shipped_encoder  # noqa: E402
from tdoa_tracking.trackers.default.tuning import FITTED  # noqa: E402

_REPORT_SEEDS = 100  # from here on


def meetings(arguments: argparse.Namespace, first_seed: int) -> dict[str, list[people_scores.Heard]]:
    cases = list(itertools.product(KINDS, range(first_seed, first_seed + arguments.meetings)))
    heard = in_parallel(partial(people_scores.heard, talker_files(arguments.sounds, True), arguments.cache), cases)
    return {kind: [each for case, each in zip(cases, heard, strict=True) if case[0] == kind] for kind in KINDS}


def train_encoder(arguments: argparse.Namespace) -> None:
    talkers = taught_talkers(itertools.chain(at_several_speeds(talker_files(arguments.sounds, False)), babbling()))
    speaker_network.export(speaker_network.train(talkers, arguments.steps), arguments.output / "speaker_encoder.npz")


def calibrated(arguments: argparse.Namespace, encoder: SpeakerEncoder) -> SpeakerEncoder:
    return people_scores.calibrated(list(itertools.chain(*meetings(arguments, 0).values())), encoder)


def fit_ratios(arguments: argparse.Namespace) -> None:
    encoder = calibrated(arguments, shipped_encoder(arguments.output))
    numbers = {name: getattr(encoder, name) for name in people_scores.FIELDS}
    (arguments.output / "speaker_encoder.json").write_text(json.dumps(numbers, indent=1) + "\n")


def report(arguments: argparse.Namespace) -> None:
    encoder = calibrated(arguments, teacher_encoder()) if arguments.teacher else shipped_encoder(arguments.output)
    by_kind, table = meetings(arguments, _REPORT_SEEDS), []
    for kind, heard in by_kind.items():
        rows = [people_scores.scores(each, encoder) for each in heard]
        means = [people_scores.equal_error_rate(heard, encoder), *np.mean([list(row.values()) for row in rows], axis=0)]
        table.append([kind, *(f"{mean:.3f}" for mean in means)])
    print(markdown([["meeting", "equal error rate", *rows[0]], *table]))
    timings_s = [row for heard in by_kind.values() for each in heard for row in people_scores.timings_s(each)]
    names = "the start's message", "the end's message", "start_s", "end_s"
    for name, values in zip(names, np.percentile(timings_s, (1, 10, 50, 90, 99), axis=0).T, strict=True):
        print(f"{name} is late by {values.round(2)} s at the 1st, 10th, 50th, 90th and 99th percentile")


STAGES = {"encoder": train_encoder, "ratios": fit_ratios, "report": report}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sounds", type=Path)
    parser.add_argument("stages", nargs="+", choices=STAGES)
    parser.add_argument("--teacher", action="store_true", help="report on Resemblyzer's encoder in place of ours")
    parser.add_argument("--cache", type=Path, default=Path(".work/meetings"), help="keeps the separated meetings")
    parser.add_argument("--output", type=Path, default=FITTED, help="gets the new files")
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--meetings", type=int, default=5, help="of each kind")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for shipped in FITTED.glob("speaker_*"):
        if not (arguments.output / shipped.name).exists():
            shutil.copy(shipped, arguments.output)
    for stage in arguments.stages:
        STAGES[stage](arguments)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"fit_people: {error}")
