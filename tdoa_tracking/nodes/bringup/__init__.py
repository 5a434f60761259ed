"""Which nodes start, and how. Launch files, and users' copies of them, import only the names in `__all__`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from tdoa_tracking.nodes.bringup.graph import graph_of
from tdoa_tracking.settings.launch_arguments import Arguments, PairArguments
from tdoa_tracking.settings.room_arguments import RoomArguments

__all__ = ["Arguments", "PairArguments", "RoomArguments", "describe"]

_Arguments = TypeVar("_Arguments", bound=Arguments)


def describe(kind: type[_Arguments], nodes: Callable[[_Arguments], Mapping[str, bool]]) -> Any:
    """A LaunchDescription that declares the arguments of `kind`, and starts what `nodes` chooses."""
    from tdoa_tracking.nodes.bringup.launch_actions import launch_description  # the files are also read without launch

    return launch_description(kind.declared, lambda given: graph_of(arguments := kind(given), nodes(arguments)))
