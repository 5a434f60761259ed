"""Finds the subcommand, and turns its errors into messages and exit codes."""

from __future__ import annotations

import argparse
import importlib
import logging
import os
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from tdoa_tracking import __version__
from tdoa_tracking.cli.short_help import add_help_flags
from tdoa_tracking.errors import InputError

# Each is a module beside this one, with COMMON_FLAGS, EXAMPLES, add_arguments(parser) and run(arguments).
_COMMANDS = {
    "track": "track the talkers in a recording, and write a CSV",
    "separate": "write a clean voice for each talker in a recording",
    "diarize": "write who spoke when in a recording",
    "transcribe": "write who said what in a recording, with Whisper",
    "view": "show and play what is heard, live in a browser",
    "listen": "show live bearings from a capture device",
    "devices": "list the capture devices",
    "arrays": "list the presets",
    "check": "check an array's channels and geometry, and correct its file",
    "calibrate": "learn how sound reaches an array, or a room's poses from a walk through it",
    "train": "build a model for the hybrid tracker from recordings at known spots",
    "simulate": "make a recording with known truth",
    "evaluate": "compare trackers on a recording with truth, or on simulated scenes",
    "plot": "draw tracks, turns, or what a detector sees in one frame",
    "bench": "measure what each tracker costs",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -30..30 and -1e-3 are values, not flags

    def error(self, message: str) -> NoReturn:
        """The usage would bury the message under every flag."""
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(words: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that drafts are removed
    logging.basicConfig(format="tdoa-tracking: warning: %(message)s")
    try:
        arguments = _parser(words).parse_args(words)
        code = arguments.run(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        print(f"tdoa-tracking: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        return 128 + signal.SIGPIPE
    except OSError as error:  # such as a full disk behind standard output
        print(f"tdoa-tracking: {error.filename or 'cannot write the output'}: {error.strerror}", file=sys.stderr)
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
    return code


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="tdoa-tracking", description="Tells where people are speaking from.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False, add_help=False)
        if name in words[:1]:  # the others' imports would only slow the start
            module = importlib.import_module(f"tdoa_tracking.cli.{name}")
            module.add_arguments(command)
            add_help_flags(command, module.COMMON_FLAGS, module.EXAMPLES)
            command.set_defaults(run=module.run)
    return parser
