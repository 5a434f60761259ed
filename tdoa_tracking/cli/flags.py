"""Flags made from the parameters' declarations."""

from __future__ import annotations

import argparse
from collections.abc import Mapping

from tdoa_tracking.parameters import Parameter, Value
from tdoa_tracking.trackers.registry import METHODS, TrackerChoice, method_parameters

TRACKER_SETTINGS = method_parameters(*METHODS.values())


def add_flags(parser: argparse.ArgumentParser, title: str, parameters: Mapping[str, Parameter]) -> None:
    group = parser.add_argument_group(title)
    for name, declared in parameters.items():
        notes = [declared.allowed, f"default {declared.default}" if declared.default != "" else ""]
        details = "; ".join(filter(None, notes))
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=type(declared.default),
            default=argparse.SUPPRESS,
            metavar="TEXT" if isinstance(declared.default, str) else "N",
            help=(f"{declared.help} ({details})" if details else declared.help).replace("%", "%%"),
        )


def add_array_flag(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("--array", required=required, metavar="FILE", help="the array file")


def add_tracker_flags(parser: argparse.ArgumentParser) -> None:
    add_array_flag(parser)
    add_flags(parser, "tracker", TrackerChoice.parameters())
    add_flags(parser, "settings, which need no tuning", TRACKER_SETTINGS)


def tracker_settings(arguments: argparse.Namespace) -> dict[str, Value]:
    """Those that were given."""
    return {name: value for name, value in vars(arguments).items() if name in TRACKER_SETTINGS}
