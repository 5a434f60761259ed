"""Who is who in the room, and whom to face."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from tdoa_tracking.fusion.hypotheses import Hypotheses, Hypothesis
from tdoa_tracking.fusion.tuning import STEP_S, Tuning
from tdoa_tracking.trackers.method import KeepConfig

_IDENTITY_GATE = 6.0  # a squared Mahalanobis distance on the floor: 95 %
_MOST_SOURCES = 32
_SPEECH_RATE, _VOTE_RATE = STEP_S / 0.3, STEP_S / 0.15
_OUTVOTED = 2.5  # times the votes of the one who is faced


@dataclass(eq=False, slots=True)
class Source:
    id: int
    hypothesis: Hypothesis
    sounded_s: float
    speech: float | None = None
    votes: float = 0.0  # of late, from the arrays that would face it


class Sources:
    def __init__(self, config: KeepConfig, tuning: Tuning, hypotheses: Hypotheses) -> None:
        self.config, self._tuning, self._hypotheses = config, tuning, hypotheses
        self._ids = itertools.count()
        self._known: list[Source] = []  # by id, the long silent too
        self.primary: Source | None = None

    def update(self, speech: list[float | None], primary: list[bool], now_s: float) -> list[Source]:
        """Takes what the arrays say of each bearing. Returns those to report."""
        for hypothesis in [each for each in self._hypotheses.all if each.sounds and not each.is_confirmed]:
            self._identify(hypothesis, now_s)
        for source in self._known:
            bearings = source.hypothesis.bearings if source.hypothesis.sounds else []
            source.votes += _VOTE_RATE * (sum([primary[index] for index in bearings]) - source.votes)
            if bearings:
                source.sounded_s = now_s
            if opinions := [opinion for index in bearings if (opinion := speech[index]) is not None]:
                mean = sum(opinions) / len(opinions)
                source.speech = mean if source.speech is None else source.speech + _SPEECH_RATE * (mean - source.speech)
        self._attend(now_s)
        self._forget(now_s)
        return [source for source in self._known if self._is_reported(source, now_s)]

    def _is_reported(self, source: Source, now_s: float) -> bool:
        is_recent = now_s < source.hypothesis.active_until_s or now_s - source.sounded_s <= self.config.keep_s
        return is_recent or source is self.primary

    def _identify(self, hypothesis: Hypothesis, now_s: float) -> None:
        """It takes the id of the nearest source within reach that has no bearing, or else a new one."""

        def distance(source: Source) -> float:
            motion = source.hypothesis.filter
            strides = self._tuning.stride_s * (1 - math.exp(source.sounded_s - now_s))
            return motion.distance(hypothesis.filter, now_s, self._tuning.identity_reach + strides * motion.speed())

        hypothesis.is_confirmed = True
        nearest = min((source for source in self._known if not source.hypothesis.sounds), key=distance, default=None)
        if nearest and distance(nearest) < _IDENTITY_GATE:
            self._hypotheses.all.remove(nearest.hypothesis)
            nearest.hypothesis = hypothesis
        else:
            self._known.append(Source(next(self._ids), hypothesis, now_s))

    def _attend(self, now_s: float) -> None:
        """Each array has weighed people against other sounds already, so the room follows their vote."""
        faced, sounding = self.primary, [source for source in self._known if source.hypothesis.sounds]
        challenger = max(sounding, key=lambda source: source.votes, default=None)
        if faced is None:
            self.primary = challenger
        elif challenger and challenger.votes > _VOTE_RATE / 2:
            is_active = now_s < faced.hypothesis.active_until_s
            if not is_active or challenger.votes > _OUTVOTED * faced.votes:
                self.primary = challenger

    def _forget(self, now_s: float) -> None:
        oldest = min(
            (each for each in self._known if each is not self.primary), key=lambda s: s.sounded_s, default=None
        )
        if oldest is None:
            return
        is_stale = now_s - oldest.sounded_s > self.config.memory_s and not self._is_reported(oldest, now_s)
        if is_stale or len(self._known) > _MOST_SOURCES:
            self._known.remove(oldest)
            self._hypotheses.all.remove(oldest.hypothesis)
