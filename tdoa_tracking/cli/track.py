"""`tdoa-tracking track`"""

from __future__ import annotations

import argparse
import sys
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.cli.flags import add_flags, add_tracker_flags, tracker_settings
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.files import refuse_overwrite, replacing
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.parameters import Config, parameter
from tdoa_tracking.pipeline import DEFAULT_BLOCK, Pipeline, open_recording
from tdoa_tracking.trackers.registry import TrackerChoice
from tdoa_tracking.tracks_csv import TracksWriter


@dataclass(frozen=True)
class ReadingConfig(Config):
    block: int = parameter(DEFAULT_BLOCK, "Samples fed at a time; it never changes the result", "samples", (1, 10**7))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a sound file")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the CSV to write (default: standard output)")
    add_flags(parser, "reading", ReadingConfig.parameters())
    add_tracker_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    choice, reading = TrackerChoice.pick(vars(arguments)), ReadingConfig.pick(vars(arguments))
    array = load_array(arguments.array)
    with ExitStack() as stack:
        recording = stack.enter_context(closing(open_recording(arguments.input, array)))
        pipeline = Pipeline(
            array, recording.rate, tracker=choice.tracker, settings=tracker_settings(arguments), seed=choice.seed
        )
        stream = sys.stdout
        if arguments.output:
            refuse_overwrite(arguments.output, arguments.input, Path(arguments.array))
            stream = stack.enter_context(stack.enter_context(replacing(arguments.output)).open("w"))
        writer = TracksWriter(stream)
        blocks = recording.blocks(reading.block)
        if not stream.isatty():
            blocks = iter(with_progress(blocks, recording.length and -(-recording.length // reading.block)))
        for block in blocks:
            for update in pipeline.push(block.samples, block.start):
                writer.write(update)
