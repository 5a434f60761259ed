"""The flags by which `bench` and `evaluate` run a user's ODAS."""

from __future__ import annotations

import argparse
from pathlib import Path

from tdoa_tracking.evaluation.odas import Odas


def add_odas_flags(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--odas", type=Path, metavar="BINARY", help=purpose)
    parser.add_argument("--odas-config", type=Path, metavar="FILE", help="an ODAS .cfg to base its settings on")


def chosen_odas(arguments: argparse.Namespace) -> Odas | None:
    return Odas.at(arguments.odas, arguments.odas_config) if arguments.odas else None
