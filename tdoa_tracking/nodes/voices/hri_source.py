"""Sorts one separator's sound and words into voices of REP-155: one for each person, or else for each track."""

from __future__ import annotations

import random
import string
import time
from typing import Any

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.base import LATCHED, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.voices.hri_voice import HELD, HriVoice
from tdoa_tracking.support.ndarrays import Floats

_PRESENT_S = 30.0  # for which a silent person is still tracked
_BEFORE_TURN = WORKING_RATE // 2  # samples that are kept of a track which is not in a turn


class HriSource:
    def __init__(self, node: StageNode, voices_topic: str) -> None:
        self._node, self.input = node, Input(node, voices_topic)
        self.present: dict[int, HriVoice] = {}  # by the id of the person, or of the track
        self.ended: list[HriVoice] = []
        self.header = msg.Voices().header  # the newest
        self._names: dict[int, str] | None = None  # by person; None until the separator has told of `people`
        self._speakers: dict[int, int] = {}  # by track: who has been recognised there
        self._unclaimed: dict[int, tuple[Floats, Any, Any]] = {}  # by track: sound, and its last message and track
        self._in_turn: set[int] = set()  # tracks
        self.input.subscribe(msg.Voices, self._take_voices)
        beside = voices_topic[: voices_topic.rfind("/") + 1]
        Input(node, f"{beside}people").subscribe(msg.People, self._take_people, LATCHED)
        Input(node, f"{beside}turns").subscribe(msg.Turn, self._take_turn)
        Input(node, f"{beside}transcripts").subscribe(msg.Transcript, self._take_transcript)

    def expire(self, is_over: bool) -> None:
        has_stopped = self.input.has_stopped()
        for key, voice in list(self.present.items()):
            voice.is_speaking &= not has_stopped
            if is_over or (has_stopped if self._names is None else time.monotonic() - voice.used_s > _PRESENT_S):
                self._end(key)

    def _take_voices(self, message: Any) -> None:
        if message.sample_rate != WORKING_RATE:
            raise InputError(f"its rate is {message.sample_rate} Hz, not {WORKING_RATE}")
        self.header = message.header
        for piece in message.voices:
            samples, key = np.nan_to_num(np.frombuffer(piece.samples, np.float32)), piece.track.id
            if self._names is None:
                self._voice(key).add(samples, message, piece.track)
                if piece.last:  # it never goes on: after a reset, its track's id is someone else's
                    self._end(key)
                continue
            kept = HELD if key in self._in_turn else _BEFORE_TURN
            earlier = self._unclaimed[key][0][-kept:] if key in self._unclaimed else samples[:0]
            self._unclaimed[key] = np.append(earlier, samples), message, piece.track
            if key in self._speakers:
                self._claim(key, self._speakers[key])
            if piece.last:
                self._unclaimed.pop(key, None)

    def _take_people(self, message: Any) -> None:
        ids = {person.id for person in message.people}
        for key in [key for key in self.present if self._names is None or key not in ids]:
            self._end(key)
        self._names = {key: (self._names or {}).get(key) or _new_name(key) for key in ids}
        self._speakers = {person.track.id: person.id for person in message.people if person.speaking}
        for key, voice in self.present.items():
            voice.is_speaking &= key in self._speakers.values()

    def _take_turn(self, turn: Any) -> None:
        """A short one gets its person only as it ends."""
        (self._in_turn.discard if turn.ended else self._in_turn.add)(turn.track.id)
        if turn.ended and self._names is not None and turn.person_id != msg.Turn.UNKNOWN:
            self._names.setdefault(turn.person_id, _new_name(turn.person_id))
            self._claim(turn.track.id, turn.person_id)
            self._voice(turn.person_id).is_speaking = False

    def _take_transcript(self, transcript: Any) -> None:
        if transcript.turn.person_id in (self._names or {}):
            self._voice(transcript.turn.person_id).say(transcript)

    def _claim(self, track_id: int, person_id: int) -> None:
        if track_id in self._unclaimed:
            self._voice(person_id).add(*self._unclaimed.pop(track_id))

    def _voice(self, key: int) -> HriVoice:
        if key not in self.present:
            self.present[key] = HriVoice(self._node, self._names[key] if self._names else _new_name(key))
        return self.present[key]

    def _end(self, key: int) -> None:
        self.ended.append(voice := self.present.pop(key))
        voice.is_speaking, voice.used_s = False, time.monotonic()


def _new_name(number: int) -> str:
    return "".join(random.choices(string.ascii_lowercase, k=4)) + str(number)
