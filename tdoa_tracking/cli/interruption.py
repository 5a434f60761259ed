"""SIGINT and SIGTERM end the input, so that the output is closed whole."""

from __future__ import annotations

import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

_Item = TypeVar("_Item")


class _StopWaiting(BaseException):
    """Not an Exception, which a reader might take for damage."""


class Interruption:
    def __init__(self) -> None:
        self.exit_code = 0
        self.has_reached_end = False  # of the items
        self._waiting = False

    def until(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """A signal breaks off a wait for the next item, but never the work on the last."""
        iterator = iter(items)
        while not self.exit_code:
            try:
                self._waiting = True
                item = next(iterator)
                self._waiting = False
            except (StopIteration, _StopWaiting) as stop:
                self._waiting, self.has_reached_end = False, isinstance(stop, StopIteration)
                return
            yield item

    def receive(self, number: int, _frame: Any) -> None:
        repeated, self.exit_code = self.exit_code, 128 + number
        if self._waiting:
            self._waiting = False
            raise _StopWaiting
        if repeated:  # the work itself is stuck, as on a pipe that nobody reads
            raise SystemExit(self.exit_code)


@contextmanager
def interruptible() -> Iterator[Interruption]:
    interruption = Interruption()
    before = {number: signal.signal(number, interruption.receive) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interruption
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
