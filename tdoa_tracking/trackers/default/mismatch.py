"""A remedy for an array that fits its file badly, such as one in a shell that the file leaves out."""

from __future__ import annotations

import math

from tdoa_tracking.trackers.default.hypothesis import Hypothesis
from tdoa_tracking.trackers.default.sources import Sources
from tdoa_tracking.trackers.default.tuning import Tuning

_HOPELESS, _SURE = 0.2, 0.98  # probabilities
_ALONE_S, _UNSURE_S, _LASTING_FRAMES = 0.3, 4.0, 10


class LonePrior:
    """On such an array the echo classifier is never sure. An echo needs a source, so a lone direction is one."""

    def __init__(self, tuning: Tuning, sources: Sources) -> None:
        self._tuning, self._sources, self._sure_s = tuning, sources, -math.inf

    def probabilities(self, live: list[Hypothesis], now_s: float) -> dict[Hypothesis, float]:
        probabilities = {hypothesis: hypothesis.source_probability for hypothesis in live}
        best = max(probabilities, key=probabilities.__getitem__, default=None)
        if best and best.source_probability >= _SURE:
            self._sure_s = now_s
        elif (
            best
            and now_s - self._sure_s >= _UNSURE_S
            and _HOPELESS < best.source_probability < self._tuning.birth_probability
        ):
            lasts = best in self._sources.known or best.segment.frames >= _LASTING_FRAMES
            if lasts and all(s.hypothesis is best or now_s - s.sounded_s >= _ALONE_S for s in self._sources.reported):
                favour = self._tuning.lone_odds ** min(
                    best.direction.syllable_evidence / self._tuning.lone_evidence, 1.0
                )
                probabilities[best] = 1 / (1 + (1 - best.source_probability) / (favour * best.source_probability))
        return probabilities
