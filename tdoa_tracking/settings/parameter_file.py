"""A ROS 2 parameter file, read as the nodes would, so that the command can replay what a robot ran with."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tdoa_tracking.errors import InputError, choices_hint, nearest_choice
from tdoa_tracking.methods import TRACKER_SETTINGS
from tdoa_tracking.settings.node_configs import ALL_PARAMETERS, NODE_CONFIGS, is_parameter
from tdoa_tracking.support.parameters import Value, all_parameters
from tdoa_tracking.support.text_files import read_text
from tdoa_tracking.support.yaml_text import parse_yaml
from tdoa_tracking.trackers.method import Method, method_parameters

_EVERY_NODE = "*"
_MOST_BYTES = 1_000_000
_NEEDS_TOPICS = ("fixed_frame", "reference_topic")

_log = logging.getLogger("tdoa_tracking")


@dataclass(frozen=True)
class _Entry:
    node: str  # one of NODE_CONFIGS, or _EVERY_NODE
    name: str
    text: str


class ParameterFile:
    def __init__(self, path: Path) -> None:
        self._path, sections = path, _read_sections(path)
        try:
            self._entries = _our_entries(sections)
        except InputError as error:
            raise InputError(f"parameter file {path}: {error}") from error
        for name, value in self.values(_NEEDS_TOPICS).items():
            if value:
                _log.warning("%s in %s needs the robot's other topics, and has no effect here", name, path)

    def values(self, names: Collection[str]) -> dict[str, Value]:
        """Those of these names that any of our nodes is given."""
        return self._parsed([entry for entry in self._entries if entry.name in names])

    def tracker_settings(self, *methods: Method) -> dict[str, Value]:
        """What these methods take, and what the tracker node would refuse with them, so that the caller does too."""
        taken, declared = method_parameters(*methods), all_parameters(*NODE_CONFIGS["tracker"])
        running = {_EVERY_NODE, "tracker", *(node for method in methods for node in method.feed.nodes)}
        entries = [
            entry
            for entry in self._entries
            if entry.name in taken
            or (entry.node in (_EVERY_NODE, "tracker") and entry.name in declared and entry.name in TRACKER_SETTINGS)
        ]
        return self._parsed(sorted(entries, key=lambda entry: entry.node in running))

    def _parsed(self, entries: list[_Entry]) -> dict[str, Value]:
        try:
            return {entry.name: ALL_PARAMETERS[entry.name].parse(entry.name, entry.text) for entry in entries}
        except InputError as error:
            raise InputError(f"parameter file {self._path}: {error}") from error


def stored_texts(path: Path, name: str) -> list[str]:
    """Every value that the file gives this parameter. Nothing else in it is checked."""
    return [values[name] for _, values in _read_sections(path) if isinstance(values.get(name), str)]


def _read_sections(path: Path) -> list[tuple[str, dict[str, Any]]]:
    text = read_text(path, "parameter file", _MOST_BYTES)
    try:
        return list(_sections("", parse_yaml(text)))
    except InputError as error:
        raise InputError(f"parameter file {path}: {error}") from error


def _sections(key: str, content: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's name, without its namespace, and its parameters. Namespaces may be nested keys."""
    if not isinstance(content, dict) or not isinstance(content.get("ros__parameters", {}), dict):
        raise InputError("put the settings under `/**:` and then `ros__parameters:`")
    for inner, value in content.items():
        if inner == "ros__parameters" and key:
            yield re.sub(r"(?<=\*)\*|_\d+$", "", key.rpartition("/")[2]), value
        else:
            yield from _sections(inner, value)


def _our_entries(sections: list[tuple[str, dict[str, Any]]]) -> list[_Entry]:
    """A node of another name is one of ours, renamed, if all its parameters are ours."""
    ours = [
        (node if node in NODE_CONFIGS else _EVERY_NODE, values)
        for node, values in sections
        if node in (_EVERY_NODE, *NODE_CONFIGS) or all(map(is_parameter, values))
    ]
    entries = []
    for node, values in ours:
        for name, text in values.items():
            if name in ALL_PARAMETERS:
                entries.append(_Entry(node, name, text if isinstance(text, str) else "[...]"))
            elif not is_parameter(name):
                complaint = f"there is no setting '{name}': {choices_hint(name, ALL_PARAMETERS)}"
                may_be_foreign = len(ours) < len(sections) or not nearest_choice(name, ALL_PARAMETERS)
                if node != _EVERY_NODE or not may_be_foreign:
                    raise InputError(complaint)
                _log.warning("taken for another package's, as %s", complaint)
    return entries
