"""Which nodes a launch starts, and with which parameters. Needs no ROS, so it is tested everywhere."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.parameters import Value
from tdoa_tracking.pipeline import open_recording
from tdoa_tracking.trackers.registry import TrackerChoice

# name: (default, help). An empty value leaves the choice to params_file.
ARGUMENTS = {
    "array": ("", "The array file"),
    "input": ("", "A sound file to play; otherwise the device is used"),
    "device": ("", "The capture device: a number, or part of a name"),
    "tracker": ("", "The tracking method"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "params_file": ("", "A ROS 2 parameter file"),
    "use_sim_time": ("false", "Follow /clock"),
    "composed": ("false", "Run all nodes in one process"),
}


@dataclass(frozen=True)
class Process:
    executable: str
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Graph:
    processes: list[Process]
    parameters: dict[str, Value]  # for all of them, over those of params_file


def flag(arguments: Mapping[str, str], name: str) -> bool:
    if arguments[name].lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not '{arguments[name]}'")
    return arguments[name].lower() in ("true", "1")


def plan(given: Mapping[str, str]) -> Graph:
    """Checks the files once here, so that a mistake gets one message and not one from each node."""
    arguments = {name: given.get(name, default) for name, (default, _) in ARGUMENTS.items()}
    if arguments["params_file"] and not Path(arguments["params_file"]).is_file():
        raise InputError(f"there is no params_file {arguments['params_file']}")
    if arguments["input"] and arguments["device"]:
        raise InputError("give input or device, not both")
    if arguments["array"]:
        array = load_array(arguments["array"])
        if arguments["input"]:
            with closing(open_recording(arguments["input"], array)):
                pass
    elif not arguments["params_file"]:
        raise InputError("array is not set: add array:=FILE")
    TrackerChoice(tracker=arguments["tracker"] or "default")

    parameters: dict[str, Value] = {
        name: arguments[name] for name in ("array", "input", "device", "tracker") if arguments[name]
    }
    parameters["use_sim_time"] = flag(arguments, "use_sim_time")
    nodes = ("playback" if arguments["input"] else "capture", "vad", "detector", "tracker")
    composed = flag(arguments, "composed")
    return Graph([Process("composed", nodes)] if composed else [Process(node) for node in nodes], parameters)
