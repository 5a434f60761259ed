"""The error that a user can mend, and helpers that word it."""

from __future__ import annotations

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType

_MOST_LISTED = 20


class InputError(ValueError):
    """A bad file, device or setting. The message names the cause and the mend."""


def nearest_choice(word: object, choices: Iterable[str]) -> str:
    """What a misspelt word stands for, or nothing."""
    return "".join(difflib.get_close_matches(str(word), list(choices), n=1))


def choices_hint(word: object, choices: Iterable[str]) -> str:
    """The nearest choice to a misspelt word; else all of them, or of many the least unlike."""
    names = list(choices)
    if nearest := nearest_choice(word, names):
        return f"did you mean '{nearest}'?"
    if len(names) > _MOST_LISTED:
        return f"the nearest of {len(names)} are {', '.join(difflib.get_close_matches(str(word), names, cutoff=0))}"
    return f"choose from {', '.join(names)}"


def optional_import(module: str, purpose: str, package: str = "") -> ModuleType:
    """Import a library that a robot need not have. `package` is its name for pip, if that is another."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package} ({error}): pip install {package}; docs/robot.md says how beside ROS 2"
        ) from error
