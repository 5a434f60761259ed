"""A progress bar that shows only on a terminal, and only once the work has lasted."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


def with_progress(items: Iterable[_Item], total: int | None) -> Iterable[_Item]:
    if not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    shape = "{l_bar}{bar}| {elapsed}, {remaining} to go" if total else "{elapsed}"
    bar: Iterable[_Item] = tqdm(items, total=total, delay=0.3, leave=False, bar_format=shape)
    return bar
