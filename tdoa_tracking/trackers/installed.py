"""The trackers that other packages add, through an entry point."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from importlib import metadata

from tdoa_tracking.trackers.method import Method, method_parameters

GROUP = "tdoa_tracking.trackers"

_log = logging.getLogger("tdoa_tracking")


def with_installed(own: Mapping[str, Method]) -> dict[str, Method]:
    """One that is broken is left out with a warning, since the robot may not even be using it."""
    methods = dict(own)
    for entry in metadata.entry_points(group=GROUP):
        try:
            methods[entry.name] = _checked(entry.name, entry.load(), methods)
        except Exception as error:  # its import may fail in any way
            _log.warning("the tracker '%s' of %s is left out: %s", entry.name, entry.value, error)
    return methods


def _checked(name: str, method: object, others: Mapping[str, Method]) -> Method:
    if not isinstance(method, Method):
        raise TypeError("it is not a tdoa_tracking.plugin.Method")
    if name in others:
        raise ValueError("another tracker has that name")
    taken = method_parameters(*others.values())
    if clashes := [key for key, declared in method_parameters(method).items() if taken.get(key, declared) != declared]:
        raise ValueError(f"another tracker has a different parameter {clashes[0]}")
    return method
