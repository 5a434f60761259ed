"""`tdoa-tracking simulate`"""

from __future__ import annotations

import argparse
from pathlib import Path

from tdoa_tracking.cli.flags import add_array_flag, add_flags
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.simulation import simulate
from tdoa_tracking.geometry.array_file import files_of, load_array
from tdoa_tracking.methods import TrackerChoice
from tdoa_tracking.support.files import refuse_overwrite

COMMON_FLAGS = ("--array", "--voices", "--seconds", "--talkers", "--t60", "--snr", "--seed")
EXAMPLES = ("walker -o scene/", "party --array uma8 --talkers 4 --t60 0.6 -o scene/")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "\n".join(["scenes:", *(f"  {name:<12}{scene.about}" for name, scene in SCENES.items())])
    parser.add_argument(
        "scene",
        nargs="?",
        default="walker",
        choices=SCENES,
        metavar="SCENE",
        help=f"{', '.join(SCENES)} (default walker)",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="gets audio.wav, array.yaml and truth.csv"
    )
    add_array_flag(parser, required=False)
    add_voices_flag(parser)
    add_flags(parser, "conditions", {**Conditions.parameters(), "seed": TrackerChoice.parameters()["seed"]})


def add_voices_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--voices", type=Path, nargs="+", default=[], metavar="FILE", help="speech to use (default: synthetic)"
    )


def run(arguments: argparse.Namespace) -> None:
    conditions, seed = Conditions.pick(vars(arguments)), TrackerChoice.pick(vars(arguments)).seed
    array = load_array(arguments.array) if arguments.array else None
    refuse_overwrite(arguments.output / "audio.wav", *arguments.voices)
    if array:
        refuse_overwrite(arguments.output / "array.yaml", *files_of(arguments.array, array))
    simulate(SCENES[arguments.scene], conditions, seed, array, arguments.voices).save(arguments.output)
    print(f"Wrote audio.wav, array.yaml and truth.csv to {arguments.output}")
