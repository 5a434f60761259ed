"""Source or echo, and speech or another sound. A GRU answers each, and features.py says from what."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import EchoFeatures
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.trackers.default.classifier import logistic
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.default.hypotheses import MOST_LIVE, Hypotheses
from tdoa_tracking.trackers.default.hypothesis import Hypothesis, Segment
from tdoa_tracking.trackers.default.tuning import FRAMING, Fitted

_PEAK_KEPT = 1 - FRAMING.hop_s / 2.0  # for 2 s
POSSIBLE, _LIKELY = 0.25, 0.5  # probabilities of being a source
_RINGING_S, _SEGMENT_GAP_S, _INCUMBENT_S = 0.15, 1.0, 0.1


class Classification:
    def __init__(self, fitted: Fitted, aperture: Aperture, hypotheses: Hypotheses) -> None:
        self._echo, self._speech, self._hypotheses = fitted.echo_classifier, fitted.speech_classifier, hypotheses
        settings = {"hop_s": FRAMING.hop_s, "span_m": aperture.spacings.max()}
        self._echo_features = EchoFeatures(ECHO_FEATURES, tuple(aperture.basis[:, 2]), settings)
        self._echo_table = np.zeros((MOST_LIVE, len(ECHO_FEATURES)), np.float32)
        self.echo_rows = list(self._echo_table)  # of the last frame: the first are the live hypotheses'
        self._incumbent: Hypothesis | None = None
        self._incumbent_until_s = 0.0
        self.speech_rows = list(np.zeros((MOST_LIVE, len(SPEECH_FEATURES)), np.float32))

    def classify_echoes(self, now_s: float) -> None:
        """Sets each live hypothesis's `source_probability`."""
        hypotheses, live = self._hypotheses, self._hypotheses.live
        if not live:
            return
        if self._incumbent is None or now_s >= self._incumbent_until_s:
            self._incumbent = max(live + hypotheses.dormant, key=lambda each: each.direction.phrase_evidence(now_s))
            self._incumbent_until_s = now_s + _INCUMBENT_S
        directions, crossing = [each.direction for each in live], [each.is_crossing for each in live]
        context = self._incumbent.direction, hypotheses.lasting_srp, hypotheses.detector, hypotheses.onset_count
        self._echo_features.describe(directions, crossing, *context, now_s, self._echo_table)
        for own, features in zip(live, self.echo_rows, strict=False):
            own.source_probability = logistic(self._echo.step(features, own.echo_state))
            own.peak_probability = max(own.source_probability, _PEAK_KEPT * own.peak_probability)

    def classify_speech(self, now_s: float) -> None:
        """Sets the `log_odds` of each segment that sounds. After a long pause, a new segment begins."""
        live = self._hypotheses.live
        for own, features in zip(live, self.speech_rows, strict=False):
            if own.source_probability > POSSIBLE:
                if now_s - own.segment.sounded_s > _SEGMENT_GAP_S:
                    own.segment = Segment(self._speech.new_state())
                own.segment.sounded_s = now_s
            segment = own.segment
            if now_s - segment.sounded_s <= _RINGING_S and own.direction.has_output:
                others = [each.direction for each in live if each.peak_probability > _LIKELY and each is not own]
                segment.features.describe(
                    own.direction, others, self._hypotheses.detector, own.source_probability, features
                )
                segment.log_odds = self._speech.step(features, segment.state)
                segment.frames += 1
