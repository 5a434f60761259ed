"""YAML read safely, with every scalar left as text for its reader to interpret."""

from __future__ import annotations

import itertools
from typing import Any

import yaml

from tdoa_tracking.errors import InputError

_MAX_DEPTH = 16
_MAX_CHARACTERS = _MAX_VALUES = 200_000


class _TextLoader(yaml.BaseLoader):
    """Leaves scalars as text, since YAML 1.1 misreads 5e-2 and 010, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise InputError(f"line {key.start_mark.line + 1}: '{key.value}' is given twice")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str) -> Any:
    """Lists, dicts and text."""
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {_MAX_CHARACTERS} characters")
    try:
        depth = 0
        for event in yaml.parse(text, _TextLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _MAX_DEPTH:
                raise InputError(f"it nests deeper than the limit of {_MAX_DEPTH} levels")
        return _within_limits(yaml.load(text, _TextLoader))
    except yaml.MarkedYAMLError as error:
        place = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"it is not valid YAML{place}: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML: {error}") from error


def _within_limits(document: Any) -> Any:
    """Aliases let a short text stand for a vast or a deep document, which its reader would walk."""
    level, room = [document], _MAX_VALUES
    for _ in range(_MAX_DEPTH + 1):
        holders = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = list(itertools.islice(itertools.chain.from_iterable(holders), room + 1))
        if (room := room - len(level)) < 0:
            raise InputError(f"with its aliases written out, it holds more than the limit of {_MAX_VALUES} values")
    if level:
        raise InputError(f"with its aliases written out, it nests deeper than the limit of {_MAX_DEPTH} levels")
    return document
