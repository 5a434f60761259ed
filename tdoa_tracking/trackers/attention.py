"""Whom to face: among one array's sources, among those of pairs or of a room, and when a mask hides the choice."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, Protocol, TypeVar

from tdoa_tracking.support.parameters import Config, parameter
from tdoa_tracking.trackers.track import Track

_HANDOVER_S = 0.05  # of silence, before one who answers takes over
_OVERLAP_S = 0.3  # an answer may begin this long before the last word
# The probability of speech that makes a person of a source: if it is faced already, if not, and for sure.
_FACED_SPEECH, _NEW_SPEECH, _SURE_SPEECH = 0.3, 0.5, 0.85
_DOUBTFUL_PATIENCE = 0.3  # of patience_s: it may be a person who has much to say, or who looks away
_GLANCE_S = 0.3  # a shorter sound is no word


@dataclass(frozen=True)
class AttentionConfig(Config):
    face: str = parameter("people", "Whether people come before other sounds", choices=("people", "any"), live=True)
    patience_s: float = parameter(
        5.0, "How long after the last speech another sound may be faced", "s", (0, 3600), live=True
    )
    endless_s: float = parameter(
        12.0, "A voice that goes on this long from one place yields to one that starts", "s", (1, 86400), live=True
    )


class Candidate(Protocol):
    began_s: float  # the first and last sound of the latest turn
    sounded_s: float
    unbroken_since_s: float  # it has sounded from one place since then
    lacks_face: bool  # though a camera looks at it

    @property
    def active_until_s(self) -> float: ...

    @property
    def speech(self) -> float | None: ...

    @property
    def salience(self) -> float:
        """How strongly it calls for attention now, in any unit that all candidates share."""


_Source = TypeVar("_Source", bound=Candidate)


class Rank(IntEnum):
    SOUND = 0
    DOUBTFUL_VOICE = 1  # such as a television's
    PERSON = 2


class Attention(Generic[_Source]):
    """A higher rank is faced at once, and a lower one only when the higher have long been silent.

    Among equals it stays with one who holds the floor, but turns at once to one who answers them.
    """

    def __init__(self, config: AttentionConfig, overruling: float | None = None) -> None:
        """An equal who is `overruling` times as salient takes the floor from one who holds it."""
        self.config, self._overruling = config, overruling
        self.primary: _Source | None = None
        self._last_person: _Source | None = None

    def update(self, sounding: list[_Source], now_s: float) -> None:
        primary, person = self.primary, self._last_person
        if primary and (primary.speech or 0) >= _SURE_SPEECH:
            self._last_person = primary
        elif primary and person and self.holds(person, now_s) and self._was_glance(primary, person, now_s):
            primary = self.primary = person
        if challengers := [source for source in sounding if source is not primary]:
            challenger = max(challengers, key=lambda source: (self._rank(source), source.salience))
            if primary is None or self._yields(primary, challenger, now_s):
                self.primary = challenger

    def holds(self, source: _Source, now_s: float) -> bool:
        """Whether it is faced, or may be turned back to."""
        return source is self.primary or (
            source is self._last_person and now_s - source.sounded_s < self.config.patience_s
        )

    def _was_glance(self, faced: _Source, person: _Source, now_s: float) -> bool:
        """It has turned out to be less than a person, or it has ended before that was sure, as a clap does."""
        was_brief = now_s >= faced.active_until_s and faced.sounded_s - faced.began_s < _GLANCE_S
        return self._rank(faced) < self._rank(person) or (was_brief and self.config.face == "people")

    def _yields(self, primary: _Source, challenger: _Source, now_s: float) -> bool:
        own, theirs, silent_s = self._rank(primary), self._rank(challenger), now_s - primary.sounded_s
        if theirs > own:
            return True
        if theirs < own:
            return silent_s > self.config.patience_s * (_DOUBTFUL_PATIENCE if theirs is Rank.DOUBTFUL_VOICE else 1)
        answers = silent_s > _HANDOVER_S and challenger.began_s > primary.sounded_s - _OVERLAP_S
        overrules = self._overruling is not None and challenger.salience > self._overruling * primary.salience
        return answers or overrules or now_s >= primary.active_until_s

    def _rank(self, source: _Source) -> Rank:
        if self.config.face == "any" or source.speech is None:
            return Rank.PERSON
        if source.speech <= (_FACED_SPEECH if source is self.primary else _NEW_SPEECH):  # unjudged, it is 0.5
            return Rank.SOUND
        is_endless = source.sounded_s - source.unbroken_since_s > self.config.endless_s
        return Rank.DOUBTFUL_VOICE if is_endless or source.lacks_face else Rank.PERSON


def stand_in(tracks: list[Track], faced_id: int | None) -> int:
    """Whom to face of the tracks that a mask leaves: the tracker's own choice, a person, one who sounds, the same."""
    return max(tracks, key=lambda track: (track.primary, track.is_talker, track.active, track.id == faced_id)).id
