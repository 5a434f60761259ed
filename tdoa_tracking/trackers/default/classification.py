"""Source or echo, and speech or another sound. A GRU answers each, and features.py says from what."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking._kernels import EchoFeatures
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.trackers.default.classifier import logistic
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.default.hypotheses import MOST_LIVE, Hypotheses
from tdoa_tracking.trackers.default.hypothesis import Hypothesis, Segment
from tdoa_tracking.trackers.default.tuning import FRAMING, Fitted

_SURVIVAL = 1 - FRAMING.hop_s / 2.0  # of a frame: 2 s
_MOST_EVIDENCE = 30.0
_FACE = 1.0  # log odds for a source, where a camera sees a face
POSSIBLE, _LIKELY = 0.25, 0.5  # probabilities
_RINGING_S, _SEGMENT_GAP_S, _INCUMBENT_S = 0.15, 1.0, 0.1


class Classification:
    def __init__(self, fitted: Fitted, aperture: Aperture, hypotheses: Hypotheses) -> None:
        self._echo, self._speech, self._hypotheses = fitted.echo_classifier, fitted.speech_classifier, hypotheses
        self._tuning = fitted.tuning
        settings = {"hop_s": FRAMING.hop_s, "span_m": aperture.spacings.max()}
        self._echo_features = EchoFeatures(ECHO_FEATURES, tuple(aperture.basis[:, 2]), settings)
        self._echo_table = np.zeros((MOST_LIVE, len(ECHO_FEATURES)), np.float32)
        self.echo_rows = list(self._echo_table)  # of the last frame: the first are the live hypotheses'
        self._incumbent: Hypothesis | None = None
        self._incumbent_until_s = 0.0
        self.speech_rows = list(np.zeros((MOST_LIVE, len(SPEECH_FEATURES)), np.float32))

    def classify_echoes(self, now_s: float) -> None:
        """Sets each live hypothesis's `activity`, `probability` and `existence`."""
        hypotheses, live = self._hypotheses, self._hypotheses.live
        if not live:
            return
        if self._incumbent is None or now_s >= self._incumbent_until_s:
            self._incumbent = max(live + hypotheses.dormant, key=lambda each: each.direction.phrase_evidence(now_s))
            self._incumbent_until_s = now_s + _INCUMBENT_S
        directions, crossing = [each.direction for each in live], [each.is_crossing for each in live]
        context = self._incumbent.direction, hypotheses.detector, hypotheses.onset_count
        self._echo_features.describe(directions, crossing, *context, now_s, self._echo_table)
        for own, features in zip(live, self.echo_rows, strict=False):
            own.activity, own.probability = self._activity(own), 0.0
            if own.activity > POSSIBLE:
                own.probability = own.activity * logistic(
                    self._echo.step(features, own.echo_state) + _FACE * own.has_face
                )
            own.existence = max(own.probability, _SURVIVAL * own.existence)

    def _activity(self, own: Hypothesis) -> float:
        """A Bernoulli filter's step. Sound may give no onset in a frame, so a miss counts little and a hit much."""
        tuning, hop_s, hit = self._tuning, FRAMING.hop_s, self._tuning.detection_probability
        before = own.activity * (1 - hop_s * tuning.pause_rate) + (1 - own.activity) * hop_s * tuning.resume_rate
        after = before * (1 - hit + hit * math.exp(min(own.evidence, _MOST_EVIDENCE) - tuning.evidence_toll))
        return after / (after + 1 - before)

    def classify_speech(self, now_s: float) -> None:
        """Sets the `log_odds` of each segment that sounds. After a long pause, a new segment begins."""
        live = self._hypotheses.live
        for own, features in zip(live, self.speech_rows, strict=False):
            if own.probability > POSSIBLE:
                if now_s - own.segment.sounded_s > _SEGMENT_GAP_S:
                    own.segment = Segment(self._speech.new_state())
                own.segment.sounded_s = now_s
            segment = own.segment
            if now_s - segment.sounded_s <= _RINGING_S and own.direction.has_output:
                others = [each.direction for each in live if each.existence > _LIKELY and each is not own]
                segment.features.describe(own.direction, others, self._hypotheses.detector, own.probability, features)
                segment.log_odds = self._speech.step(features, segment.state)
                segment.frames += 1
