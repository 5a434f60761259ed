"""Hears one person's walk through a room of arrays: each array's bearings, and the delays between the arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.checking.array_delays import delays
from tdoa_tracking.engine import Engine
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.fusion.bearings import BearingModel, Bearings
from tdoa_tracking.fusion.sightings import Moment, Sightings, lone_bearings, steady
from tdoa_tracking.fusion.tuning import load_tuning
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.track import Update

_MOST_S, _MOST_ARRAYS = 600, 16
STEP_S = 0.192  # between two moments
_LEAST_MOMENTS, _MOST_CROWDED = 10, 0.5


def check_length(seconds: float) -> None:
    if seconds > _MOST_S:
        raise InputError(f"the walk is longer than the limit of {_MOST_S // 60} minutes: one or two are enough")


class Walk:
    def __init__(self, room: MicrophoneArray, rate: int) -> None:
        if len(room.members) > _MOST_ARRAYS:
            raise InputError(f"calibrate takes up to {_MOST_ARRAYS} arrays: do a larger room in parts that overlap")
        self._poses = list(map(Placement.of_member, room.members))
        self._room, arrays = room, [member.in_shared_input() for member in room.members]
        self._engines = [Engine(array, rate, separate=True) for array in arrays]
        self._models = [BearingModel(array, load_tuning("arrays")) for array in arrays]
        self._voices = np.zeros(
            (len(arrays), (_MOST_S + 2) * WORKING_RATE), np.float32
        )  # no page is used until written
        self._last: dict[str, Bearings] = {}
        self._time_s, self._crowded = 0.0, 0
        self.moments: list[Moment] = []

    def push(self, block: AudioBlock) -> list[Finding]:
        check_length(block.end / block.rate)
        results = [engine.push(block.samples, block.start) for engine in self._engines]
        for sound, result in zip(self._voices, results, strict=True):
            for voice in result.voices:
                sound[voice.start : voice.end] += voice.samples
        for updates in zip(*(result.updates for result in results), strict=False):
            if updates[0].time_s >= self._time_s + STEP_S - 0.002:
                self._look(updates)
        named = zip(self._room.members, results, strict=True)
        return [replace(f, message=f"array '{each.name}': {f.message}") for each, own in named for f in own.findings]

    def sightings(self) -> tuple[Sightings, int]:
        """With the array from which their paths are measured."""
        if self._crowded > max(_MOST_CROWDED * (self._crowded + len(self.moments)), _LEAST_MOMENTS):
            raise InputError("several people or sounds are heard at once: let one person talk, in a quiet room")
        if len(self.moments) < _LEAST_MOMENTS:
            named = zip(self._room.members, self._engines, strict=True)
            reasons = [f"at '{member.name}', {why}" for member, engine in named if (why := engine.why_nobody())]
            cause = reasons[0] if reasons else "walk between the arrays, and keep talking"
            raise InputError(f"no two arrays hear a talker together for {_LEAST_MOMENTS * STEP_S:.0f} s: {cause}")
        seen = Sightings.of(self.moments, [member.name for member in self._room.members])
        reference, paths = int(seen.hears.sum(axis=0).argmax()), seen.paths.copy()
        for column in set(range(len(self._voices))) - {reference}:
            rows = seen.hears[:, column] & seen.hears[:, reference]
            apart_m = float(np.linalg.norm(seen.origins[0, column] - seen.origins[0, reference]))
            delays_s = delays(self._voices[reference], self._voices[column], seen.times_s[rows], apart_m)
            paths[rows, column] = delays_s * self._room.sound_speed
        return replace(seen, paths=paths), reference

    def _look(self, updates: tuple[Update, ...]) -> None:
        self._time_s, members = updates[0].time_s, self._room.members
        live = {
            member.name: model.bearings(_talkers(update)).placed(pose)
            for member, model, pose, update in zip(members, self._models, self._poses, updates, strict=True)
        }
        self._crowded += 2 * sum(len(each.rows) > 1 for each in live.values()) > len(live)
        last, self._last = self._last, lone_bearings({name: each for name, each in live.items() if len(each.rows) < 2})
        if heard := steady(self._last, last):
            self.moments.append((self._time_s, heard))


def _talkers(update: Update) -> Update:
    return replace(update, tracks=tuple(track for track in update.tracks if track.is_talker))
