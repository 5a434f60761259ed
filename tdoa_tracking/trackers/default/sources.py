"""Who is who. A hypothesis that is likely a source gets an id, and an id passes to where its source has moved."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from tdoa_tracking.geometry.array import Point
from tdoa_tracking.trackers.default.classifier import logistic
from tdoa_tracking.trackers.default.hypotheses import Hypotheses
from tdoa_tracking.trackers.default.hypothesis import Hypothesis
from tdoa_tracking.trackers.default.tuning import DefaultConfig, Tuning

_STEP_S = 0.7  # of silence, in which a source may take most of its step
_SPEED_S, _WALKING_SPEED = 1.0, 0.15  # the memory of its speed; cosines a second
_TURN_GAP_S = 0.8  # of silence, after which a sound is a new turn
_ENDLESS_GAP_S = 1.5  # a person who never leaves such a gap is rare, and a television is not
_TRAIL_STEP_S, _TRAIL_STEPS = 0.25, 10  # of sound
_SPEECH_MEMORY_FRAMES, _SURE_FRAMES = 40, 20  # of sound; into a segment, when its classification counts in full
_SURE_LOG_ODDS, _ROBOT_LOG_ODDS = 2.5, -5.0


@dataclass(eq=False, slots=True)
class Source:
    id: int
    hypothesis: Hypothesis
    began_s: float  # the first and last sound of the latest turn
    sounded_s: float
    unbroken_since_s: float  # it has sounded from one place since then
    active_until_s: float = 0.0
    place: Point = (0.0, 0.0, 0.0)  # its cosines when it was last active
    speed: float = 0.0
    elevation_shift: float = 0.0  # rad, that makes up for echoes
    speech: float = 0.5  # the probability that it is a person
    # Where it was of late. An echo can draw its hypothesis away, and its own direct sound then comes as a new one.
    trail: deque[Point] = field(default_factory=lambda: deque(maxlen=_TRAIL_STEPS))
    _log_odds: float = 0.0
    _weight: float = 0.0  # of that, in frames

    def sound(self, now_s: float, hold_s: float) -> None:
        silent_s = now_s - self.sounded_s
        self.speed += (math.hypot(*self.hypothesis.motion.velocity()) - self.speed) * min(silent_s, 0.05) / _SPEED_S
        if silent_s > _TURN_GAP_S:
            self.began_s = now_s
        if silent_s > _ENDLESS_GAP_S or self.speed > _WALKING_SPEED:
            self.unbroken_since_s = now_s
        if now_s // _TRAIL_STEP_S != self.sounded_s // _TRAIL_STEP_S:
            self.trail.append(self.hypothesis.motion.cosines())
        self.sounded_s, self.active_until_s = now_s, now_s + hold_s

    def average_speech(self, robot_speaks: bool) -> None:
        """The classifier knows one segment, and little at its start. A mean carries over what it found."""
        segment = self.hypothesis.segment
        log_odds = _ROBOT_LOG_ODDS if robot_speaks and self.speech <= 0.5 else segment.log_odds
        weight = min(segment.frames / _SURE_FRAMES, 1.0) ** 2 + 1e-3
        self._weight = self._weight * math.exp(-weight / _SPEECH_MEMORY_FRAMES) + weight
        self._log_odds += (log_odds - self._log_odds) * weight / self._weight
        self.speech = logistic(self._log_odds)


class Sources:
    def __init__(self, config: DefaultConfig, tuning: Tuning, hypotheses: Hypotheses) -> None:
        self.config, self._tuning, self._hypotheses = config, tuning, hypotheses
        self._ids = itertools.count()
        self.reported: list[Source] = []  # by id
        self.known: dict[Hypothesis, Source] = {}  # the long silent too

    def update(self, probabilities: dict[Hypothesis, float], now_s: float, robot_speaks: bool) -> list[Source]:
        """Returns those that sound in this frame."""
        sounding = []
        for hypothesis, probability in probabilities.items():
            if probability >= self._tuning.active_probability:
                source = self.known.get(hypothesis)
                if source is None or now_s >= source.active_until_s:
                    source = self._identify(hypothesis, probabilities, now_s)
                if source is not None:
                    sounding.append(source)
        for source in sounding:
            source.sound(now_s, self.config.hold_s)
            source.average_speech(robot_speaks)
        return sounding

    def retire(self, now_s: float, is_held: Callable[[Source, float], bool]) -> None:
        for source in self.reported:
            if (
                now_s >= source.active_until_s
                and now_s - source.sounded_s > self.config.keep_s
                and not is_held(source, now_s)
            ):
                self.reported = [other for other in self.reported if other is not source]

    def _identify(self, hypothesis: Hypothesis, probabilities: dict[Hypothesis, float], now_s: float) -> Source | None:
        """Its own source; else the nearest within reach, unless that has a likelier hypothesis; else a new one."""
        self.known = {
            each: source
            for each, source in self.known.items()
            if source in self.reported or now_s - source.sounded_s < self.config.memory_s
        }
        source = self.known.get(hypothesis) or self._nearest_in_reach(hypothesis, now_s)
        if source is None:
            segment, is_faint = hypothesis.segment, hypothesis.direction.syllable_evidence < self._tuning.birth_evidence
            is_speech = segment.frames >= _SURE_FRAMES / 2 and segment.log_odds > _SURE_LOG_ODDS
            if (is_faint and not is_speech) or probabilities[hypothesis] < self._tuning.birth_probability:
                return None
            source = Source(next(self._ids), hypothesis, now_s, now_s, now_s)
        elif probabilities.get(source.hypothesis, 0.0) > probabilities[hypothesis]:
            return None
        self.known.pop(source.hypothesis, None)
        self.known[hypothesis], source.hypothesis = source, hypothesis
        if source not in self.reported:
            self.reported = sorted([*self.reported, source], key=lambda source: source.id)
        return source

    def _nearest_in_reach(self, hypothesis: Hypothesis, now_s: float) -> Source | None:
        """A source's reach grows while it is silent, and the more if it was walking."""
        tuning, nearest, least_share = self._tuning, None, 1.0
        for source in self.known.values():
            stepped = 1 - math.exp((source.sounded_s - now_s) / _STEP_S)
            reach = tuning.identity_gate + stepped * (tuning.step + tuning.stride_s * source.speed)
            places = source.hypothesis.motion.predict(now_s), *source.trail
            share = min(self._hypotheses.distance(hypothesis.motion.cosines(), place) for place in places) / reach
            if share < least_share:
                nearest, least_share = source, share
        return nearest
