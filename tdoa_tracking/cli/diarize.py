"""`tdoa-tracking diarize`"""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from tdoa_tracking.cli.reading import Reading, add_input_flags, add_people_flags, reading
from tdoa_tracking.cli.text_output import add_output_flags, chosen_format, text_output
from tdoa_tracking.outputs.turn_table import FORMATS, TurnsWriter, joined
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.pipeline import ended_turns

COMMON_FLAGS = ("--array", "--output", "--known", "--topic", "--mask")
EXAMPLES = ("meeting.wav --array respeaker_usb -o turns.rttm", "my_bag/ --known staff/ -o turns.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_flags(parser, FORMATS)
    add_people_flags(parser)
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    kind = chosen_format(arguments, FORMATS)
    with (
        reading(arguments, shows_progress=True, people=True) as read,
        text_output(arguments, read, "turns file") as out,
    ):
        writer = TurnsWriter(out, kind, "stdin" if read.recording.is_live else arguments.inputs[0].resolve().stem)
        for turn in _turns(read):
            writer.write(turn)
    return read.interruption.exit_code


def _turns(read: Reading) -> Iterable[Turn]:
    turns = (turn.without_samples() for turn in ended_turns(read.engine, read.blocks, read.recording))
    return turns if read.is_streamed else joined(read.settled(list(turns)))
