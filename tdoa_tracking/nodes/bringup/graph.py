"""From a launch file's table of nodes to processes. The demo and the tests read the same files, without `launch`."""

from __future__ import annotations

import re
import runpy
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.settings.launch_arguments import Arguments
from tdoa_tracking.support.parameters import Value


@dataclass(frozen=True)
class Process:
    executable: str
    arguments: tuple[str, ...] = ()
    namespace: str = ""  # within the graph's
    parameters: Mapping[str, Value] = field(default_factory=dict)  # its own, over the graph's


@dataclass(frozen=True)
class Graph:
    processes: list[Process]
    parameters: dict[str, Value]  # for all of them, over those of params_file
    rviz_frame: str | None  # if RViz is wanted
    warnings: tuple[str, ...] = ()
    rviz_array: MicrophoneArray | None = None


def graph_of(arguments: Arguments, nodes: Mapping[str, bool]) -> Graph:
    """`nodes` says of each whether it starts. `desk/tracker` is one of the array `desk`, in that namespace."""
    by_array: dict[str, list[str]] = defaultdict(list)
    for word in (node for node, starts in nodes.items() if starts and node != "rviz"):
        name, node = word.split("/") if re.fullmatch(r"\w+/\w+", word) else ("", word)
        by_array[name].append(node)
    processes = [
        replace(process, namespace=name, parameters=arguments.own_parameters(name))
        for name, own in by_array.items()
        for process in _processes(own, arguments.flag("composed"))
    ]
    graph = Graph(processes, arguments.parameters, None, tuple(arguments.warnings))
    if not nodes.get("rviz"):
        return graph
    array = arguments.array or (load_array(name) if (name := arguments.given_or_stored("array")) else None)
    frame = arguments.given_or_stored("array_frame") or (array or MicrophoneArray).frame_id
    array = array and replace(array, frame_id=frame)
    return replace(graph, rviz_frame=arguments.given_or_stored("fixed_frame") or frame, rviz_array=array)


def _processes(nodes: list[str], is_composed: bool) -> list[Process]:
    if not is_composed:
        return [Process("composed", (node,)) if ":" in node else Process(node) for node in nodes]
    apart = [node for node in nodes if node.startswith("capture")][1:]  # looking for a device ends a process's streams
    apart += [node for node in nodes if node == "transcriber"]  # it must never hold up the others
    together = tuple(node for node in nodes if node not in apart)
    return [Process("composed", together), *(Process("composed", (node,)) for node in apart)]


def read_launch_file(path: Path, given: Mapping[str, str], also: Mapping[str, bool] | None = None) -> Graph:
    """What one of our launch files starts. `also` overrides rows of its table."""
    names = runpy.run_path(str(path))
    arguments = next(names[kind] for kind in ("PairArguments", "RoomArguments", "Arguments") if kind in names)(given)
    return graph_of(arguments, {**names["nodes"](arguments), **(also or {})})


def installed_launch_file(name: str) -> Path:
    from ament_index_python.packages import get_package_share_directory

    return Path(get_package_share_directory("tdoa_tracking"), "launch", f"{name}.launch.py")
