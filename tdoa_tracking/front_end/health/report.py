"""Puts the channels' faults into words, and tells each as it begins."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from tdoa_tracking.front_end.health.finding import ADVICE, LEFT_OUT, Finding
from tdoa_tracking.front_end.health.news import FaultNews
from tdoa_tracking.front_end.health.repair import Repair

_ARRAY_WAIT_S = 60.0  # the array's faults show only in some sounds
_APART = "the channels do not hear the same waves: they are likely on separate clocks, or processed"
_OVERLOAD = "the input is too loud, and clips or wraps round: lower the device's gain"
_SKEW = "every second channel is one sample late, as when I2S slots are paired wrongly, and is put right"


class Diagnosis(NamedTuple):
    """Microphones are given by their index."""

    repair: Repair
    dead: Collection[int]
    copies: Mapping[int, int]  # and the original of each
    is_overloaded: bool
    is_apart: bool
    misfit: str  # how the sound does not fit the array file
    encoding: str  # how it is of another kind altogether


class FaultReport:
    def __init__(self, channels: list[int]) -> None:
        self._channels, self._time_s = channels, 0.0
        self._troubles: dict[int | None, str] = {}  # by microphone; None is the whole array
        self._channel_news, self._array_news = FaultNews[int](), FaultNews[str](_ARRAY_WAIT_S)

    def update(self, found: Diagnosis, time_s: float) -> tuple[Finding, ...]:
        """What is new."""
        faulty = (*found.repair.left_out, *found.repair.inverted)
        by_channel = {index: f"channel {self._channels[index]} {self._fault(found, index)}" for index in faulty}
        whole, self._time_s, self._troubles = _array_fault(found), time_s, dict(by_channel.items())
        if whole:
            self._troubles[None] = whole
        return tuple(self._news(by_channel, whole))

    @property
    def trouble(self) -> str:
        """What is amiss now."""
        return "; ".join(self._troubles.values())

    @property
    def faults(self) -> list[Finding]:
        """The same, by channel."""
        return [
            Finding(self._time_s, i if i is None else self._channels[i], text) for i, text in self._troubles.items()
        ]

    @property
    def has_advised(self) -> bool:
        """Whether a warning that still stands has sent the user to `check`."""
        return any(words.endswith(ADVICE) for words in (*self._channel_news.standing, *self._array_news.standing))

    def _news(self, by_channel: dict[int, str], whole: str) -> Iterator[Finding]:
        for index, words in self._channel_news.update(by_channel, self._time_s):
            yield Finding(self._time_s, self._channels[index], words or f"channel {self._channels[index]} is back")
        is_explained = whole.endswith(ADVICE) and any(words.endswith(ADVICE) for words in self._channel_news.standing)
        # A misfit follows from a bad channel. Its cause may be worded anew as the waves come in, which is no news.
        topic = "" if is_explained else ADVICE if whole.endswith(ADVICE) else whole
        for _, words in self._array_news.update({topic: topic} if topic else {}, self._time_s):
            if words:
                yield Finding(self._time_s, None, whole)

    def _fault(self, found: Diagnosis, index: int) -> str:
        if index in found.dead:
            return f"is dead, {LEFT_OUT}"
        if index in found.copies:
            return f"is identical to channel {self._channels[found.copies[index]]}, {LEFT_OUT}: {ADVICE}"
        if index in found.repair.inverted:
            return "has inverted polarity, and is put right"
        return f"holds noise, hum or a processed signal, {LEFT_OUT}: {ADVICE}"


def _array_fault(found: Diagnosis) -> str:
    if found.is_overloaded or found.encoding:
        return found.encoding or _OVERLOAD
    cause = _APART if found.is_apart else found.misfit or (_SKEW if found.repair.late else "")
    return cause and f"{cause}; {ADVICE}"
