"""Who is who: step 7 of docs/default-tracker.md. An id passes to where its source has moved."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

from tdoa_tracking.geometry.array import Point
from tdoa_tracking.trackers.default.classifier import logistic
from tdoa_tracking.trackers.default.hypotheses import Hypotheses
from tdoa_tracking.trackers.default.hypothesis import Hypothesis
from tdoa_tracking.trackers.default.tuning import DefaultConfig, Tuning
from tdoa_tracking.trackers.labels import Labels
from tdoa_tracking.trackers.track import Track

_STEP_S = 0.7  # of silence, in which a source may take most of its step
_SPEED_S, _WALKING_SPEED = 1.0, 0.15  # the memory of its speed; cosines a second
_PAUSE_S, _SETTLING_S = 0.2, 0.4  # after such a pause, a hypothesis may slide to a neighbour for this long
_TURN_GAP_S = 0.8  # of silence, after which a sound is a new turn
_ENDLESS_GAP_S = 1.5  # a person who never leaves such a gap is rare, and a television is not
_TRAIL_STEP_S, _TRAIL_STEPS = 0.25, 10  # of sound
_SPEECH_MEMORY_FRAMES, _SURE_FRAMES = 40, 20  # of sound; into a segment, when its classification counts in full
_NEW_LOG_ODDS, _FACE_LOG_ODDS, _ROBOT_LOG_ODDS = -1.0, 1.0, -5.0  # of speech
_STRIDE_S = 8.0  # beamwidths of reach, for each cosine a second of speed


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
    misfit: float = 1.0  # of its wave, over what is usual in a room
    speech: float = 0.5  # the probability that it is a person
    lacks_face: bool = False  # though a camera looks at it
    # Where it was of late. An echo can draw its hypothesis away, and its own direct sound then comes as a new one.
    trail: deque[Point] = field(default_factory=lambda: deque(maxlen=_TRAIL_STEPS))
    settled_s: float = 0.0  # when the trail and the speed were last taken
    resumed_s: float = -math.inf  # after its last pause
    track: Track | None = None  # as last reported...
    tracked_s: float = 0.0  # ...and when that was made
    speech_log_odds: float = 0.0
    speech_weight: float = 0.0  # of that, in frames

    @property
    def salience(self) -> float:
        return self.hypothesis.direction.syllable_evidence

    def sound(self, now_s: float, hold_s: float) -> None:
        motion, silent_s = self.hypothesis.motion, now_s - self.sounded_s
        if silent_s > _PAUSE_S:
            self.resumed_s = now_s
        if silent_s > _TURN_GAP_S:
            self.began_s = now_s
        if silent_s > _ENDLESS_GAP_S or self.speed > _WALKING_SPEED:
            self.unbroken_since_s = now_s
        if now_s - self.resumed_s > _SETTLING_S:
            self.speed += (math.hypot(*motion.velocity()) - self.speed) * min(silent_s, 0.05) / _SPEED_S
            if self.trail and now_s // _TRAIL_STEP_S == self.settled_s // _TRAIL_STEP_S:
                self.trail.pop()
            self.trail.append(motion.cosines())
            self.settled_s = now_s
        self.sounded_s, self.active_until_s = now_s, now_s + hold_s

    def average_speech(self, robot_speaks: bool) -> None:
        """The classifier knows one segment, and little at its start. A mean carries over what it found."""
        segment = self.hypothesis.segment
        log_odds = _ROBOT_LOG_ODDS if robot_speaks and self.speech <= 0.5 else segment.log_odds
        weight = min(segment.frames / _SURE_FRAMES, 1.0) ** 2 + 1e-3
        self.speech_weight = self.speech_weight * math.exp(-weight / _SPEECH_MEMORY_FRAMES) + weight
        self.speech_log_odds += (log_odds - self.speech_log_odds) * weight / self.speech_weight
        self.speech = logistic(self.speech_log_odds)


class Sources:
    def __init__(self, config: DefaultConfig, tuning: Tuning, hypotheses: Hypotheses) -> None:
        self.config, self._tuning, self._hypotheses = config, tuning, hypotheses
        self.labels = Labels[Source, Hypothesis](config, self._affinity, self._birth)

    def update(self, now_s: float, robot_speaks: bool) -> list[Source]:
        """Returns those that sound in this frame."""
        sounding = [each for each in self._hypotheses.live if each.probability >= self._tuning.active_probability]
        if not sounding:
            return []
        # Most frames need no assignment: each source that sounded a moment ago goes on with its hypothesis.
        known = self.labels.known
        assigned = {s.hypothesis: s for s in known if now_s - s.settled_s <= _PAUSE_S and s.hypothesis in sounding}
        if is_open := len(assigned) < len(sounding):
            assigned = self.labels.assign(sounding, now_s)
        for hypothesis, source in assigned.items():
            source.hypothesis = hypothesis
            source.sound(now_s, self.config.hold_s)
            source.average_speech(robot_speaks)
        for source in known if is_open else ():
            if source.hypothesis in sounding and assigned.get(source.hypothesis) is not source:
                self._leave_behind(source, now_s)
        return list(assigned.values())

    def _affinity(self, source: Source, hypothesis: Hypothesis, now_s: float) -> float:
        """One less the squared distance in units of its reach, which grows in silence, and the more if it walked."""
        tuning, is_own = self._tuning, hypothesis is source.hypothesis
        if is_own and now_s - source.settled_s <= _PAUSE_S:
            return 2 + hypothesis.probability
        stepped = 1 - math.exp((source.settled_s - now_s) / _STEP_S)
        reach = tuning.identity_gate + stepped * (tuning.step + _STRIDE_S * source.speed)
        place, distance = hypothesis.motion.cosines(), self._hypotheses.distance
        nearness = 1 - (min([distance(place, each) for each in source.trail]) / reach) ** 2
        return nearness and nearness + (nearness > 0) * (is_own + hypothesis.probability)

    def _birth(self, identity: int, hypothesis: Hypothesis, now_s: float) -> Source | None:
        tuning = self._tuning
        if hypothesis.probability < tuning.birth_probability:
            return None
        source = Source(identity, hypothesis, now_s, now_s, now_s, settled_s=now_s)
        source.trail.append(hypothesis.motion.cosines())
        source.speech_log_odds = _FACE_LOG_ODDS if hypothesis.has_face else _NEW_LOG_ODDS
        source.speech_weight = tuning.speech_doubt_frames
        return source

    def _leave_behind(self, source: Source, now_s: float) -> None:
        """Its hypothesis has gone over to someone else."""
        source.place, source.sounded_s, source.active_until_s = source.trail[-1], source.settled_s, now_s
        source.hypothesis = self._hypotheses.dormant_at(source.place, now_s)
