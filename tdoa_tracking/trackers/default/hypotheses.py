"""Every direction that sound comes from, echoes included: which moves, which is new, and which has ended."""

from __future__ import annotations

import math
from dataclasses import asdict
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tdoa_tracking._kernels import Direction, ImmFilter, OnsetDetector, Onsets, Wave, close_pairs, distance_between
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.trackers.default.array_model import array_kernels
from tdoa_tracking.trackers.default.hypothesis import Hypothesis, Segment
from tdoa_tracking.trackers.default.tuning import FIXED, FRAMING, Fitted

_BEAMWIDTH, _SHARP_SPAN_M = 0.1, 0.13  # in cosines; a smaller array's is wider
_FOLLOWED = 0.7  # beamwidths: EM draws a hypothesis this near to a peak
# Two sources this near (beamwidths) and this fast against each other (1 / s) are passing, and get this much noise.
_CROSSING_DISTANCE, _CROSSING_SPEED, _CROSSING_SD = 1.5, 0.04, 0.3
_MOST_BINS = 64  # of a frame; more only cost time
_MOST_LENGTH = 1.5  # of the cosines; beyond it a peak is an alias, however wrong the positions
MOST_LIVE, _DORMANT_S, _RECENT_FRAMES = 10, 10.0, 6
_DETECTION_RANGE_INFORMATION = 4.0  # m^2: a detection knows little of its inverse range beforehand
_LEFT_COVARIANCE = tuple((0.05**2 * np.eye(3)).ravel().tolist())
by_evidence = attrgetter("direction.syllable_evidence")


class Detection(NamedTuple):
    cosines: Point
    covariance: tuple[float, ...]
    inverse_range: float
    evidence: float


