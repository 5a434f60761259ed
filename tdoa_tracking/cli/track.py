"""`tdoa-tracking track`"""

from __future__ import annotations

import argparse
import sys

from tdoa_tracking.cli.reading import add_input_flags, reading
from tdoa_tracking.cli.track_output import add_output_flags, open_output
from tdoa_tracking.pipeline import results

COMMON_FLAGS = ("--array", "--output", "--format", "--tracker", "--topic", "--mask", "--params-file")
EXAMPLES = ("meeting.wav --array respeaker_usb -o tracks.csv", "my_bag/ --array my.yaml --tracker mh-gmf -o out.mcap")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_flags(parser, "default: standard output")
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    with (
        reading(arguments, arguments.output not in (None, "-") or not sys.stdout.isatty()) as read,
        open_output(arguments, read.tracking, read.inputs, read.recording.is_live, read.is_partial) as write,
    ):
        for result, block in results(read.engine, read.blocks, read.recording):
            write(result.updates, block)
    return read.interruption.exit_code
