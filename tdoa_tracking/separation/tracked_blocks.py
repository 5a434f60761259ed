"""Pairs each block of audio with its tracks, which come on another topic, earlier or later."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.trackers.track import Update

_MOST_UPDATES = 10_000
_LONGEST_STEP_S = 0.5  # between two updates; one that is further ahead of the audio is another stream's


class TrackedBlocks:
    """Both keep their order, and are matched by stream time alone, since a looping bag repeats its stamps too."""

    def __init__(self, hop_s: float, patience_s: float) -> None:
        self._hop_s, self._patience_s = hop_s, patience_s
        self._blocks: deque[Cleaned] = deque()
        self._updates: deque[Update] = deque(maxlen=_MOST_UPDATES)
        self._waiting_s = 0.0
        self._tracked_s = -math.inf

    def add_block(self, cleaned: Cleaned) -> None:
        self._blocks.append(cleaned)
        self._waiting_s += cleaned.block.seconds

    def add_update(self, update: Update) -> None:
        self._updates.append(update)

    def due(self, is_over: bool = False) -> Iterator[tuple[Cleaned, list[Update] | None]]:
        """None stands for tracks that did not come while `patience_s` of later audio did, or before the end."""
        while self._blocks:
            first = self._blocks[0]
            if first.begins:
                self._tracked_s = -math.inf
            updates, later_s = self._take(first.block), self._waiting_s - first.block.seconds
            if updates is None and later_s <= self._patience_s and not is_over:
                return
            self._waiting_s = later_s
            yield self._blocks.popleft(), updates

    def _take(self, block: AudioBlock) -> list[Update] | None:
        end_s = block.end / block.rate
        last_hop_s = (block.end + 1) / block.rate - self._hop_s - 1e-9
        if self._tracked_s >= last_hop_s:
            return []
        newest = self._blocks[-1].block
        latest_s = max(end_s, newest.end / newest.rate) + _LONGEST_STEP_S
        closing = (index for index, update in enumerate(self._updates) if last_hop_s <= update.time_s <= latest_s)
        if (index := next(closing, None)) is None:
            return None
        taken = [self._updates.popleft() for _ in range(index + (self._updates[index].time_s <= end_s))]
        taken = [update for update in taken if update.time_s <= end_s]
        if taken:
            self._tracked_s = taken[-1].time_s
        return taken
