"""`tdoa-tracking plot`"""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.cli.flags import add_array_flag, add_setting_flags, tracker_settings
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation import frame_plots, plots
from tdoa_tracking.evaluation.series import read_tracks, read_truth
from tdoa_tracking.evaluation.turn_reading import holds_turns, read_spans
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.methods import find_method
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.trackers.method import Setup

COMMON_FLAGS = ("--view", "--truth", "--array", "--at", "--output")
EXAMPLES = ("tracks.csv --truth truth.csv -o tracks.png", "turns.rttm --truth truth.rttm")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, help="a file of tracks or of turns, or a recording for the views gcc and likelihood"
    )
    parser.add_argument(
        "--view",
        choices=("tracks", "turns", "delays", "gcc", "likelihood"),
        help="tracks: bearings, or a floor plan if there are positions (default); turns: who spoke when (default for "
        "a file of turns); delays: TDOAs over time; "
        "gcc: one frame's GCC and mixtures; likelihood: one block's GSCT",
    )
    parser.add_argument(
        "--truth", type=Path, metavar="FILE", help="a truth CSV to draw behind the tracks, or RTTM for turns"
    )
    add_array_flag(parser, required=False)
    parser.add_argument("--at", type=float, default=1.0, metavar="SECONDS", help="draw the first speech from then on")
    parser.add_argument("--pair", type=int, nargs=2, metavar=("I", "J"), help="for gcc (default: the widest)")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: VIEW.png")
    add_setting_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    arguments.view = arguments.view or ("turns" if holds_turns(arguments.input) else "tracks")
    output = arguments.output or Path(f"{arguments.view}.png")
    plots.check_picture_path(output)
    array = load_array(arguments.array) if arguments.array else None
    if array is None and arguments.view not in ("tracks", "turns"):
        raise InputError(f"the view {arguments.view} needs --array")
    if arguments.view == "turns":
        name = arguments.input.stem
        true_spans = read_spans(arguments.truth, name) if arguments.truth else []
        figure = plots.turns_figure(read_spans(arguments.input, name), true_spans, arguments.input.name)
    elif array is not None and arguments.view in ("gcc", "likelihood"):
        figure = _frame_figure(arguments, array)
    else:
        tracks, truth = plots.by_id(read_tracks(arguments.input)), arguments.truth and read_truth(arguments.truth)
        if array is not None and arguments.view == "delays":
            figure = plots.delays_figure(tracks, truth, array, arguments.input.name)
        else:
            figure = plots.tracks_figure(tracks, truth, array, arguments.input.name)
    plots.save_figure(figure, output)
    print(f"Wrote {output}")


def _frame_figure(arguments: argparse.Namespace, array: MicrophoneArray) -> Any:
    settings = tracker_settings(arguments, "gsct-pf" if arguments.view == "likelihood" else "ukf")
    with closing(open_recording(arguments.input, array)) as recording:
        blocks = recording.blocks(DEFAULT_BLOCK)
        if arguments.view == "likelihood":
            find_method("gsct-pf", settings, array)
            return frame_plots.likelihood_figure(blocks, Setup(array, recording.rate, settings), arguments.at)
        find_method("ukf", settings, array)
        setup = Setup(array, recording.rate, {"similarity": "bhattacharyya", **settings})
        return frame_plots.gcc_figure(blocks, setup, arguments.at, arguments.pair)
