"""Who is who in the room."""

from __future__ import annotations

import math
from dataclasses import dataclass

from tdoa_tracking.fusion.hypotheses import Hypotheses, Hypothesis
from tdoa_tracking.fusion.tuning import STEP_S, Tuning
from tdoa_tracking.trackers.attention import Attention, AttentionConfig
from tdoa_tracking.trackers.labels import Labels
from tdoa_tracking.trackers.method import KeepConfig

_IDENTITY_GATE = 6.0  # a squared Mahalanobis distance on the floor: 95 %
_SPEECH_RATE, _VOTE_RATE = STEP_S / 0.3, STEP_S / 0.15
_OUTVOTED = 2.5  # times the votes of the one who is faced


@dataclass(eq=False, slots=True)
class Source:
    id: int
    hypothesis: Hypothesis
    sounded_s: float
    speech: float | None = None
    salience: float = 0.0  # the votes of late, from the arrays that would face it
    began_s: float = -math.inf  # the arrays' votes have weighed turns already
    unbroken_since_s: float = math.inf
    lacks_face: bool = False

    @property
    def active_until_s(self) -> float:
        return self.hypothesis.active_until_s


class Sources:
    def __init__(self, config: KeepConfig, tuning: Tuning, hypotheses: Hypotheses) -> None:
        self._tuning, self._hypotheses = tuning, hypotheses
        self.labels = Labels[Source, Hypothesis](config, self._affinity, Source, self._drop_hypothesis)
        # Each array has weighed people against other sounds already, so the room follows their vote.
        self.attention = Attention[Source](AttentionConfig(face="any"), _OUTVOTED)

    def update(self, speech: list[float | None], primary: list[bool], now_s: float) -> list[Source]:
        """Takes what the arrays say of each bearing. Returns those to report."""
        newcomers = [each for each in self._hypotheses.all if each.sounds and not each.is_confirmed]
        for hypothesis, source in self.labels.assign(newcomers, now_s).items():
            if source.hypothesis is not hypothesis:
                self._drop_hypothesis(source)
            source.hypothesis, hypothesis.is_confirmed = hypothesis, True
        for source in self.labels.known:
            bearings = source.hypothesis.bearings if source.hypothesis.sounds else []
            source.salience += _VOTE_RATE * (sum([primary[index] for index in bearings]) - source.salience)
            if bearings:
                source.sounded_s = now_s
            if opinions := [opinion for index in bearings if (opinion := speech[index]) is not None]:
                mean = sum(opinions) / len(opinions)
                source.speech = mean if source.speech is None else source.speech + _SPEECH_RATE * (mean - source.speech)
        least = _VOTE_RATE / 2 if self.attention.primary else -math.inf
        self.attention.update([s for s in self.labels.known if s.hypothesis.sounds and s.salience > least], now_s)
        return self.labels.retire(now_s, lambda source, _: source is self.attention.primary)

    def _affinity(self, source: Source, hypothesis: Hypothesis, now_s: float) -> float:
        """A source that has a bearing is no candidate. Another's reach grows in silence, if it was walking."""
        if source.hypothesis.sounds:
            return -math.inf
        motion, strides = source.hypothesis.filter, self._tuning.stride_s * (1 - math.exp(source.sounded_s - now_s))
        reach = self._tuning.identity_reach + strides * motion.speed()
        return _IDENTITY_GATE - motion.distance(hypothesis.filter, now_s, reach)

    def _drop_hypothesis(self, source: Source) -> None:
        self._hypotheses.all.remove(source.hypothesis)
