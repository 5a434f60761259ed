"""`tdoa-tracking plot`"""

from __future__ import annotations

import argparse
from pathlib import Path

from tdoa_tracking.evaluation.plots import bearings_figure, by_id, check_picture_path, save_figure
from tdoa_tracking.evaluation.series import read_tracks, read_truth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a tracks CSV")
    parser.add_argument("--truth", type=Path, metavar="FILE", help="a truth CSV to draw behind the tracks")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("tracks.png"), metavar="FILE", help="default: tracks.png"
    )


def run(arguments: argparse.Namespace) -> None:
    check_picture_path(arguments.output)
    truth = read_truth(arguments.truth) if arguments.truth else None
    save_figure(bearings_figure(by_id(read_tracks(arguments.input)), truth, arguments.input.name), arguments.output)
    print(f"Wrote {arguments.output}")
