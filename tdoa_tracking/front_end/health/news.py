"""Which changes of a stream's faults to tell, so that a log's last word is true and a loose contact cannot fill it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

_RELAPSE_WAIT_S, _LONGEST_WAIT_S = 10.0, 640.0

_Part = TypeVar("_Part", bound=Hashable)


@dataclass(slots=True)
class _Story:
    wait_s: float  # for which its part must be well, to be called so
    told: set[str] = field(default_factory=set)  # since the part was last called well
    faulty_s: float = -math.inf  # when it last was faulty


class FaultNews(Generic[_Part]):
    """A fault is told at once. Its end is told once that has lasted, and twice as long is asked after each relapse."""

    def __init__(self, first_wait_s: float = 0.0) -> None:
        self._first_wait_s = first_wait_s
        self._stories: dict[_Part, _Story] = {}

    @property
    def standing(self) -> list[str]:
        """What has been told, and not taken back."""
        return [words for story in self._stories.values() for words in story.told]

    def update(self, faults: Mapping[_Part, str], time_s: float) -> Iterator[tuple[_Part, str]]:
        """Each part with news, and its fault; or an empty text if it is well again."""
        for part, words in faults.items():
            story = self._stories.setdefault(part, _Story(self._first_wait_s))
            story.faulty_s = time_s
            if words not in story.told:
                story.told.add(words)
                yield part, words
        for part, story in list(self._stories.items()):
            if story.told and time_s - story.faulty_s > story.wait_s:
                story.told, story.wait_s = set(), min(max(2 * story.wait_s, _RELAPSE_WAIT_S), _LONGEST_WAIT_S)
                yield part, ""
            elif time_s - story.faulty_s > 2 * _LONGEST_WAIT_S:
                del self._stories[part]
