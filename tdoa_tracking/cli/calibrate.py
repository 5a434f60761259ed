"""`tdoa-tracking calibrate`"""

from __future__ import annotations

import argparse
import logging
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.checking import foreign_responses
from tdoa_tracking.checking.calibration import Calibration, calibrate, check_enough
from tdoa_tracking.checking.labels import relabelled
from tdoa_tracking.checking.patterns import Patterns, measure_pattern
from tdoa_tracking.cli import calibrate_room
from tdoa_tracking.cli.flags import add_array_flag, add_flags
from tdoa_tracking.cli.guided_recording import add_recording_flags, record_missing
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.plots import check_picture_path, direction_errors_figure, save_figure
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import files_of, load_array, save_array
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.files import check_replaceable, refuse_overwrite, replacing
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.tables import listed_path, read_table

COMMON_FLAGS = ("--plot", "--record", "--device", "--spot-s")
EXAMPLES = ("spots.csv --array head.yaml -o mine.yaml --record", "walk.wav --array room.yaml -o corrected.yaml")
_MOST_WRONG_LABELS = 6
_FIRST_PLAN = [(azimuth, 25 * (index % 2)) for index, azimuth in enumerate(range(0, 360, 30))]

_log = logging.getLogger("tdoa_tracking")


@dataclass(frozen=True)
class Row:
    name: str  # for messages
    path: Path
    azimuth_deg: float
    elevation_deg: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        metavar="input",
        type=Path,
        nargs="+",
        help="for one array: a CSV with the columns file, azimuth_deg and elevation_deg, or HARK's transfer functions "
        "(.zip), or a .sofa file. For a room of arrays: the sound of one person who walks about and talks. "
        "--record makes what is missing",
    )
    add_array_flag(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the array file to write")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture of before and after")
    parser.add_argument("--clockwise", action="store_true", help="the given azimuths run clockwise, seen from above")
    parser.add_argument(
        "--zero-deg", type=int, default=0, metavar="DEG", help="where their azimuth 0 is, in the array file's frame"
    )
    add_flags(parser, "reading a walk", TopicConfig.parameters())
    add_recording_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    array = load_array(arguments.array)
    if array.ambisonics:
        raise InputError("Ambisonics has no positions to calibrate. Tracking warns of a wrong encoding")
    if array.pairs and not array.arrays:
        raise InputError("calibrate is for arrays; for pairs over a room, see `tdoa-tracking train`")
    if arguments.plot:
        check_picture_path(arguments.plot)
    refuse_overwrite(arguments.output, *arguments.inputs, *files_of(arguments.array, array))
    check_replaceable(arguments.output, "array file")
    if array.arrays:
        calibrate_room.run(arguments, array)
    elif arguments.inputs[1:]:
        raise InputError("for one array, give one table of directions. A walk is for a room file with `arrays`")
    else:
        _calibrate_array(arguments.inputs[0], arguments, array)


def _calibrate_array(directions: Path, arguments: argparse.Namespace, array: MicrophoneArray) -> None:
    if directions.suffix.lower() in foreign_responses.SUFFIXES:
        patterns = foreign_responses.read_responses(directions, len(array.microphones))
        names = [
            "the response from azimuth {:.0f}, elevation {:.0f}".format(*np.degrees(angles(d)))
            for d in patterns.directions
        ]
    else:
        patterns, names = _hear_rows(_rows(arguments, array), array)
    patterns = replace(patterns, directions=relabelled(patterns.directions, arguments.clockwise, arguments.zero_deg))

    result = calibrate(array, patterns)
    for _ in range(_MOST_WRONG_LABELS):
        if (row := result.wrong_label()) is None:
            break
        error_deg = result.chosen.errors_deg[row]
        _log.warning("%s is left out: it sounds %.0f degrees away from its label", names.pop(row), error_deg)
        patterns = patterns[np.arange(len(patterns)) != row]
        result = calibrate(array, patterns)
    _report(result, len(patterns))
    if result.chosen is result.trials[0]:
        _log.warning("no model is better than %s, so %s says the same", arguments.array, arguments.output)
    save_array(result.chosen.array, arguments.output)
    print(f"Wrote {arguments.output}" + (", and its table beside it" if result.chosen.array.responses else ""))
    if arguments.plot:
        errors = {"before": result.trials[0].errors_deg, f"after ({result.chosen.name})": result.chosen.errors_deg}
        save_figure(direction_errors_figure(patterns.directions, errors, directions.name), arguments.plot)


def _rows(arguments: argparse.Namespace, array: MicrophoneArray) -> list[Row]:
    path = arguments.inputs[0]
    if arguments.record and not path.exists():
        lines = [f"azimuth_{azimuth:03}.wav,{azimuth},{elevation}\n" for azimuth, elevation in _FIRST_PLAN]
        with replacing(path, "table") as draft:
            draft.write_text("file,azimuth_deg,elevation_deg\n" + "".join(lines), encoding="utf-8")
    table, rows = read_table(path, "directions file", ["file", "azimuth_deg"]), []
    angles_deg = table.numbers("azimuth_deg"), np.nan_to_num(table.numbers("elevation_deg", optional=True))
    for (number, _), file, azimuth, elevation in zip(table.rows, table.texts("file"), *angles_deg, strict=True):
        if abs(azimuth) > 360 or abs(elevation) > 90:
            raise table.error(number, "azimuth_deg must be from -360 to 360, and elevation_deg from -90 to 90")
        rows.append(Row(f"{file} ({table.name}, row {number})", listed_path(path, file), azimuth, elevation))
    check_enough(_directions(rows))
    refuse_overwrite(arguments.output, *(row.path for row in rows))
    if arguments.record:
        places = {
            row.path: f"stand about 1.5 m away at azimuth {row.azimuth_deg:g} (0 is ahead, 90 is the robot's left), "
            f"with your mouth {1.5 * np.sin(np.radians(row.elevation_deg)):.1f} m over the microphones"
            for row in rows
        }
        record_missing(places, array, arguments, lambda sound: measure_pattern(array, sound.rate, [sound]))
    return rows


def _directions(rows: list[Row]) -> Floats:
    return unit_vector(np.radians([row.azimuth_deg for row in rows]), np.radians([row.elevation_deg for row in rows]))


def _hear_rows(rows: list[Row], array: MicrophoneArray) -> tuple[Patterns, list[str]]:
    heard = {}
    for row in with_progress(rows, len(rows)):
        try:
            recording = open_recording(row.path, array)
        except InputError as error:
            raise InputError(f"{row.name}: {error}") from error
        try:
            with closing(recording):
                heard[row] = measure_pattern(array, recording.rate, recording.blocks(DEFAULT_BLOCK))
        except InputError as error:
            _log.warning("%s is left out: %s", row.name, error)
    check_enough(directions := _directions(list(heard)))
    responses, weights = map(np.array, zip(*heard.values(), strict=True))
    return Patterns(directions, responses, weights), [row.name for row in heard]


def _report(result: Calibration, count: int) -> None:
    print(f"Leave-one-out error over {count} directions:\nmodel      mean (deg)  worst (deg)  unexplained")
    for trial in result.trials:
        errors, mark = trial.errors_deg, "  kept" * (trial is result.chosen)
        print(f"{trial.name:<9}  {errors.mean():10.1f}  {errors.max():11.1f}  {trial.misfit:11.1%}{mark}")
    gains_db = 20 * np.log10(result.chosen.gains)
    print("Gains, which the tracker evens out (dB):", *(f"{gain:+.1f}" for gain in gains_db - gains_db.mean()))