class Hypotheses:
    """A live hypothesis competes for each frame's onsets. A dormant one costs nothing, until it is detected again."""

    def __init__(self, array: MicrophoneArray, aperture: Aperture, band: slice, fitted: Fitted) -> None:
        self._array, self._aperture, self._band, self._fitted = array, aperture, band, fitted
        self._tuning = tuning = fitted.tuning
        self._settings = asdict(tuning) | FIXED | {"axes": aperture.axes, "hop_s": FRAMING.hop_s}
        self._settings |= {"first_bin": band.start, "most_bins": _MOST_BINS}
        self.widening = max(1.0, math.sqrt(_SHARP_SPAN_M / aperture.spacings.max()))  # of the beam
        self._beamwidth = _BEAMWIDTH * self.widening
        self._radial_discount = (0.0, 1 - tuning.radial_weight**2, 1.0)[aperture.axes - 1]
        self.live: list[Hypothesis] = []
        self.dormant: list[Hypothesis] = []
        self.onset_count = 0.0  # of the last frame
        self._use_microphones(dead=())

    def update(self, frame: Frame) -> None:
        now_s = frame.time_s
        if frame.dead != self._dead:
            self._use_microphones(frame.dead)
        if idle := [each for each in self.live if now_s - each.motion.observed_s > self._tuning.linger_s]:
            self.live.remove(idle[0])  # any other goes in the next frame
            self.dormant.append(idle[0])
        onsets = self._pick_onsets(frame)
        if self.live:
            self._follow(onsets, frame)
        if detection := self._detect(onsets):
            self._associate(detection, now_s)
        if len(self.live) > 1:
            self._merge_duplicates()

    def distance(self, first: Point, second: Point) -> float:
        """In beamwidths. On a flat array the radial part counts less, as echoes blur it; on a solid one not at all."""
        return distance_between(first, second, self._radial_discount) / self._beamwidth

    def dormant_at(self, cosines: Point, now_s: float) -> Hypothesis:
        self.dormant.append(self._born(Detection(cosines, _LEFT_COVARIANCE, 0.0, 0.0), now_s))
        return self.dormant[-1]

    def _pick_onsets(self, frame: Frame) -> Onsets:
        self._recent.insert(0, onsets := self._recent.pop())
        if frame.has_dropout or self._microphones < 2:
            onsets.clear()
            self.onset_count = 0.0
        else:
            spectrum = np.delete(frame.spectrum, frame.dead, axis=0) if self._dead else frame.spectrum
            self.onset_count = self.detector.pick(spectrum, frame.residual_echo, onsets)
        return onsets

    def _follow(self, onsets: Onsets, frame: Frame) -> None:
        """One round of EM: the hypotheses share out the onsets, and each moves towards its own."""
        tuning, directions = self._tuning, [each.direction for each in self.live]
        evidences = self._mixture.assign(onsets, directions, self.detector, not frame.has_dropout, frame.time_s)
        for own, evidence in zip(self.live, evidences, strict=True):
            own.evidence = evidence
            if evidence > tuning.measurement_evidence:
                # Two sources at one place pull at each other, so they mostly coast until they part. And one that has
                # fallen silent must not be drawn away by the fringe of another.
                silence = own.existence - own.probability
                self._mixture.correct(own.direction, own.is_crossing * _CROSSING_SD + silence * tuning.silent_sd)
            own.is_crossing = False

    def _detect(self, onsets: Onsets) -> Detection | None:
        """SRP-PHAT of the unexplained onsets proposes a wave, which two steps of EM on the recent frames refine."""
        tuning = self._tuning
        if not self._srp.update(onsets) or (peak := self._srp.peak())[1] < tuning.srp_threshold:
            return None
        x, y, z, inverse_range, _ = self._grid[peak[0]].tolist()
        cosines = x, y, z
        if any(self.distance(cosines, each.motion.cosines()) < _FOLLOWED for each in self.live):
            return None
        for least_evidence in (0.0, tuning.detection_evidence):
            wave = Wave(self._model, cosines, inverse_range)
            if (evidence := self._mixture.fit_recent(self._recent, wave)) < least_evidence:
                return None
            (cosines, covariance), inverse_range = (
                self._mixture.measure(wave, _DETECTION_RANGE_INFORMATION),
                wave.inverse_range,
            )
        return Detection(cosines, covariance, inverse_range, evidence) if math.hypot(*cosines) <= _MOST_LENGTH else None

    def _associate(self, detection: Detection, now_s: float) -> None:
        """With the nearest hypothesis inside the gate. If there is none, one is born."""
        tuning = self._tuning
        self.dormant = [each for each in self.dormant if now_s - each.motion.observed_s < _DORMANT_S]
        distances = {
            each: self.distance(detection.cosines, each.motion.predict(now_s)) for each in self.live + self.dormant
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is None or distances[nearest] > tuning.association_gate:
            nearest = self._born(detection, now_s)
        elif nearest in self.dormant or detection.evidence > tuning.jump_ratio * nearest.direction.syllable_evidence:
            nearest.motion.jump(detection.cosines, detection.covariance)
            nearest.direction.wave.inverse_range = detection.inverse_range
        else:
            return  # the fringe of one that is being followed well
        nearest.direction.count_detection(detection.evidence)
        nearest.evidence = detection.evidence
        if nearest not in self.live:
            nearest.is_crossing, nearest.activity = False, 0.5
            if len(self.live) == MOST_LIVE:
                self.live.remove(min(self.live, key=by_evidence))
            self.live.append(nearest)
            self.dormant = [each for each in self.dormant if each is not nearest]
        self._srp.clear()  # so that the same onsets do not count twice
        for onsets in self._recent:
            onsets.clear()

    def _born(self, detection: Detection, now_s: float) -> Hypothesis:
        motion = ImmFilter(detection.cosines, detection.covariance, now_s, self._settings)
        direction = Direction(motion, Wave(self._model, detection.cosines, detection.inverse_range))
        echo, speech = self._fitted.echo_classifier.new_state(), self._fitted.speech_classifier.new_state()
        return Hypothesis(direction, direction.motion, echo, Segment(speech))

    def _merge_duplicates(self) -> None:
        """Two at one place are one, unless both are sources and they are passing each other."""
        tuning, weaker, directions = self._tuning, None, [each.direction for each in self.live]
        for i, j, distance, speed in close_pairs(
            directions, self._radial_discount, _CROSSING_DISTANCE * self._beamwidth
        ):
            first, second = self.live[i], self.live[j]
            if min(first.existence, second.existence) > 0.5 and speed > _CROSSING_SPEED:
                first.is_crossing = second.is_crossing = True
            elif distance < tuning.duplicate_distance * self._beamwidth:
                weaker = min(first, second, key=by_evidence)
        if weaker:  # one in a frame, as that may settle the others
            self.live.remove(weaker)

    def _use_microphones(self, dead: tuple[int, ...]) -> None:
        """The axes stay those of the whole array, so the hypotheses carry on."""
        rows = [row for row in range(len(self._array.microphones)) if row not in dead]
        self._dead, self._microphones = dead, len(rows)
        if self._microphones < 2:
            return
        kernels = array_kernels(self._array, self._aperture, rows, FRAMING.frequencies[self._band], self._settings)
        self._model, self._mixture, self._srp, self._grid = kernels
        self.detector = OnsetDetector(self._model, self._settings)
        self._recent = [Onsets(self._model) for _ in range(_RECENT_FRAMES)]  # newest first
        for each in self.live + self.dormant:
            wave = Wave(self._model, each.motion.cosines(), each.direction.wave.inverse_range)
            each.direction = Direction(each.direction, wave)
            each.motion = each.direction.motion
