"""Cuts voices into utterances, at the pauses of their tracks."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats

# In samples. A track turns active a little late, and stays so for its hold time.
_LEAD, _PAUSE = round(0.3 * WORKING_RATE), round(0.4 * WORKING_RATE)
_LONGEST = 30 * WORKING_RATE  # as much as Whisper takes at once


@dataclass(frozen=True, eq=False)
class Utterance:
    track_id: int
    start: int
    samples: Floats
    azimuth: float  # the means while it sounded
    elevation: float


@dataclass
class _Turn:
    pieces: deque[Voice] = field(default_factory=deque)
    heard_until: int | None = None  # None between utterances


class Utterances:
    def __init__(self) -> None:
        self._turns: dict[int, _Turn] = {}

    def push(self, voice: Voice) -> list[Utterance]:
        """Those that end with this piece."""
        is_new, ended = voice.track.id not in self._turns, []
        turn = self._turns.setdefault(voice.track.id, _Turn())
        if turn.pieces and (voice.start - turn.pieces[-1].end > _PAUSE or voice.end - turn.pieces[0].start > _LONGEST):
            ended += _cut(turn)
        turn.pieces.append(voice)
        if voice.track.active or is_new:
            turn.heard_until = voice.end
        while turn.heard_until is None and voice.end - turn.pieces[0].end > _LEAD:
            turn.pieces.popleft()
        if voice.is_last:
            del self._turns[voice.track.id]
        if voice.is_last or (turn.heard_until is not None and voice.end - turn.heard_until > _PAUSE):
            ended += _cut(turn)
        return ended


def _cut(turn: _Turn) -> list[Utterance]:
    pieces, was_heard = turn.pieces, turn.heard_until is not None
    turn.pieces, turn.heard_until = deque(), None
    if not was_heard:
        return []
    start = pieces[0].start
    samples = np.zeros(pieces[-1].end - start, np.float32)
    for piece in pieces:
        samples[piece.start - start : piece.end - start] = piece.samples
    tracks = [piece.track for piece in pieces if piece.track.active] or [pieces[0].track]
    azimuth = math.atan2(sum(math.sin(t.azimuth) for t in tracks), sum(math.cos(t.azimuth) for t in tracks))
    return [Utterance(tracks[0].id, start, samples, azimuth, sum(t.elevation for t in tracks) / len(tracks))]
