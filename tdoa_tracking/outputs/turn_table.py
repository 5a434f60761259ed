"""Who spoke when, as RTTM, CSV or JSON lines."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TextIO

from tdoa_tracking.people.turn import Turn

FORMATS = ("rttm", "csv", "jsonl")
_COLUMNS = "start_s", "end_s", "person_id", "name", "track_id", "azimuth_deg", "elevation_deg", "x_m", "y_m", "z_m"
_FORMULA_STARTS = tuple("=+-@")
_LONGEST_PAUSE_S = 1.0  # within a turn; about as long as others wait before they speak


class TurnsWriter:
    def __init__(self, stream: TextIO, kind: str, recording: str) -> None:
        """`recording` is the name that RTTM gives on every line."""
        self._stream, self._kind, self._recording = stream, kind, _one_word(recording)
        self._table = csv.DictWriter(stream, _COLUMNS, lineterminator="\n")
        if kind == "csv":
            self._table.writeheader()

    def write(self, turn: Turn) -> None:
        if self._kind == "csv":
            self._table.writerow(as_cells(row_of(turn)))
        elif self._kind == "jsonl":
            self._stream.write(json.dumps(row_of(turn), ensure_ascii=False) + "\n")
        else:
            times, who = f"{turn.start_s:.3f} {turn.end_s - turn.start_s:.3f}", label(turn.person_id, turn.name)
            self._stream.write(f"SPEAKER {self._recording} 1 {times} <NA> <NA> {who} <NA> <NA>\n")
        self._stream.flush()


def label(person_id: int | None, name: str) -> str:
    return _one_word(name) if name else "unknown" if person_id is None else f"person_{person_id}"


def row_of(turn: Turn) -> dict[str, Any]:
    track = turn.track
    angles = (round(math.degrees(angle), 1) for angle in (track.azimuth, track.elevation))
    position = [round(metres, 3) for metres in track.position] if track.position else [None] * 3
    values = round(turn.start_s, 3), round(turn.end_s, 3), turn.person_id, turn.name, track.id, *angles, *position
    return dict(zip(_COLUMNS, values, strict=True))


def as_cells(row: dict[str, Any]) -> dict[str, Any]:
    """A spreadsheet must not take a name for a formula."""
    return row | {"name": "'" * row["name"].startswith(_FORMULA_STARTS) + row["name"]}


def joined(turns: Iterable[Turn]) -> list[Turn]:
    """By their starts, with one person's joined over a short pause or a change of track."""
    result: list[Turn] = []
    latest: dict[int | None, int] = {}
    for turn in sorted(turns, key=lambda each: each.start_s):
        at = None if turn.person_id is None else latest.get(turn.person_id)
        if at is not None and turn.start_s - result[at].end_s < _LONGEST_PAUSE_S:
            result[at] = replace(result[at], end_s=max(result[at].end_s, turn.end_s))
        else:
            latest[turn.person_id] = len(result)
            result.append(turn)
    return result


def _one_word(text: str) -> str:
    return "".join(each if each.isprintable() and not each.isspace() else "_" for each in text)
