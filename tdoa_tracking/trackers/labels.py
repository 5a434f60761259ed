"""Which hypothesis is which track. The default tracker and the fusion stage hand in their own parts."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from tdoa_tracking.trackers.method import KeepConfig

_MOST_KNOWN = 32


class Labelled(Protocol):
    sounded_s: float

    @property
    def active_until_s(self) -> float: ...


_Hypothesis = TypeVar("_Hypothesis")
_Source = TypeVar("_Source", bound=Labelled)


class Labels(Generic[_Source, _Hypothesis]):
    """Association, birth and deletion, of sources that each have an id."""

    def __init__(
        self,
        config: KeepConfig,
        affinity: Callable[[_Source, _Hypothesis, float], float],
        birth: Callable[[int, _Hypothesis, float], _Source | None],
        deletion: Callable[[_Source], None] = lambda _: None,
    ) -> None:
        """`affinity` is positive if a hypothesis is likelier that source than a new one. `birth` may decline."""
        self.config, self._affinity, self._birth, self._deletion = config, affinity, birth, deletion
        self._next_id = 0
        self.known: list[_Source] = []  # by id, the long silent too

    def assign(self, sounding: Sequence[_Hypothesis], now_s: float) -> dict[_Hypothesis, _Source]:
        """The likeliest pairs first. A hypothesis that only loses a source to another is its echo, and gets none."""
        pairs = [(self._affinity(s, h, now_s), h, s) for h, s in itertools.product(sounding, self.known)]
        pairs = sorted((pair for pair in pairs if pair[0] > 0), key=lambda pair: -pair[0])
        assigned: dict[_Hypothesis, _Source] = {}
        for _, hypothesis, source in pairs:
            if hypothesis not in assigned and source not in assigned.values():
                assigned[hypothesis] = source
        for hypothesis in sounding:
            if any(hypothesis is paired for _, paired, _ in pairs):
                continue
            if born := self._birth(self._next_id, hypothesis, now_s):
                self._next_id += 1
                self.known.append(born)
                assigned[hypothesis] = born
                pairs += [(0.0, other, born) for other in sounding if self._affinity(born, other, now_s) > 0]
        return assigned

    def retire(self, now_s: float, is_held: Callable[[_Source, float], bool]) -> list[_Source]:
        """Returns those to report. It deletes the longest silent, if that is past `memory_s` or there are too many."""
        known, config = self.known, self.config
        kept = [
            s for s in known if now_s - s.sounded_s <= config.keep_s or now_s < s.active_until_s or is_held(s, now_s)
        ]
        if len(kept) == len(known) <= _MOST_KNOWN:
            return kept
        oldest = min(known, key=lambda source: (source in kept, is_held(source, now_s), source.sounded_s))
        if now_s - oldest.sounded_s > config.memory_s or len(known) > _MOST_KNOWN:
            known.remove(oldest)
            self._deletion(oldest)
        return [source for source in kept if source in known]
