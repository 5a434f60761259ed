"""When a track begins and stops talking. Its activity says so promptly, and its voice corrects the times."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.people.tape import TICK, Tape
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.people.voiceprint import PIECE
from tdoa_tracking.separation.tuning import FRAMING
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track, Update


def _samples(seconds: float) -> int:
    return round(seconds * WORKING_RATE / TICK) * TICK


_PAUSE = _samples(0.48)  # ends a turn
_ONSET, _FADE = _samples(0.1), _samples(0.15)  # kept before the first loud tick, and after the last
_HOLD, _PATIENCE = _samples(0.45), _samples(1.0)  # a track is active for so long after a sound; and can miss so much
_LOOK_BACK = _samples(6)  # as far as a new voice reaches
_LONG, _LONGEST = _samples(20), _samples(29.9)  # past the one, any pause ends a turn. Whisper takes 30 s
_SHORTEST = _samples(0.2)
_LOUD = 10**-1.8  # of the power of a turn's loud ticks
_OWN = 0.5  # of the loudest voice's power; less is what leaks from that one
_LEVEL_KEPT = 0.1  # from one turn of a track to its next, so that a tail with no speech is not taken for loud


@dataclass(eq=False)
class _Speaking:
    id: int
    start: int  # samples, as are the next two
    active_until: int
    told_until: int = 0  # 0 until the voice has corrected the start
    tracks: list[Track] = field(default_factory=list)  # while it was active


@dataclass(eq=False)
class _Source:
    tape: Tape = field(default_factory=Tape)
    speaking: _Speaking | None = None
    active_from: int | None = None
    free_from: int = 0  # the end of its last turn
    level: float = 0.0


class TurnStage:
    """Between a turn's start and its end, it gives the turn so far whenever a piece of sound has been added."""

    def __init__(self) -> None:
        self._sources: dict[int, _Source] = {}
        self._voices: deque[Voice] = deque()
        self._ids = itertools.count()
        self._now = 0

    def push(self, updates: Iterable[Update], voices: Iterable[Voice]) -> list[Turn]:
        self._voices.extend(voices)
        turns = []
        for update in updates:
            if _samples(update.time_s) - self._now > _PATIENCE:  # a gap in the input
                turns += self._end_all()
            self._now = _samples(update.time_s)
            # Those voices alone are sure to have come, however the stream was cut into blocks.
            self._record(self._now - FRAMING.length)
            turns += self._follow({track.id: track for track in update.tracks})
        return turns

    def finish(self, voices: Iterable[Voice]) -> list[Turn]:
        """Takes the voices' last pieces. It ends the stream, and each turn with it."""
        self._voices.extend(voices)
        self._record(math.inf)
        turns, self._now = self._end_all(), 0
        return turns

    def _end_all(self) -> list[Turn]:
        turns = [self._end(source, source.speaking) for source in self._sources.values() if source.speaking]
        self._sources = {}
        return turns

    def _record(self, until: float) -> None:
        while self._voices and self._voices[0].end <= until:
            voice = self._voices.popleft()
            if source := self._sources.get(voice.track.id):
                starts = [each.speaking.start for each in self._sources.values() if each.speaking]
                source.tape.record(voice, min(starts, default=self._now) - _LOOK_BACK)

    def _follow(self, tracks: dict[int, Track]) -> list[Turn]:
        for track_id in tracks.keys() - self._sources.keys():
            self._sources[track_id] = _Source()
        turns = []
        for track_id, source in list(self._sources.items()):
            track = tracks.get(track_id)
            source.active_from = (source.active_from or self._now) if track and track.active else None
            if turn := self._step(source, track if track and track.active and track.is_talker else None):
                turns.append(turn)
            if not (track or source.speaking):
                del self._sources[track_id]
        return turns

    def _step(self, source: _Source, talker: Track | None) -> Turn | None:
        speaking, now = source.speaking, self._now
        if not speaking:
            if not talker:
                return None
            start = max((source.active_from or now) - _ONSET, now - _PATIENCE, source.free_from)
            source.speaking = _Speaking(next(self._ids), start, now, tracks=[talker])
            return Turn(source.speaking.id, talker, start / WORKING_RATE, now / WORKING_RATE, ended=False)
        if talker:
            speaking.active_until = now
            speaking.tracks.append(talker)
        if now - speaking.start >= _LONGEST or (not talker and self._has_paused(source, speaking)):
            return self._end(source, speaking)
        if talker and source.tape.end - max(speaking.told_until, speaking.start) >= PIECE:
            self._correct_start(source, speaking)
            speaking.told_until = source.tape.end
            return self._so_far(source, speaking, source.tape.end, ended=False)
        return None

    def _has_paused(self, source: _Source, speaking: _Speaking) -> bool:
        if self._now - speaking.active_until >= _PATIENCE or self._now - speaking.start >= _LONG:
            return True
        return self._now - self._last_sound(source, speaking) >= _PAUSE + FRAMING.length

    def _end(self, source: _Source, speaking: _Speaking) -> Turn:
        self._correct_start(source, speaking)
        end = max(min(self._last_sound(source, speaking) + _FADE, self._now), speaking.start)
        turn, source.level = self._so_far(source, speaking, end, ended=True), self._level(source, speaking)
        source.speaking, source.free_from = None, end
        is_speech = end - speaking.start >= _SHORTEST and self._loud(source, speaking, speaking.start, end).size
        return turn if is_speech else replace(turn.without_samples(), end_s=turn.start_s)

    def _last_sound(self, source: _Source, speaking: _Speaking) -> int:
        """One who is talked over is never the loudest, and then the track alone tells."""
        earliest = max(speaking.active_until - _HOLD, speaking.start)
        return int(self._loud(source, speaking, earliest, self._now).max(initial=earliest - TICK)) + TICK

    def _correct_start(self, source: _Source, speaking: _Speaking) -> None:
        """A talker may be tracked late. The start goes back over their own sound, as far as the last pause."""
        if not speaking.told_until:
            earliest = max(speaking.start - _LOOK_BACK, source.free_from)
            for tick in self._loud(source, speaking, earliest, speaking.start)[::-1].tolist():
                if speaking.start - tick >= _PAUSE:
                    break
                speaking.start = max(tick - _ONSET, earliest)

    def _loud(self, source: _Source, speaking: _Speaking, start: int, end: int) -> Floats:
        """The first samples of the ticks in which this voice itself sounds."""
        own = source.tape.powers(start, end)
        loudest = np.max([each.tape.powers(start, end) for each in self._sources.values()], axis=0)
        return start + TICK * np.flatnonzero(own > np.maximum(_LOUD * self._level(source, speaking), _OWN * loudest))

    def _level(self, source: _Source, speaking: _Speaking) -> float:
        powers = np.sort(source.tape.powers(max(speaking.start, self._now - _LOOK_BACK), self._now + TICK))
        return max(float(powers[len(powers) * 9 // 10]), _LEVEL_KEPT * source.level)

    def _so_far(self, source: _Source, speaking: _Speaking, end: int, ended: bool) -> Turn:
        start, track = speaking.start, _mean(speaking.tracks)
        energies = {each: float(each.tape.powers(start, end).sum()) for each in self._sources.values()}
        turn = Turn(speaking.id, track, start / WORKING_RATE, end / WORKING_RATE, ended, source.tape.read(start, end))
        return replace(turn, own_share=energies[source] / (sum(energies.values()) or 1))


def _mean(tracks: list[Track]) -> Track:
    azimuth, elevation = angles(unit_vector(*np.array([(t.azimuth, t.elevation) for t in tracks]).T).mean(axis=0))
    positions = [track.position for track in tracks if track.position]
    position = tuple(np.mean(positions, axis=0).tolist()) if positions else None
    return replace(tracks[-1], azimuth=float(azimuth), elevation=float(elevation), position=position)
