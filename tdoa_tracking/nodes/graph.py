"""Which nodes a launch starts, and with which parameters. Needs no ROS, so it is tested everywhere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.audio.foreign import ForeignConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.nodes.configs import ALL_PARAMETERS
from tdoa_tracking.parameters import Value
from tdoa_tracking.pipeline import open_recording
from tdoa_tracking.trackers.registry import METHODS

SINGLE_ARRAY, MULTI_SOURCE = ("vad", "detector"), ("gsct",)

# name: (default, help). An empty value leaves the choice to params_file.
ARGUMENTS = {
    "array": ("", "An array file, or a preset's name"),
    "input": ("", "A sound file or a bag to play; otherwise the device is used"),
    "device": ("", "The capture device: a number, or part of a name"),
    "topic": ("", "The bag's audio topic. Without input, a live topic to use in place of a device"),
    "tracker": ("", "The tracking method"),
    "similarity": ("", "For the TDOA filters: none, bhattacharyya or kl"),
    "sources": ("", "For gsct-pf: the number of talkers"),
    "model": ("", "For hybrid and knn-kf: the trained model"),
    "fixed_frame": ("", "Track in this frame, while the array turns"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "params_file": ("", "A ROS 2 parameter file"),
    "use_sim_time": ("false", "Follow /clock"),
    "composed": ("false", "Run all nodes in one process"),
    "head": ("false", "Also start the head node"),
    "rviz": ("false", "Also start RViz"),
}
PAIR_ARGUMENTS = {
    **ARGUMENTS,
    "pairs": ("", "The pairs to run on this host, such as 0,3; by default all"),
    "device": ("", "One device with all channels, or one for each of `pairs`, separated by semicolons"),
}


@dataclass(frozen=True)
class Process:
    executable: str
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Graph:
    processes: list[Process]
    parameters: dict[str, Value]  # for all of them, over those of params_file
    rviz_frame: str | None  # if RViz is wanted


def plan(given: Mapping[str, str], stages: Sequence[str] = SINGLE_ARRAY) -> Graph:
    """One tracker node, with the detection nodes `stages` and any that its method needs."""
    arguments = {name: given.get(name, default) for name, (default, _) in ARGUMENTS.items()}
    array, parameters = _checked(arguments)
    needed = METHODS[arguments["tracker"] or "default"].feed.nodes
    if needed:
        parameters["subscribers"] = len(needed)
    return _graph(arguments, array, [*_source(arguments), *dict.fromkeys([*stages, *needed]), "tracker"], parameters)


def plan_pairs(given: Mapping[str, str]) -> Graph:
    """A node for each pair, unless a tracker that sees all pairs is asked for."""
    arguments = {name: given.get(name, default) for name, (default, _) in PAIR_ARGUMENTS.items()}
    if arguments["tracker"] not in ("", "dekpf"):
        if arguments["pairs"]:
            raise InputError(f"the tracker '{arguments['tracker']}' runs in one node, so leave `pairs` out")
        return plan(arguments, ())
    array, parameters = _checked(arguments)
    if array is None or not array.pairs:
        raise InputError("give array:=FILE, with `pairs` listed in the file")
    numbers = [word.strip() for word in arguments["pairs"].split(",")] if arguments["pairs"] else []
    if not all(word.isdecimal() and int(word) < len(array.pairs) for word in numbers):
        raise InputError(f"pairs must be numbers from 0 to {len(array.pairs) - 1}, such as 0,1")
    pairs, devices = list(dict.fromkeys(map(int, numbers))) or range(len(array.pairs)), arguments["device"].split(";")
    sources = _source(arguments)
    if sources == ["capture"] and len(devices) == len(pairs):
        if len(devices) > 1 and _flag(arguments, "composed"):
            raise InputError("reopening one device ends all of its process, so several need composed:=false")
        parameters["own_input"] = True
        sources = [f"capture:{pair}:{device.strip()}" for pair, device in zip(pairs, devices, strict=True)]
    elif len(devices) > 1:
        raise InputError(f"{len(devices)} devices are named for {len(pairs)} pairs")
    parameters["subscribers"] = min(len(pairs), 100)
    return _graph(arguments, array, [*sources, *(f"pair:{pair}" for pair in pairs)], parameters, markers=0 in pairs)


def _flag(arguments: Mapping[str, str], name: str) -> bool:
    if arguments[name].lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} must be true or false, not '{arguments[name]}'")
    return arguments[name].lower() in ("true", "1")


def _checked(arguments: Mapping[str, str]) -> tuple[MicrophoneArray | None, dict[str, Value]]:
    """Opens the files once here, so that a mistake gets one message and not one from each node."""
    if arguments["params_file"] and not Path(arguments["params_file"]).is_file():
        raise InputError(f"there is no params_file {arguments['params_file']}")
    if arguments["device"] and (arguments["input"] or arguments["topic"]):
        raise InputError("give device, or else input or topic, but not both")
    if not arguments["array"] and not arguments["params_file"]:
        raise InputError("array is not set: add array:=FILE, or a preset that `tdoa-tracking arrays` lists")
    parameters = {
        name: ALL_PARAMETERS[name].parse(name, text)
        for name, text in arguments.items()
        if text and name in ALL_PARAMETERS
    }
    array = load_array(arguments["array"]) if arguments["array"] else None
    if array and arguments["input"] and not arguments["params_file"]:  # which may say how to read a bag
        open_recording(arguments["input"], array, ForeignConfig.pick(parameters)).close()
    return array, {**parameters, "use_sim_time": _flag(arguments, "use_sim_time")}


def _source(arguments: Mapping[str, str]) -> list[str]:
    if arguments["input"]:
        return ["playback"]
    if arguments["topic"]:
        return [] if arguments["topic"] == "audio" else ["bridge"]
    return ["capture"]


def _graph(
    arguments: Mapping[str, str],
    array: MicrophoneArray | None,
    nodes: list[str],
    parameters: dict[str, Value],
    markers: bool = True,
) -> Graph:
    rviz = _flag(arguments, "rviz")
    nodes = nodes + ["markers"] * (markers or rviz) + ["head"] * _flag(arguments, "head")
    if _flag(arguments, "composed"):
        processes = [Process("composed", tuple(nodes))]
    else:
        processes = [Process("composed", (node,)) if ":" in node else Process(node) for node in nodes]
    frame = arguments["fixed_frame"] or (array.frame_id if array else MicrophoneArray.frame_id)
    return Graph(processes, parameters, frame if rviz else None)
