"""Who is who: the arrivals that the judge believes get ids, and an id passes to where its source has moved."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from tdoa_tracking._kernels import Arrival, Spacing
from tdoa_tracking.trackers.default.tuning import DefaultConfig, Tuning

_STEP_S = 0.7  # of silence, in which a source may take most of its step
_PACE_S = 1.0  # how long one who walked is expected to walk again
_SPELL_GAP_S = 0.8  # of silence, after which a sound is a new turn
_TRAIL_STEP_S, _TRAIL_STEPS = 0.25, 10  # of sound
_WALKING_PACE = 0.15
_HOPELESS, _SURE = 0.2, 0.98  # probabilities
_ALONE_S, _UNSURE_S, _LONE_FRAMES = 0.3, 4.0, 10
_ENDLESS_GAP_S = 1.5  # a person who never leaves such a gap is rare, and a television is not
_SPEECH_MEMORY_FRAMES = 40  # of sound
_SPEECH_MEMORY_S = 8.0  # of silence, in which another thing may take a source's place
_SURE_FRAMES = 20  # into a spell, when the judge's word counts in full
_MOST_LOG_ODDS = 5.0


@dataclass(eq=False, slots=True)
class Source:
    id: int
    arrival: Arrival
    began_s: float  # the first and last sound of the latest spell
    heard_s: float
    active_until_s: float = 0.0
    place: tuple[float, float, float] = (0.0, 0.0, 0.0)  # its cosines when it was last active
    pace: float = 0.0  # its recent speed, in cosines a second
    unbroken_since_s: float = 0.0  # it has sounded from one place since then
    speech: float = 0.5  # the probability that it is a person
    # Where it was of late. An echo can draw its arrival away, and its own direct sound then comes as a new one.
    trail: deque[tuple[float, float, float]] = field(default_factory=lambda: deque(maxlen=_TRAIL_STEPS))
    _log_odds: float = 0.0
    _weight: float = 0.0  # of that, in frames

    def sound(self, now_s: float, hold_s: float, may_be_robot: bool) -> None:
        silent_s = now_s - self.heard_s
        if silent_s > _SPELL_GAP_S:
            self.began_s = now_s
        self.pace += (self.arrival.speed() - self.pace) * min(silent_s, 0.05) / _PACE_S
        if silent_s > _ENDLESS_GAP_S or self.pace > _WALKING_PACE:
            self.unbroken_since_s = now_s
        if now_s // _TRAIL_STEP_S != self.heard_s // _TRAIL_STEP_S:
            self.trail.append(self.arrival.cosines)
        self.heard_s, self.active_until_s = now_s, now_s + hold_s

        # The judge hears one spell at a time, and knows little at its start. A mean carries over what it found.
        log_odds = min(max(self.arrival.speech_log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS)
        if may_be_robot and self.speech <= 0.5:
            log_odds = -_MOST_LOG_ODDS
        weight = min(self.arrival.spell_frames / _SURE_FRAMES, 1.0) ** 2 + 1e-3
        self._weight = self._weight * math.exp(-silent_s / _SPEECH_MEMORY_S - weight / _SPEECH_MEMORY_FRAMES) + weight
        self._log_odds += (log_odds - self._log_odds) * weight / self._weight
        self.speech = 1 / (1 + math.exp(-self._log_odds))


class Sources:
    def __init__(self, config: DefaultConfig, tuning: Tuning, spacing: Spacing) -> None:
        self.config, self._tuning, self._spacing = config, tuning, spacing
        self._ids, self._sure_s = itertools.count(), -math.inf
        self.reported: list[Source] = []  # by id
        self.by_arrival: dict[Arrival, Source] = {}  # the long silent too

    def update(
        self, arrivals: list[Arrival], probabilities: list[float], now_s: float, robot_speaks: bool
    ) -> list[Source]:
        """Returns those that sound in this frame."""
        tuning, sounding = self._tuning, []
        probabilities = self._favour_the_lone(arrivals, probabilities, now_s)
        for arrival, probability in zip(arrivals, probabilities, strict=True):
            if probability < tuning.sounding_probability:
                continue
            source = self.by_arrival.get(arrival)
            if source is None or now_s >= source.active_until_s:
                source = self._identify(arrival, dict(zip(arrivals, probabilities, strict=True)), now_s)
            if source is not None:
                sounding.append(source)
        hold_s = self.config.hold_s * (1 + tuning.overlap_hold * (len(sounding) > 1))
        for source in sounding:
            source.sound(now_s, hold_s, robot_speaks)
        return sounding

    def retire(self, now_s: float, is_held: Callable[[Source, float], bool]) -> None:
        for source in self.reported:
            if (
                now_s - source.heard_s > self.config.keep_s
                and now_s >= source.active_until_s
                and not is_held(source, now_s)
            ):
                self.reported.remove(source)
                return

    def _favour_the_lone(self, arrivals: list[Arrival], probabilities: list[float], now_s: float) -> list[float]:
        """On an array that fits its file badly, the judge is never sure. A doubtful direction is then better than
        none, if it lasts and nothing else sounds: an echo needs a source."""
        best = max(probabilities, default=0.0)
        if best >= _SURE:
            self._sure_s = now_s
        if not _HOPELESS < best < self._tuning.birth_probability:
            return probabilities
        index = probabilities.index(best)
        arrival = arrivals[index]
        if any(now_s - source.heard_s < _ALONE_S for source in self.reported if source.arrival is not arrival):
            return probabilities
        if now_s - self._sure_s < _UNSURE_S or (arrival not in self.by_arrival and arrival.spell_frames < _LONE_FRAMES):
            return probabilities
        odds = self._tuning.lone_odds ** min(arrival.loudness / self._tuning.lone_loudness, 1.0) * best / (1 - best)
        return [*probabilities[:index], odds / (1 + odds), *probabilities[index + 1 :]]

    def _identify(self, arrival: Arrival, probabilities: dict[Arrival, float], now_s: float) -> Source | None:
        self.by_arrival = {
            known: source
            for known, source in self.by_arrival.items()
            if source in self.reported or now_s - source.heard_s < self.config.memory_s
        }
        source = self.by_arrival.get(arrival) or self._nearest_in_reach(arrival, now_s)
        if source is None:
            if probabilities[arrival] < self._tuning.birth_probability:
                return None
            source = Source(next(self._ids), arrival, now_s, now_s, unbroken_since_s=now_s)
        elif probabilities.get(source.arrival, 0.0) > probabilities[arrival]:
            return None
        self.by_arrival.pop(source.arrival, None)
        self.by_arrival[arrival], source.arrival = source, arrival
        if source not in self.reported:
            self.reported = sorted([*self.reported, source], key=lambda source: source.id)
        return source

    def _nearest_in_reach(self, arrival: Arrival, now_s: float) -> Source | None:
        tuning, nearest, least_share = self._tuning, None, 1.0
        for source in self.by_arrival.values():
            source.arrival.advance(now_s)
            stepped = 1 - math.exp((source.heard_s - now_s) / _STEP_S)
            reach = tuning.same_place + stepped * (tuning.step + tuning.stride_s * source.pace)
            gap = min(
                self._spacing.between(arrival.cosines, place) for place in (source.arrival.cosines, *source.trail)
            )
            if (share := gap / reach) < least_share:
                nearest, least_share = source, share
        return nearest
