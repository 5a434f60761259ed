"""Reads who spoke when: anyone's RTTM, or the CSV and JSON lines of `diarize` and `transcribe`."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.diarization import Span
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.outputs.turn_table import label
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.support.tables import read_table
from tdoa_tracking.support.text_files import read_text

SUFFIXES = (".rttm", ".jsonl", ".csv")
_MOST_BYTES, _MOST_LABELS, _LONGEST_S = 20_000_000, 2000, 1e7
_PAUSE_S = 0.5
_OTHER_RECORDS = "SEGMENT NOSCORE NO_RT_METADATA LEXEME NON-LEX NON-SPEECH FILLER EDIT IP SU CB A/P SPKR-INFO"


def spans_of(turns: Iterable[Turn]) -> list[Span]:
    return [Span(turn.start_s, turn.end_s, label(turn.person_id, turn.name)) for turn in turns]


def spans_of_truth(truth: Series) -> list[Span]:
    """Each source's active rows, joined over the pauses within a turn."""
    spans = []
    for source in np.unique(truth.id):
        times_s = truth.time_s[truth.active & (truth.id == source)]
        runs = np.split(times_s, np.flatnonzero(np.diff(times_s) > _PAUSE_S) + 1)
        spans += [Span(float(run[0]), float(run[-1]), str(source)) for run in runs if len(run) > 1]
    return spans


def holds_turns(path: Path) -> bool:
    """Tracks share two suffixes with turns, but have no `person_id`. In UTF-16 its letters have zeros between them."""
    if path.suffix.lower() == ".rttm" or not path.is_file():
        return path.suffix.lower() == ".rttm"
    with path.open("rb") as stream:
        return b"person_id" in stream.read(4096).replace(b"\0", b"").lower()


def read_spans(path: Path, recording: str = "") -> list[Span]:
    """`recording` chooses among those of an RTTM file that holds several."""
    suffix = path.suffix.lower()
    spans = list(
        _csv(path) if suffix == ".csv" else _json_lines(path) if suffix == ".jsonl" else _rttm(path, recording)
    )
    if len({span.label for span in spans}) > _MOST_LABELS:
        raise InputError(f"{path} has more than the limit of {_MOST_LABELS} people")
    return [span for span in spans if span.end_s > span.start_s]


def _rttm(path: Path, wanted: str) -> list[Span]:
    recordings: dict[str, list[Span]] = {}
    for where, line in _lines(path):
        kind, *fields = line.split()
        if kind.startswith((";", "#")) or kind.upper() in _OTHER_RECORDS.split():
            continue
        if kind.upper() != "SPEAKER" or not 7 <= len(fields) <= 9:
            raise InputError(f"{where} is not like: SPEAKER talk 1 0.50 2.25 <NA> <NA> Ada <NA> <NA>")
        try:
            start_s, seconds = (float(field.replace(",", ".")) for field in fields[2:4])
        except ValueError as error:
            raise InputError(f"{where}: the start and the duration must be seconds") from error
        recordings.setdefault(fields[0], []).append(_span(start_s, start_s + seconds, fields[6], where))
    if len(recordings) > 1 and wanted not in recordings:
        raise InputError(
            f"{path} holds {len(recordings)} recordings, and none is named '{wanted}': keep the lines of one"
        )
    return recordings.get(wanted) or next(iter(recordings.values()), [])


def _json_lines(path: Path) -> Iterator[Span]:
    for where, line in _lines(path):
        try:
            row = json.loads(line)
            times_s, who = (float(row["start_s"]), float(row["end_s"])), row.get("person_id", row["track_id"])
            name = label(None if who is None else int(who), str(row.get("name") or ""))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"{where} is not a turn: it needs start_s, end_s and track_id") from error
        yield _span(*times_s, name, where)


def _csv(path: Path) -> Iterator[Span]:
    table = read_table(path, "turns file", ["start_s", "end_s", "person_id", "name"])
    columns = table.numbers("start_s"), table.numbers("end_s"), table.numbers("person_id", optional=True)
    for (row, _), start_s, end_s, who, name in zip(table.rows, *columns, table.texts("name", True), strict=True):
        person = label(None if math.isnan(who) else int(who), name.removeprefix("'"))
        yield _span(start_s, end_s, person, f"{table.name}, row {row}")


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    lines = enumerate(read_text(path, "turns file", _MOST_BYTES).splitlines(), 1)
    return ((f"{path}, line {number}", line) for number, line in lines if line.strip())


def _span(start_s: float, end_s: float, who: str, where: str) -> Span:
    if not 0 <= start_s <= end_s < _LONGEST_S:
        raise InputError(f"{where}: a turn must start at 0 s or later, and end after that, within {_LONGEST_S:g} s")
    return Span(float(start_s), float(end_s), who)
