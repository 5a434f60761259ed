"""Turns a planned graph into launch actions."""

from __future__ import annotations

import posixpath
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, GroupAction, OpaqueFunction
from launch.events.process import ShutdownProcess
from launch.logging import get_logger, launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.bringup.graph import Graph, Process
from tdoa_tracking.nodes.bringup.rviz import view_of
from tdoa_tracking.settings.launch_arguments import INCLUDED, is_launched_alone, own_namespace

_REFUSED = 2  # the exit code for bad input
_RESPAWN_DELAY_S = 2.0


def launch_description(arguments: Mapping[str, tuple[str, str]], planner: Callable[[Mapping[str, str]], Graph]) -> Any:
    def actions(context: Any) -> list[Any]:
        alone = is_launched_alone(Path(getattr(context.locals, "current_launch_file_path", "")), sys.argv)
        given = {name: LaunchConfiguration(name).perform(context) for name in arguments}
        try:
            graph = planner(given if alone else {**given, INCLUDED: "true"})
        except InputError as error:
            if alone:
                raise
            get_logger("tdoa_tracking").error(f"no node was started: {error}")
            return []
        for warning in graph.warnings:
            get_logger("tdoa_tracking").warning(warning)
        namespace = own_namespace(given["namespace"], context.launch_configurations.get("ros_namespace") or "")
        return _processes(graph, namespace or None, given["params_file"], alone)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    # In a scope, or our empty defaults would become those of the files that a robot includes after ours.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=actions)])])


def _processes(graph: Graph, namespace: str | None, params_file: str, alone: bool) -> list[Any]:
    """One that ends is respawned, unless a node has refused its input, which no respawn would mend."""

    def ended(event: Any, context: Any) -> list[Any]:
        if event.returncode != _REFUSED or context.is_shutdown:
            return []
        if alone:
            raise InputError("a node refused its input, as it says above")  # so that the launch's exit code is not 0
        get_logger("tdoa_tracking").error("a node refused its input, as it says above, so ours are stopped")
        return [EmitEvent(event=ShutdownProcess(process_matcher=lambda action: action in processes))]

    def parameters(process: Process) -> list[Any]:
        """With its type given, a file named `1.5` or `a: b` is not read as YAML."""
        values = {**graph.parameters, **process.parameters}
        typed = {name: ParameterValue(value, value_type=type(value)) for name, value in values.items()}
        return [params_file, typed] if params_file else [typed]

    processes = [
        Node(
            package="tdoa_tracking",
            executable=process.executable,
            arguments=list(process.arguments),
            namespace=posixpath.join(namespace or "", process.namespace) if process.namespace else namespace,
            parameters=parameters(process),
            output="screen",
            respawn=True,
            respawn_delay=_RESPAWN_DELAY_S,
            on_exit=ended,
        )
        for process in graph.processes
    ]
    if graph.rviz_frame:
        processes += _rviz(graph, graph.rviz_frame, namespace)
    return list(processes)


def _rviz(graph: Graph, frame: str, namespace: str | None) -> list[Any]:
    if missing := {"rviz2", "tf2_ros"} - get_packages_with_prefixes().keys():
        get_logger("tdoa_tracking").error(f"RViz is not started, as {min(missing)} is not installed")
        return []
    template = Path(get_package_share_directory("tdoa_tracking"), "config", "tdoa_tracking.rviz")
    with tempfile.NamedTemporaryFile("w", suffix=".rviz", dir=launch_config.log_dir, delete=False) as view:
        yaml.safe_dump(view_of(template, graph.rviz_array), view)
    clock = {"use_sim_time": graph.parameters["use_sim_time"]}
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", view.name, "-f", frame],
            parameters=[clock],
        ),
        # RViz warns of a fixed frame that tf2 does not know. A child makes it known, and leaves its parent to you.
        Node(
            package="tf2_ros",
            executable="static_transform_publisher",
            namespace=namespace,
            arguments=["--frame-id", frame, "--child-frame-id", f"{frame}_rviz"],
        ),
    ]
