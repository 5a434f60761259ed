"""Reads a pipe of live sound a few blocks at a time, and sleeps while they gather."""

from __future__ import annotations

import io
import math
import select
import time

_MOST_BYTES = 32768  # half of what a pipe holds, so that the writer never has to wait
_SLACK_S = 0.006  # of sound, that a read may lack
_MARGIN_S, _CREEP_S = 0.002, 0.0002  # after the last block is due; and how much earlier each read comes
_PACE_MEMORY_S, _OFF_PACE_S = 0.5, 0.15


class PipeReader:
    """It sleeps only while the sound keeps pace with the clock.

    So a file that is piped in goes at full speed, and so does a writer that waits for the answer to each block.
    """

    def __init__(self, stream: io.BufferedReader, bytes_a_second: int, gather_s: float) -> None:
        self._stream, self._rate = stream, bytes_a_second
        self._gather_s = min(gather_s, _MOST_BYTES / bytes_a_second)
        self._read_s = self._due_s = self._paced_from_s = time.monotonic()
        # A read takes whole blocks of the writer's, and what that leaves of `gather_s` is carried over to the next.
        self._block_s = self._cycle_s = self._gather_s
        self._carried_s = 0.0
        self._lead_s = 0.0  # of the sound over the clock, of late

    def read(self, most: int) -> bytes:
        """Empty at the end. Reads creep earlier until one has to wait, which keeps them just behind a block."""
        if abs(self._lead_s) > _OFF_PACE_S:
            self._paced_from_s = self._read_s + 2 * _PACE_MEMORY_S
        is_paced = self._gather_s > 0 and self._read_s >= self._paced_from_s
        if is_paced and (early_s := self._due_s - time.monotonic()) > 0:
            time.sleep(early_s)
        data = self._stream.read1(most)
        missing_s = self._cycle_s - len(data) / self._rate
        is_short = is_paced and missing_s > _SLACK_S and 0 < len(data) < most
        if is_short and select.select([self._stream], [], [], missing_s)[0]:
            last = self._stream.read1(most - len(data))
            data, self._block_s = data + last, min(len(last) / self._rate, self._gather_s)
        now_s, wanted_s = time.monotonic(), self._gather_s + self._carried_s
        self._carried_s = math.remainder(wanted_s, self._block_s) if self._block_s else 0.0
        self._cycle_s = wanted_s - self._carried_s
        self._due_s = (now_s + _MARGIN_S if is_short or not is_paced else self._due_s - _CREEP_S) + self._cycle_s
        passed_s, self._read_s = min(now_s - self._read_s, _PACE_MEMORY_S), now_s
        self._lead_s = min(self._lead_s * math.exp(-passed_s / _PACE_MEMORY_S) + len(data) / self._rate - passed_s, 1.0)
        return data
