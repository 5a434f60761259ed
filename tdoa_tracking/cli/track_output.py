"""Where `track` and `listen` write."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.cli.flags import Tracking
from tdoa_tracking.errors import InputError
from tdoa_tracking.outputs.tracks_csv import TracksWriter
from tdoa_tracking.outputs.tracks_jsonl import JsonLinesWriter
from tdoa_tracking.support.files import IsPartial, never, refuse_overwrite, replacing, streaming
from tdoa_tracking.trackers.track import Update

Write = Callable[[list[Update], AudioBlock], None]  # the updates that a block has completed
_JSON_SUFFIXES = (".jsonl", ".json", ".ndjson")


def add_output_flags(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"NAME.csv, NAME.jsonl, - for standard output, or a bag: NAME.mcap, NAME.db3 or FOLDER/ ({default})",
    )
    parser.add_argument("--format", choices=("csv", "jsonl"), help="for standard output, or a name that does not say")


@contextmanager
def open_output(
    arguments: argparse.Namespace, tracking: Tracking, inputs: list[Path], live: bool, is_partial: IsPartial = never
) -> Iterator[Write]:
    """A recording's tracks replace an earlier file only at the end. Live ones go to their file as they come."""
    name = arguments.output or "-"
    path = Path(name)
    if name != "-":
        refuse_overwrite(path, *inputs)
    if name.endswith(".bag"):
        raise InputError("ROS 1 bags are read but not written: end the name in .mcap or .db3")
    with ExitStack() as stack:
        if name.endswith((".mcap", ".db3", "/")):
            if arguments.format:
                raise InputError(f"{name} names a bag, which takes no --format")
            from tdoa_tracking.outputs.tracks_bag import bag_writer  # slow to import

            bag = stack.enter_context(bag_writer(path, tracking.array, name.endswith("/"), is_partial))

            def record(updates: list[Update], block: AudioBlock) -> None:
                for update in updates:
                    bag.write(update, block.stamp_at(round(update.time_s * block.rate)))

            yield record
            return
        if name == "-":
            stream = sys.stdout
        elif live:
            stream = stack.enter_context(streaming(path, "tracks file"))
        else:
            stream = stack.enter_context(stack.enter_context(replacing(path, "tracks file", is_partial)).open("w"))
        as_json = arguments.format == "jsonl" if arguments.format else path.suffix.lower() in _JSON_SUFFIXES
        writer = (JsonLinesWriter if as_json else TracksWriter)(stream, tracking.tdoa_columns)
        followed = live or name == "-" or path.is_fifo()

        def write(updates: list[Update], _block: AudioBlock) -> None:
            for update in updates:
                writer.write(update)
            if followed:
                stream.flush()

        yield write
