"""`tdoa-tracking separate`"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from tdoa_tracking.cli.reading import add_input_flags, add_people_flags, reading
from tdoa_tracking.errors import InputError
from tdoa_tracking.pipeline import separate_blocks

COMMON_FLAGS = ("--array", "--output", "--by-person", "--utterances", "--toward", "--known", "--topic", "--mask")
EXAMPLES = ("meeting.wav --array respeaker_usb -o voices", "my_bag/ --array my.yaml -o voices --by-person")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="gets track_<id>.wav and tracks.csv"
    )
    parser.add_argument("--utterances", action="store_true", help="also write each turn, and utterances.csv")
    parser.add_argument(
        "--by-person", action="store_true", help="write person_<n>.wav and turns.csv, not track_<id>.wav"
    )
    parser.add_argument(
        "--toward", action="append", metavar="AZ[,EL]", help="a voice from this direction in degrees; may be repeated"
    )
    add_people_flags(parser)
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if str(arguments.output) == "-":
        raise InputError("there is a file for each talker, so name a folder and not standard output")
    people = arguments.by_person or arguments.utterances
    if "known" in arguments and not people:
        raise InputError("tracks have no names: add --by-person or --utterances to --known")
    toward = ";".join(arguments.toward or ())
    with reading(arguments, shows_progress=True, separate=True, people=people, toward=toward) as read:
        output = arguments.output, read.inputs, arguments.utterances, read.tracking.tdoa_columns, read.is_partial
        files = separate_blocks(read.engine, read.blocks, read.recording, *output, arguments.by_person, toward)
    if sys.stderr.isatty():
        print(f"{len(files)} voice{'s' * (len(files) != 1)} in {arguments.output}", file=sys.stderr)
    return read.interruption.exit_code
