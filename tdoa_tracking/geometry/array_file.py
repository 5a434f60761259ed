"""The YAML array file, which docs/arrays.md describes."""

from __future__ import annotations

import math
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from tdoa_tracking.errors import InputError, choices_hint, nearest_choice
from tdoa_tracking.geometry.ambisonics import ENCODINGS
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import SOUND_SPEED, Box, Member, Microphone, MicrophoneArray
from tdoa_tracking.geometry.odas_file import parse_odas
from tdoa_tracking.geometry.position_lists import OURS, is_table, of_rows, parse_table
from tdoa_tracking.geometry.presets import PRESETS
from tdoa_tracking.geometry.response_table import ResponseTable, load_response_table
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.geometry.xml_arrays import parse_xml
from tdoa_tracking.support.files import replacing
from tdoa_tracking.support.text_files import read_text
from tdoa_tracking.support.yaml_text import parse_yaml
from tdoa_tracking.support.yaml_values import as_flag, as_list, as_mapping, as_number, as_point, as_whole

_MOST_BYTES = 500_000
_COUNTS = ("sample_rate", "device_channels")
_OPTIONAL = ["frame_id", "pairs", "room", "facing", "sound_speed", "baffle", "responses", *_COUNTS]
_OPTIONAL += ["playback_channels", "playback_optional", "arrays"]
_PARSERS = {".cfg": parse_odas, ".xml": parse_xml, ".csv": parse_table, ".tsv": parse_table}
_ANGLES = ("roll_deg", "pitch_deg", "yaw_deg")


def load_array(path: str | os.PathLike[str]) -> MicrophoneArray:
    """A preset's name, or a file of ours, ODAS, Acoular, HARK or bare positions. InputError names what is wrong."""
    return _load(os.fspath(path), Path())


def _load(name: str, folder: Path, is_member: bool = False) -> MicrophoneArray:
    path, suffix = folder / name, Path(name).suffix.lower()
    if name in PRESETS:
        return PRESETS[name].array
    if name.isidentifier() and not path.exists():
        raise InputError(f"'{name}' is neither an array file nor a preset: {choices_hint(name, PRESETS)}")
    text = read_text(path, "array file", _MOST_BYTES)
    try:
        if parse := _PARSERS.get(suffix, parse_table if suffix == ".txt" and is_table(text) else None):
            array = parse(text)
        else:  # JSON is YAML, but for its tabs
            array = _from_document(parse_yaml(text.expandtabs() if suffix == ".json" else text), path.parent, is_member)
        for each in [member.array for member in array.members] or [array]:
            Aperture.of(each)  # refuses a `facing` that lies along the array
    except InputError as error:
        raise InputError(f"array file {path}: {error}") from error
    return array


def files_of(name: str, array: MicrophoneArray) -> list[Path]:
    """The file that `array` was loaded from, and those of a room's members."""
    return [Path(name), *(Path(member.source) for member in array.posed or ())]


def save_array(array: MicrophoneArray, path: Path) -> None:
    """With its response table beside it, if it has one."""
    table_name = ""
    with replacing(path, "array file") as draft:
        if array.responses:
            table_name = f"{path.stem}.{array.responses.digest()}.npz"
            with replacing(path.with_name(table_name), "NumPy archive") as table_draft:
                array.responses.save(table_draft)
        draft.write_text(f"# Written by tdoa-tracking\n{array_text(array, table_name)}", encoding="utf-8")


def array_text(array: MicrophoneArray, table_name: str = "") -> str:
    document: dict[str, Any] = {
        "frame_id": array.frame_id,
        "microphones": [
            {"channel": microphone.channel, "position": [round(float(x), 6) for x in microphone.position]}
            for microphone in array.microphones
        ],
    }
    if array.ambisonics:
        document = {"frame_id": array.frame_id, "ambisonics": array.ambisonics, "channels": array.channels}
    if array.posed:
        document = {"frame_id": array.frame_id, "arrays": [_member_fields(member) for member in array.posed]}
    elif array.arrays:
        document["arrays"] = [list(group) for group in array.arrays]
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


def _member_fields(member: Member) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": member.name, "array": member.source, "frame_id": member.array.frame_id}
    if member.position is not None:
        fields["position"] = list(member.position)
    return fields | {
        key: round(math.degrees(angle), 9) for key, angle in zip(_ANGLES, member.turn, strict=True) if angle
    }


def _from_document(document: Any, folder: Path, is_member: bool) -> MicrophoneArray:
    if isinstance(document, list):
        return of_rows(document)
    keys = document if isinstance(document, dict) else {}
    if not any(nearest_choice(key, ("microphones", "arrays", "ambisonics")) for key in keys):
        raise InputError(f"it has no key `microphones`. {OURS}")
    if "ambisonics" in keys:
        return _ambisonic(document)
    if is_member and ("arrays" in keys or "pairs" in keys):
        raise InputError("it has `arrays` or `pairs`, but each of a room's arrays must be a single one")
    listed = keys.get("arrays")
    if not (isinstance(listed, list) and any(isinstance(entry, dict) for entry in listed)):
        return _array(document, folder)
    if mixed := [key for key in ("microphones", "pairs") if key in keys]:
        raise InputError(f"`{mixed[0]}` cannot stand beside arrays that are given by their poses: give each a file")
    fields = as_mapping(document, "a file of arrays with poses", ["arrays"], ["frame_id", "room"])
    members: list[Member] = []
    for index, entry in enumerate(listed):
        members.append(_member(entry, index, sum(member.width for member in members), folder))
    return MicrophoneArray.of_members(members, _frame_id(fields, "room"), _room(fields))


