"""Microphones' positions as a bare table or list, as papers and scripts give them."""

from __future__ import annotations

import re
from typing import Any

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import Microphone, MicrophoneArray
from tdoa_tracking.support.tables import parse_rows
from tdoa_tracking.support.yaml_values import as_number, as_whole

OURS = """An array file of ours is YAML like this, in metres, with a line for each microphone:
microphones:
  - {channel: 0, position: [0.032, 0.0, 0.0]}
  - {channel: 1, position: [-0.032, 0.0, 0.0]}"""
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001}
_AXIS = re.compile(r"([xyz])[\W_]*([a-z]*)\W*")  # such as x, x_mm and x (m)
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


def is_table(text: str) -> bool:
    """Of a text that may as well be YAML."""
    return not any(mark in re.sub("#.*", "", text) for mark in ":[")


def parse_table(text: str) -> MicrophoneArray:
    """Its header, if any, names x and y. Rows before that, or before the first numbers, are a title."""
    rows = parse_rows(text, lambda cells: _is_header(cells) or sum(map(_is_number, cells)) > 1)
    if not rows:
        raise InputError(f"it has no row of x, y and z. {OURS}")
    header, cells = (
        rows[0],
        [[cell.replace(",", ".") for cell in row] for row in rows if row != rows[0] or not _is_header(row)],
    )
    if not _is_header(header):
        return of_rows(cells)
    if any(len(row) != len(header) for row in cells):
        raise InputError("a row has other cells than the header; are decimal commas splitting numbers?")
    return of_rows([dict(zip(header, row, strict=False)) for row in cells])


def of_rows(rows: list[Any]) -> MicrophoneArray:
    """Each is x, y and perhaps z, in order or by name. Two or three long rows are those axes themselves."""
    if len(rows) in (2, 3) and all(isinstance(row, list) and len(row) == len(rows[0]) > 3 for row in rows):
        rows = list(map(list, zip(*rows, strict=True)))
    if len({len(row) for row in rows if isinstance(row, list)}) > 1:
        raise InputError(f"its rows differ in length. {OURS}")
    return MicrophoneArray(tuple(_microphone(index, row) for index, row in enumerate(rows)))


def _microphone(index: int, row: Any) -> Microphone:
    name, channel, place = f"microphone {index}", index, {}
    if isinstance(row, list) and len(row) in (2, 3):
        row = dict(zip("xyz", row, strict=False))
    for key, value in row.items() if isinstance(row, dict) else ():
        if key.lower() == "channel":
            channel = as_whole(re.sub(r"\.0*$", "", str(value)), f"{name}: channel")
        elif (axis := _AXIS.fullmatch(key.lower())) and axis[2] in _METRES:
            place[axis[1]] = as_number(value, f"{name}: {key}") * _METRES[axis[2]]
    if not {"x", "y"} <= place.keys():
        raise InputError(f"{name} is not x, y and z. {OURS}")
    return Microphone(channel, (place["x"], place["y"], place.get("z", 0.0)))


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_header(cells: list[str]) -> bool:
    return {"x", "y"} <= {axis[1] for cell in cells if (axis := _AXIS.fullmatch(cell.lower())) and axis[2] in _METRES}
