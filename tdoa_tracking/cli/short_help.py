"""`--help` fits a screen, and `--help-all` has the rest."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Sequence
from typing import Any


def add_help_flags(parser: argparse.ArgumentParser, common: Collection[str], examples: Sequence[str]) -> None:
    """`common` names the flags that the short help shows, beside the positional and required ones."""

    class ShortHelp(argparse.Action):
        def __call__(self, *_: Any, **__: Any) -> None:
            for action in parser._actions:  # noqa: SLF001 (argparse has no public list)
                flags = action.option_strings
                if flags and not action.required and flags[-1] not in (*common, "--help", "--help-all"):
                    action.help = argparse.SUPPRESS
            parser.epilog = shown
            parser.print_help()
            parser.exit()

    shown = "\n".join(["examples:", *(f"  {parser.prog} {example}".rstrip() for example in examples)])
    parser.epilog = f"{parser.epilog}\n\n{shown}" if parser.epilog else shown
    parser.formatter_class = argparse.RawDescriptionHelpFormatter  # keeps the epilog's lines
    parser.add_argument("-h", "--help", action=ShortHelp, nargs=0, help="show the common flags")
    parser.add_argument("--help-all", action="help", help="show every flag")
