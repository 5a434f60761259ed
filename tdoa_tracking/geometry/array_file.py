"""The YAML array file, which docs/arrays.md describes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import yaml

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import SOUND_SPEED, Microphone, MicrophoneArray, Point
from tdoa_tracking.geometry.foreign_arrays import parse_odas, parse_xml
from tdoa_tracking.geometry.presets import PRESETS
from tdoa_tracking.geometry.response_table import ResponseTable, load_response_table
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.support.files import MAKER, replacing
from tdoa_tracking.support.text_files import read_text
from tdoa_tracking.support.yaml_text import parse_yaml

_MOST_BYTES = 500_000
_COUNTS = ("sample_rate", "device_channels")
_OPTIONAL = ["frame_id", "pairs", "room", "facing", "sound_speed", "baffle", "responses", *_COUNTS]
_OPTIONAL += ["playback_channels", "playback_optional"]


def load_array(path: str | os.PathLike[str]) -> MicrophoneArray:
    """A preset's name, or a file of ours, ODAS, Acoular or HARK. Raises InputError, which names what is wrong."""
    name, suffix = os.fspath(path), Path(path).suffix.lower()
    if name in PRESETS:
        return PRESETS[name].array
    if name.isidentifier() and not Path(path).exists():
        raise InputError(f"'{name}' is neither an array file nor a preset: {choices_hint(name, PRESETS)}")
    text = read_text(Path(path), "array file", _MOST_BYTES)
    try:
        array = (
            parse_odas(text)
            if suffix == ".cfg"
            else parse_xml(text)
            if suffix == ".xml"
            else _array(parse_yaml(text), Path(path).parent)
        )
        Aperture.of(array)  # refuses a `facing` that lies along the array
    except InputError as error:
        raise InputError(f"array file {path}: {error}") from error
    return array


def save_array(array: MicrophoneArray, path: Path) -> None:
    """With its response table beside it, if it has one."""
    table_name = ""
    with replacing(path, "array file") as draft:
        if array.responses:
            table_name = f"{path.stem}.{array.responses.digest()}.npz"
            with replacing(path.with_name(table_name), "response table") as table_draft:
                array.responses.save(table_draft)
        draft.write_text(f"# Written by {MAKER}\n{array_text(array, table_name)}", encoding="utf-8")


def array_text(array: MicrophoneArray, table_name: str = "") -> str:
    document: dict[str, Any] = {
        "frame_id": array.frame_id,
        "microphones": [
            {"channel": microphone.channel, "position": [round(float(x), 6) for x in microphone.position]}
            for microphone in array.microphones
        ],
    }
    if array.pairs:
        document["pairs"] = [list(pair) for pair in array.pairs]
    if array.room:
        document["room"] = {"min": list(array.room[0]), "max": list(array.room[1])}
    if array.facing:
        document["facing"] = list(array.facing)
    if array.sound_speed != SOUND_SPEED:
        document["sound_speed"] = float(array.sound_speed)
    if array.baffle:
        centre, radius = [round(float(x), 6) for x in array.baffle.centre], round(float(array.baffle.radius), 6)
        document["baffle"] = {"sphere": {"centre": centre, "radius": radius}}
    if table_name:
        document["responses"] = table_name
    if array.playback_channels:
        document["playback_channels"] = list(array.playback_channels)
    if array.playback_optional:
        document["playback_optional"] = True
    document.update({name: getattr(array, name) for name in _COUNTS if getattr(array, name)})
    return yaml.safe_dump(document, default_flow_style=None, sort_keys=False, allow_unicode=True)


def _array(document: Any, folder: Path) -> MicrophoneArray:
    fields = _mapping(
        document,
        "the file",
        ["microphones"],
        _OPTIONAL,
    )
    frame_id = fields.get("frame_id", MicrophoneArray.frame_id)
    if not isinstance(frame_id, str) or not frame_id:
        raise InputError("frame_id must be a name, such as mic_array")
    room = _mapping(fields["room"], "room", ["min", "max"], []) if "room" in fields else None
    entries = _list(fields["microphones"], "microphones")
    return MicrophoneArray(
        tuple(_microphone(entry, index) for index, entry in enumerate(entries)),
        frame_id,
        tuple(_pair(pair) for pair in _list(fields["pairs"], "pairs")) if "pairs" in fields else None,
        (_point(room["min"], "room: min"), _point(room["max"], "room: max")) if room else None,
        _point(fields["facing"], "facing") if "facing" in fields else None,
        _whole(fields.get("sample_rate", 0), "sample_rate"),
        _whole(fields.get("device_channels", 0), "device_channels"),
        _channels(fields.get("playback_channels", [])),
        _flag(fields.get("playback_optional", False), "playback_optional"),
        _number(fields.get("sound_speed", SOUND_SPEED), "sound_speed"),
        _baffle(fields["baffle"]) if "baffle" in fields else None,
        _responses(fields["responses"], folder) if "responses" in fields else None,
    )


def _microphone(entry: Any, index: int) -> Microphone:
    name = f"microphone {index}"
    fields = _mapping(entry, name, ["channel", "position"], [])
    return Microphone(_whole(fields["channel"], f"{name}: channel"), _point(fields["position"], f"{name}: position"))


def _mapping(value: Any, name: str, required: list[str], optional: list[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must hold the key{'s' * (len(required) > 1)} {' and '.join(required)}")
    for key in value:
        if key not in required + optional:
            raise InputError(f"{name} has an unknown key '{key}': {choices_hint(key, required + optional)}")
    for key in required:
        if key not in value:
            raise InputError(f"{name} lacks the key '{key}'")
    return value


def _list(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{name} must be a list that is not empty")
    return value


def _pair(value: Any) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError("each pair must be two indices into microphones, such as [0, 1]")
    return _whole(value[0], "a pair's index"), _whole(value[1], "a pair's index")


def _baffle(value: Any) -> Sphere:
    fields = _mapping(_mapping(value, "baffle", ["sphere"], [])["sphere"], "the sphere", ["centre", "radius"], [])
    return Sphere(_point(fields["centre"], "the sphere's centre"), _number(fields["radius"], "the sphere's radius"))


def _responses(value: Any, folder: Path) -> ResponseTable:
    if not isinstance(value, str) or not value.isprintable() or not value.endswith(".npz"):
        raise InputError(
            "responses must name a .npz table; `tdoa-tracking calibrate` makes one from a HARK or SOFA file"
        )
    return load_response_table(folder / value)


def _channels(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list):
        raise InputError("playback_channels must be a list, such as [5]")
    return tuple(_whole(channel, "a playback channel") for channel in value)


def _flag(value: Any, name: str) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{name} must be true or false{_instead(value)}")
    return str(value).lower() == "true"


def _whole(value: Any, name: str) -> int:
    try:
        return int(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a whole number{_instead(value)}") from None


def _point(value: Any, name: str) -> Point:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(f"{name} must be three numbers [x, y, z], written with decimal points")
    return _number(value[0], name), _number(value[1], name), _number(value[2], name)


def _number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold plain numbers{_instead(value)}") from None


def _instead(value: Any) -> str:
    return f", not '{value[:40]}'" if isinstance(value, str) else ""
