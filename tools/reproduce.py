"""Runs a paper's own experiment with its published settings, and gives a verdict on each of its claims.

    tools/with-env python tools/reproduce.py ekpf speech/*

The tables go to docs/reproduction.md.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

from reproduction import ekpf, gsct, gsct_readings, hybrid, tdoa  # noqa: E402
from reproduction.bench import Bench  # noqa: E402
from tables.cells import publish  # noqa: E402

from tdoa_tracking import InputError  # noqa: E402

PAPERS = {
    "ekpf": ekpf.reproduce,
    "gsct": gsct.reproduce,
    "gsct-readings": gsct_readings.reproduce,
    "tdoa": tdoa.reproduce,
    "hybrid": hybrid.reproduce,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paper", choices=PAPERS, help="tdoa is both papers by Oualil and co-authors")
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--runs", type=int, default=3, help="scenes for each cell")
    parser.add_argument("--cache", type=Path, default=Path(".work/reproduction"), help="keeps the rendered scenes")
    parser.add_argument("--av16", type=Path, metavar="FOLDER", help="for tdoa: the real corpus")
    arguments = parser.parse_args()
    if arguments.runs < 1 or (arguments.av16 and arguments.paper != "tdoa"):
        parser.error("--runs must be 1 or more, and --av16 is for tdoa alone")
    tables = PAPERS[arguments.paper](Bench(tuple(arguments.voices), arguments.runs, arguments.cache, arguments.av16))
    publish({f"{name}-av16" if arguments.av16 else name: text for name, text in tables.items()})


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"reproduce: {error}")
