"""Turns a planned graph into launch actions."""

from __future__ import annotations

from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tdoa_tracking.nodes.graph import ARGUMENTS, plan

_USER_ERROR = 2


def launch_description() -> Any:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_actions)])


def _actions(context: Any) -> list[Any]:
    arguments = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    graph = plan(arguments)
    # With its type given, a file named `1.5` or `a: b` is not read as YAML.
    typed = {name: ParameterValue(value, value_type=type(value)) for name, value in graph.parameters.items()}
    files = [arguments["params_file"]] if arguments["params_file"] else []
    return [
        Node(
            package="tdoa_tracking",
            executable=process.executable,
            arguments=list(process.arguments),
            namespace=arguments["namespace"] or None,
            parameters=[*files, typed],
            output="screen",
            on_exit=_end_on_user_error,
        )
        for process in graph.processes
    ]


def _end_on_user_error(event: Any, _context: Any) -> Any:
    """Any other end of a node leaves the rest running, so that it can be restarted alone."""
    return Shutdown(reason="a node refused its input") if event.returncode == _USER_ERROR else None
