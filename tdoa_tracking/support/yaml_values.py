"""The values in a user's YAML file, or an error that names the one that is wrong."""

from __future__ import annotations

from typing import Any

from tdoa_tracking.errors import InputError, choices_hint


def as_mapping(value: Any, name: str, required: list[str], optional: list[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must hold the key{'s' * (len(required) > 1)} {' and '.join(required)}")
    for key in value:
        if key not in required + optional:
            raise InputError(f"{name} has an unknown key '{key}': {choices_hint(key, required + optional)}")
    for key in required:
        if key not in value:
            raise InputError(f"{name} lacks the key '{key}'")
    return value


def as_list(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{name} must be a list that is not empty")
    return value


def as_flag(value: Any, name: str) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{name} must be true or false{_instead(value)}")
    return str(value).lower() == "true"


def as_whole(value: Any, name: str) -> int:
    try:
        return int(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a whole number{_instead(value)}") from None


def as_point(value: Any, name: str) -> tuple[float, float, float]:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{name} must be three numbers [x, y, z], written with decimal points")
    return as_number(value[0], name), as_number(value[1], name), as_number(value[2], name)


def as_number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold plain numbers{_instead(value)}") from None


def _instead(value: Any) -> str:
    return f", not '{value[:40]}'" if isinstance(value, str) else ""
