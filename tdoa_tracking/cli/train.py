"""`tdoa-tracking train`"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.cli.flags import add_array_flag, add_flags, add_params_file_flag, tracker_settings
from tdoa_tracking.cli.guided_recording import add_recording_flags, record_missing
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.training import Spot, measure_spot, train
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.files import check_replaceable, refuse_overwrite
from tdoa_tracking.support.tables import listed_path, read_table

COMMON_FLAGS = ("--record", "--device", "--spot-s")
EXAMPLES = ("spots.csv --array room.yaml -o model.npz", "spots.csv --array room.yaml -o model.npz --record")


@dataclass(frozen=True)
class Row:
    name: str  # for errors
    path: Path
    position: Point


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("positions", type=Path, help="a CSV with the columns file, x_m, y_m and z_m")
    add_array_flag(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the model to write")
    add_recording_flags(parser)
    add_params_file_flag(parser)
    add_flags(parser, "features", RtfConfig.parameters())


def run(arguments: argparse.Namespace) -> None:
    array, config = load_array(arguments.array), RtfConfig.pick(tracker_settings(arguments, "hybrid"))
    rows = _read_rows(arguments.positions, array)
    refuse_overwrite(arguments.output, arguments.positions, Path(arguments.array), *(row.path for row in rows))
    check_replaceable(arguments.output, "NumPy archive")
    if arguments.record:
        places = {row.path: f"put your mouth at x, y, z = {row.position} m" for row in rows}
        record_missing(
            places, array, arguments, lambda sound: measure_spot(array, (0, 0, 0), sound.rate, [sound], config)
        )
    model = train(array, _spots(rows, array, config), config)
    model.save(arguments.output)
    print(f"Wrote {arguments.output}: {len(rows)} spots, leave-one-out error {float(model.error):.2f} m")


def _read_rows(path: Path, array: MicrophoneArray) -> list[Row]:
    pairs, table = PairModel(array), read_table(path, "positions file", ["file", "x_m", "y_m", "z_m"])
    columns = [table.numbers(column).tolist() for column in ("x_m", "y_m", "z_m")]
    rows = []
    for (number, _), file, x, y, z in zip(table.rows, table.texts("file"), *columns, strict=True):
        if array.room and not all((pairs.lowest <= (x, y, z)) & (pairs.highest >= (x, y, z))):
            raise table.error(number, f"({x:g}, {y:g}, {z:g}) is outside the array file's room: is it in metres?")
        rows.append(Row(f"{table.name}, row {number}", listed_path(path, file), (x, y, z)))
    return rows


def _spots(rows: list[Row], array: MicrophoneArray, config: RtfConfig) -> Iterator[Spot]:
    for row in with_progress(rows, len(rows)):
        try:
            with closing(open_recording(row.path, array)) as recording:
                yield measure_spot(array, row.position, recording.rate, recording.blocks(DEFAULT_BLOCK), config)
        except InputError as error:
            raise InputError(f"{row.name}: {error}") from error