def _member(entry: Any, index: int, first_channel: int, folder: Path) -> Member:
    label = f"array {index}"
    fields = as_mapping(entry, label, ["array"], ["name", "position", "frame_id", *_ANGLES])
    name, source = fields.get("name", f"array_{index}"), fields["array"]
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise InputError(f"{label}: name must be a letter and then letters, digits or _, as it is a ROS 2 namespace")
    if not isinstance(source, str) or not source or not source.isprintable():
        raise InputError(f"{label}: array must name a preset or an array file")
    position = as_point(fields["position"], f"{label}: position") if "position" in fields else None
    roll, pitch, yaw = (math.radians(as_number(fields.get(key, 0), f"{label}: {key}")) for key in _ANGLES)
    if not all(map(math.isfinite, (roll, pitch, yaw, *(position or ())))):
        raise InputError(f"{label}: its position and angles must be finite")
    if position is None and any(key in fields for key in _ANGLES):
        raise InputError(f"{label} has an angle but no position: give both, or neither if tf2 has its pose")
    array = replace(_load(source, folder, is_member=True), frame_id=_frame_id(fields, name))
    source = source if source in PRESETS else str((folder / source).resolve())
    return Member(name, array, first_channel, position, (roll, pitch, yaw), source)


def _frame_id(fields: dict[str, Any], default: str) -> str:
    frame_id = fields.get("frame_id", default)
    if not isinstance(frame_id, str) or not frame_id:
        raise InputError("frame_id must be a name, such as mic_array")
    return frame_id


def _room(fields: dict[str, Any]) -> Box | None:
    if "room" not in fields:
        return None
    corners = as_mapping(fields["room"], "room", ["min", "max"], [])
    return as_point(corners["min"], "room: min"), as_point(corners["max"], "room: max")


def _array(document: Any, folder: Path) -> MicrophoneArray:
    fields = as_mapping(document, "the file", ["microphones"], _OPTIONAL)
    entries = as_list(fields["microphones"], "microphones")
    return MicrophoneArray(
        tuple(_microphone(entry, index) for index, entry in enumerate(entries)),
        _frame_id(fields, MicrophoneArray.frame_id),
        tuple(_pair(pair) for pair in as_list(fields["pairs"], "pairs")) if "pairs" in fields else None,
        _room(fields),
        as_point(fields["facing"], "facing") if "facing" in fields else None,
        as_whole(fields.get("sample_rate", 0), "sample_rate"),
        as_whole(fields.get("device_channels", 0), "device_channels"),
        _channels(fields.get("playback_channels", [])),
        as_flag(fields.get("playback_optional", False), "playback_optional"),
        as_number(fields.get("sound_speed", SOUND_SPEED), "sound_speed"),
        _baffle(fields["baffle"]) if "baffle" in fields else None,
        _responses(fields["responses"], folder) if "responses" in fields else None,
        tuple(_group(group) for group in as_list(fields["arrays"], "arrays")) if "arrays" in fields else None,
    )


def _ambisonic(document: Any) -> MicrophoneArray:
    optional = ["channels", "frame_id", "playback_channels", *_COUNTS]
    fields = as_mapping(document, "a file for Ambisonics", ["ambisonics"], optional)
    if (encoding := str(fields["ambisonics"])) not in ENCODINGS:
        raise InputError(f"ambisonics cannot be '{encoding[:40]}': {choices_hint(encoding, ENCODINGS)}")
    if len(channels := as_list(fields.get("channels", [0, 1, 2, 3]), "channels")) != 4:
        raise InputError("channels must list four, in the encoding's order")
    return replace(
        MicrophoneArray.of_ambisonics(encoding, [as_whole(channel, "a channel") for channel in channels]),
        frame_id=_frame_id(fields, MicrophoneArray.frame_id),
        playback_channels=_channels(fields.get("playback_channels", [])),
        sample_rate=as_whole(fields.get("sample_rate", 0), "sample_rate"),
        device_channels=as_whole(fields.get("device_channels", 0), "device_channels"),
    )


def _microphone(entry: Any, index: int) -> Microphone:
    name = f"microphone {index}"
    if not isinstance(entry, dict):
        raise InputError(f"{name} must hold the keys channel and position. {OURS}")
    fields = as_mapping(entry, name, ["channel", "position"], [])
    return Microphone(
        as_whole(fields["channel"], f"{name}: channel"), as_point(fields["position"], f"{name}: position")
    )


def _pair(value: Any) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError("each pair must be two indices into microphones, such as [0, 1]")
    return as_whole(value[0], "a pair's index"), as_whole(value[1], "a pair's index")


def _group(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list):
        raise InputError("each of `arrays` must be a list of indices into microphones, such as [0, 1, 2, 3]")
    return tuple(as_whole(index, "an array's index") for index in value)


def _baffle(value: Any) -> Sphere:
    fields = as_mapping(as_mapping(value, "baffle", ["sphere"], [])["sphere"], "the sphere", ["centre", "radius"], [])
    return Sphere(as_point(fields["centre"], "the sphere's centre"), as_number(fields["radius"], "the sphere's radius"))


def _responses(value: Any, folder: Path) -> ResponseTable:
    if not isinstance(value, str) or not value.isprintable() or not value.endswith(".npz"):
        raise InputError(
            "responses must name a .npz table; `tdoa-tracking calibrate` makes one from a HARK or SOFA file"
        )
    return load_response_table(folder / value)


def _channels(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list):
        raise InputError("playback_channels must be a list, such as [5]")
    return tuple(as_whole(channel, "a playback channel") for channel in value)
