"""What PulseAudio, or PipeWire in its place, hides: it makes up channels, and swaps a source that is unplugged."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import threading
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    name: str
    channels: int
    positions: tuple[str, ...] = ()  # their names, where PipeWire gives them


def own_source() -> Source | None:
    """The one that this process records from, if a server says so."""
    for output in _pactl("list", "source-outputs").split("\n\n"):
        if f'application.process.id = "{os.getpid()}"' in output and (index := re.search(r"Source: (\d+)", output)):
            found = re.search(rf"^{index[1]}\t([^\t]+)\t.* (\d+)ch ", _pactl("list", "short", "sources"), re.MULTILINE)
            return Source(found[1], int(found[2])) if found else None
    return None


def can_ask() -> bool:
    return any(map(shutil.which, ("pactl", "pw-dump")))


class SourceWatch:
    def __init__(self, source: Source) -> None:
        self.source, self.was_swapped = source, False
        self._events = subprocess.Popen(
            ["pactl", "subscribe"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=_plain()
        )
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        self._events.terminate()
        self._events.wait()

    def _watch(self) -> None:
        assert self._events.stdout
        with self._events.stdout as events:
            for event in events:
                if b" on source" in event and (now := own_source()) and now != self.source:
                    self.was_swapped = True


def _plain() -> dict[str, str]:
    return {**os.environ, "LC_ALL": "C"}


def _pactl(*words: str) -> str:
    return output_of("pactl", *words)


def output_of(*words: str) -> str:
    """Empty if the program is absent or hangs."""
    try:
        return subprocess.run(words, capture_output=True, text=True, errors="replace", timeout=5, env=_plain()).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""
