"""The output of a command that writes turns: a file or standard output, in one of several formats."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from tdoa_tracking.cli.reading import Reading
from tdoa_tracking.errors import InputError
from tdoa_tracking.support.files import refuse_overwrite, replacing


def add_output_flags(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=f"ends in {_listed(formats)} (default: standard output)")
    parser.add_argument("--format", choices=formats, help="for standard output, or a name that does not say")


def chosen_format(arguments: argparse.Namespace, formats: Sequence[str]) -> str:
    """The first is that of standard output."""
    path = _path(arguments)
    kind: str = arguments.format or (path.suffix.lower()[1:] if path else formats[0])
    if kind not in formats:
        raise InputError(f"cannot tell a format from {path}: end its name in {_listed(formats)}, or give --format")
    return kind


@contextmanager
def text_output(arguments: argparse.Namespace, read: Reading, kind: str) -> Iterator[TextIO]:
    if not (path := _path(arguments)):
        yield sys.stdout
        return
    refuse_overwrite(path, *read.inputs)
    with replacing(path, kind, read.is_partial) as draft, draft.open("w", encoding="utf-8") as stream:
        yield stream


def _path(arguments: argparse.Namespace) -> Path | None:
    return None if arguments.output in (None, "-") else Path(arguments.output)


def _listed(formats: Sequence[str]) -> str:
    return f".{', .'.join(formats[:-1])} or .{formats[-1]}"
