"""Flags made from the parameters' declarations."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tdoa_tracking.audio.bag import Bag, is_bag
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.engine import Engine
from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import files_of, load_array
from tdoa_tracking.methods import METHODS, TRACKER_SETTINGS, TrackerChoice, method_of, tdoa_columns
from tdoa_tracking.people.people import People
from tdoa_tracking.settings.parameter_file import ParameterFile
from tdoa_tracking.support.parameters import Config, Parameter, Settings, Value, all_parameters


@dataclass(frozen=True)
class Tracking:
    """What the flags and the parameter file ask for."""

    array: MicrophoneArray
    choice: TrackerChoice
    settings: Settings
    files: list[Path]  # that these come from, and that no output may replace

    def engine(self, rate: int, separate: bool = False, people: People | None = None, toward: str = "") -> Engine:
        tracker, seed, heard = self.choice.tracker, self.choice.seed, people or False
        return Engine(
            self.array, rate, self.settings, tracker=tracker, seed=seed, separate=separate, people=heard, toward=toward
        )

    @property
    def tdoa_columns(self) -> int:
        return tdoa_columns(self.choice.tracker, self.array)


class _Joined(argparse.Action):
    """A flag that is repeated gives its values between commas."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, __: str | None = None) -> None:
        setattr(namespace, self.dest, ",".join(filter(None, (getattr(namespace, self.dest, ""), value))))


def add_flags(
    parser: argparse.ArgumentParser, title: str, parameters: Mapping[str, Parameter], several: Collection[str] = ()
) -> None:
    group = parser.add_argument_group(title)
    for name, declared in parameters.items():
        notes = [declared.allowed, f"default {declared.default}" if declared.default != "" else ""]
        details = "; ".join(filter(None, notes))
        group.add_argument(
            "--" + name.replace("_", "-"),
            action=_Joined if name == "topic" else "store",
            type=partial(_parsed, name, declared),
            default=argparse.SUPPRESS,
            metavar={str: "TEXT", bool: "true|false"}.get(type(declared.default), "N"),
            nargs="+" if name in several else None,
            help=(f"{declared.help} ({details})" if details else declared.help).replace("%", "%%"),
        )


def add_array_flag(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--array",
        required=required,
        metavar="FILE_OR_PRESET",
        help="a preset, or an array file of ours, ODAS, Acoular or HARK, or a table of x, y and z",
    )


def add_tracker_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    add_array_flag(parser, required=False)
    add_flags(parser, "tracker", TrackerChoice.parameters())
    parser.epilog = "\n".join(["trackers:", *(f"  {name:<12}{method.summary}" for name, method in METHODS.items())])
    add_setting_flags(parser, without)


def add_params_file_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--params-file", type=Path, metavar="FILE", help="settings, as a ROS 2 parameter file")


def add_setting_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    add_params_file_flag(parser)
    settings = {name: declared for name, declared in TRACKER_SETTINGS.items() if name not in without}
    add_flags(parser, "settings (docs/parameters.md groups them by tracker)", settings)


def tracker_settings(arguments: argparse.Namespace, *trackers: str) -> dict[str, Value]:
    """Those that were given for these trackers; a flag overrides the file."""
    file = _parameter_file(arguments)
    return (file.tracker_settings(*(METHODS[name] for name in trackers)) if file else {}) | _flagged(arguments)


def complete_tracker_flags(arguments: argparse.Namespace, *configs: type[Config]) -> Tracking:
    """For add_tracker_flags. What no flag gives of the array, the tracker and `configs` comes from the file."""
    if file := _parameter_file(arguments):
        for name, value in file.values({"array", *all_parameters(TrackerChoice, *configs)}).items():
            if getattr(arguments, name, None) is None:
                setattr(arguments, name, value)
    choice = TrackerChoice.pick(vars(arguments))
    array = load_array(arguments.array) if arguments.array else _array_in_bag(arguments)
    settings = file.tracker_settings(method_of(choice.tracker, array)) if file else {}
    settings |= _flagged(arguments)
    others = [Path(str(name)) for name in (arguments.params_file, settings.get("model")) if name]
    return Tracking(array, choice, settings, files_of(arguments.array, array) + others if arguments.array else others)


def _array_in_bag(arguments: argparse.Namespace) -> MicrophoneArray:
    paths, reason = getattr(arguments, "inputs", []), ""
    if len(paths) == 1 and is_bag(paths[0]):
        with closing(Bag(paths[0], TopicConfig.pick(vars(arguments)))) as bag:
            if array := bag.array():
                return array
        reason = ", as the bag has no array_info beside its audio"
    raise InputError(f"--array is required{reason}: give an array file, or a preset that `tdoa-tracking arrays` lists")


def parse_setting(name: str, text: str) -> Value:
    if name not in TRACKER_SETTINGS:
        raise InputError(f"there is no setting '{name}': {choices_hint(name, TRACKER_SETTINGS)}")
    return TRACKER_SETTINGS[name].parse(name, text)


def _flagged(arguments: argparse.Namespace) -> dict[str, Value]:
    return {name: value for name, value in vars(arguments).items() if name in TRACKER_SETTINGS}


def _parameter_file(arguments: argparse.Namespace) -> ParameterFile | None:
    return ParameterFile(arguments.params_file) if arguments.params_file else None


def _parsed(name: str, declared: Parameter, text: str) -> Value:
    try:
        return declared.parse(name, text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error) from error
