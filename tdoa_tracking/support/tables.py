"""CSV files, read as spreadsheets really save them."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Flags, Floats, Indices
from tdoa_tracking.support.text_files import read_text

_DELIMITERS = ",;\t|"
_TRUTH_WORDS = dict.fromkeys(["true", "yes", "wahr", "vrai", "verdadero", "vero"], "1")
_TRUTH_WORDS |= dict.fromkeys(["false", "no", "falsch", "faux", "falso"], "0")
_MOST_TITLE_ROWS = 20
_MOST_BYTES, _MOST_ROWS, _MOST_OUTPUT_BYTES = 100_000_000, 2_000_000, 2**31


@dataclass(frozen=True)
class Table:
    name: str  # for errors
    header: list[str]
    rows: list[tuple[int, list[str]]]  # each with its number as a spreadsheet shows it

    def texts(self, column: str, may_be_empty: bool = False) -> list[str]:
        for number, cell in self._cells(column):
            if not (cell or may_be_empty):
                raise self.error(number, f"{column} is empty")
        return [cell for _, cell in self._cells(column)]

    def numbers(self, column: str, optional: bool = False) -> Floats:
        """An optional column gives NaN where it is empty or absent."""
        if optional and column not in self.header:
            return np.full(len(self.rows), np.nan)
        cells = self._cells(column)
        return np.array([math.nan if optional and not cell else self._number(cell, column, row) for row, cell in cells])

    def flags(self, column: str) -> Flags:
        """Numbers, or the words that spreadsheets write."""
        cells = ((row, _TRUTH_WORDS.get(cell.lower(), cell)) for row, cell in self._cells(column))
        return np.array([self._number(cell, column, row) > 0 for row, cell in cells], bool)

    def identities(self, column: str) -> Indices:
        """Whole numbers as they are; names are numbered as they first appear."""
        names = self.texts(column)
        if all(re.fullmatch(r"-?\d{1,18}([.,]0*)?", name) for name in names):
            return self.numbers(column).astype(int)
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        return np.array([numbers[name] for name in names])

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {row}: {problem}")

    def _cells(self, column: str) -> Iterator[tuple[int, str]]:
        index = self.header.index(column)
        return ((number, cells[index] if index < len(cells) else "") for number, cells in self.rows)

    def _number(self, cell: str, column: str, row: int) -> float:
        try:
            # Seconds, metres and degrees never need a thousands mark, so a comma is a decimal one.
            number = float(cell.replace(",", "."))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(row, f"{column} must be a plain number, not '{cell[:40]}'")
        return number


def read_table(path: Path, kind: str, required: Sequence[str], is_output: bool = False) -> Table:
    """The header is the first row that has all the required columns. An output of ours may be far longer."""
    text, name = read_text(path, kind, _MOST_OUTPUT_BYTES if is_output else _MOST_BYTES), f"{kind} {path}"
    if not is_output and max(text.count("\n"), text.count("\r")) > _MOST_ROWS:
        raise InputError(f"{name} has more than the limit of {_MOST_ROWS} rows")
    lines = io.StringIO(text, newline="")
    del text
    for delimiter in _DELIMITERS:  # csv.Sniffer takes a decimal comma for one, or gives up at a title row
        lines.seek(0)
        records = enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1)
        try:
            for _, cells in itertools.islice(records, _MOST_TITLE_ROWS + 1):
                header = [cell.strip().lower() for cell in cells]
                if set(required) <= set(header):
                    return _table(name, header, records, required)
        except csv.Error as error:
            raise InputError(f"{name} is not valid CSV: {error}") from error
    raise InputError(f"{name} needs a header row with the columns {', '.join(required)}")


def parse_rows(text: str, is_first: Callable[[list[str]], bool]) -> list[list[str]]:
    """Of a short table that may have no header: its rows that are not blank, from the first that `is_first`."""
    for delimiter in ";\t|, ":  # a comma may be a decimal one
        try:
            records = csv.reader(re.sub("(?m)^# *", "", text).splitlines(), delimiter=delimiter, skipinitialspace=True)
            rows = [list(map(str.strip, record)) for record in records if any(map(str.strip, record))]
        except csv.Error as error:
            raise InputError(f"it is not valid CSV: {error}") from error
        width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
        if found := list(itertools.dropwhile(lambda row: not is_first(row), (row[:width] for row in rows))):
            return found
    return []


def _table(name: str, header: list[str], records: Iterable[tuple[int, list[str]]], required: Sequence[str]) -> Table:
    table = Table(name, header, [])
    for column in required:
        if header.count(column) > 1:
            raise InputError(f"{name} has two columns named {column}: remove one")
    for number, record in records:
        cells = [sys.intern(cell.strip()) for cell in record]  # most recur
        if any(cells[len(header) :]):
            raise table.error(number, "it has more cells than the header; are decimal commas splitting numbers?")
        if any(cells) and [cell.lower() for cell in cells] != header:
            table.rows.append((number, cells))
    return table


def listed_path(table: Path, file: str) -> Path:
    """A name that was typed on Windows, or that has a no-break space, is matched if only one file can be meant."""
    if (table.parent / file).exists():
        return table.parent / file
    sound = table.parent / file.replace("\\", "/")
    alike = [path for path in sound.parent.glob("*") if path.name.replace("\xa0", " ") == sound.name]
    return alike[0] if len(alike) == 1 else sound
