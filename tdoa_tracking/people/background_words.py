"""Whisper in a thread of low priority, so that it takes only the CPU that live tracking leaves."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from tdoa_tracking.people.config import WordsConfig
from tdoa_tracking.people.recognition import Whisper
from tdoa_tracking.support.ndarrays import Floats

BEHIND = "falling behind, so a turn gets no words: use a smaller whisper_model"
_MOST_WAITING, _NICENESS, _POLL_S = 20, 15, 0.25

_Label = TypeVar("_Label")


class BackgroundWords(Generic[_Label]):
    def __init__(
        self, config: WordsConfig, deliver: Callable[[_Label, str], None], fail: Callable[[Exception], None]
    ) -> None:
        """Its thread calls `deliver` with each turn's label and words, and `fail` if it cannot go on."""
        self._config, self._deliver, self._fail = config, deliver, fail
        self._turns: queue.Queue[tuple[_Label, Floats]] = queue.Queue(_MOST_WAITING)
        self._stopping, self._thread = threading.Event(), threading.Thread(target=self._run, daemon=True)
        self.is_loaded = False

    @property
    def waiting(self) -> int:
        return self._turns.qsize()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        if self._thread.ident:
            self._thread.join()

    def offer(self, label: _Label, samples: Floats) -> bool:
        """Returns whether there was room for the turn."""
        if has_room := not self._turns.full():
            self._turns.put((label, samples))
        return has_room

    def _run(self) -> None:
        try:
            with ThreadPoolExecutor(1) as loader:  # at the usual priority, or on a busy robot it takes minutes
                whisper = loader.submit(Whisper, self._config.whisper_model, self._config.language).result()
            self.is_loaded = True
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)  # PyTorch's threads inherit it
            while not self._stopping.is_set():
                try:
                    label, samples = self._turns.get(timeout=_POLL_S)
                except queue.Empty:
                    continue
                self._deliver(label, whisper.words(samples))
        except Exception as error:
            self._fail(error)
