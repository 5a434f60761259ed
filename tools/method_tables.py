"""Prints what each of our departures from the papers earns.

tools/with-env python tools/method_tables.py speech/* --tables gsct
"""

from __future__ import annotations

import argparse
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

from tables.cells import filled, publish  # noqa: E402
from tables.papers import tables  # noqa: E402


def main() -> None:
    planned = tables()
    names = list(planned)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="+", help="speech, a file for each talker")
    parser.add_argument("--tables", nargs="+", choices=names, default=names, help="by default, all")
    arguments = parser.parse_args()
    texts = filled({name: table for name, table in planned.items() if name in arguments.tables}, arguments.voices)
    publish(texts)


if __name__ == "__main__":
    main()
