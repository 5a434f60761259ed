"""What the page shows. The tracker's thread only leaves values here, and the server's thread does most of the work."""

from __future__ import annotations

import math
import secrets
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Update
from tdoa_tracking.view.company import Company
from tdoa_tracking.view.halo import Halo
from tdoa_tracking.view.notices import Notices

_MOST_BLOCKS, _MOST_PIECES = 128, 256
_STALE_S = 1.5
_QUIETEST_DB = -90


class LiveState:
    """Its queues are bounded, and nothing here waits for a browser."""

    def __init__(self, array: MicrophoneArray, source: str) -> None:
        self._array, self._source, self._run = array, source, secrets.token_hex(4)
        self.company, self._notices = Company(), Notices(array)
        self.is_watched = False  # the server sets these two...
        self.listened_ids: frozenset[int] = frozenset()  # of people
        self.has_voices = False  # ...and the tracker's side these
        self.faults: Sequence[Finding] = ()
        self._blocks: deque[AudioBlock] = deque(maxlen=_MOST_BLOCKS)
        self._voices: deque[tuple[int, Floats]] = deque(maxlen=_MOST_PIECES)
        self._updated_s = self._heard_s = -math.inf
        self._halo: Halo | None = None
        self._sound: dict[str, Any] = {}

    def forget(self) -> None:
        """For a source that stops telling while nobody watches: what it told is no longer true by then."""
        self.company.clear()
        self.faults, self._notices = (), Notices(self._array)

    def hear(self, block: AudioBlock) -> None:
        self._blocks.append(block)

    def show(self, update: Update) -> None:
        self.company.follow(update)
        self._updated_s = time.monotonic()

    def speak(self, voices: Iterable[Voice]) -> None:
        for voice in voices:
            if (person_id := self.company.person_id_on(voice.track.id)) is not None and person_id in self.listened_ids:
                self._voices.append((person_id, voice.samples))

    def scenery(self) -> dict[str, Any]:
        """What never changes. Places are x and y in metres."""
        array, places = self._array, self._array.positions[:, :2]
        names = [member.name for member in array.members] or [""] * len(array.groups)
        labels = {
            member.first_channel + channel: f"{member.name} {channel}"
            for member in array.members
            for channel in (*member.array.channels, *member.array.playback_channels)
        }
        return {
            "run": self._run,  # a browser that finds another one forgets what it has seen
            "labels": labels,  # by channel
            "frame": array.frame_id,
            "source": self._source,
            "microphones": [
                {"channel": channel, "place": place}
                for channel, place in zip(array.channels, places.tolist(), strict=True)
            ],
            "playback": array.playback_channels,
            "arrays": [
                {"name": name, "place": places[list(group)].mean(axis=0).tolist()}
                for name, group in zip(names, array.groups, strict=True)
            ],
            "room": array.room,
        }

    def snapshot(self) -> dict[str, Any]:
        """Covers the sound since the last one."""
        now_s = time.monotonic()
        if blocks := _drained(self._blocks):
            self._sound, self._heard_s = self._describe(blocks), now_s
        sound = self._sound if now_s - self._heard_s < _STALE_S else {}
        return {
            **sound,
            **self.company.snapshot(),
            **({} if now_s - self._updated_s < _STALE_S else {"tracks": None}),
            **self._notices.snapshot(self.faults, np.array(sound["levels_db"]) if sound else None, now_s),
            "has_voices": self.has_voices,
        }

    def voice_samples(self) -> dict[int, bytes]:
        """By person, since the last call: little-endian float32 at 16 kHz."""
        samples: dict[int, bytes] = {}
        for person_id, piece in _drained(self._voices):
            samples[person_id] = samples.get(person_id, b"") + piece.astype("<f4").tobytes()
        return samples

    def _describe(self, blocks: list[AudioBlock]) -> dict[str, Any]:
        rate, width = blocks[-1].rate, blocks[-1].samples.shape[1]
        samples = np.concatenate([block.samples for block in blocks if block.samples.shape[1] == width])
        if not len(samples):
            return self._sound
        channels = np.ascontiguousarray(samples.T)
        channels[~(np.abs(channels) < 1e6)] = 0  # JSON has no NaN
        levels_db = 10 * np.log10(channels.var(axis=1) + 10 ** (_QUIETEST_DB / 10))
        return {"levels_db": _rounded(levels_db, 0), "halo": self._heights(channels.T, rate)}

    def _heights(self, samples: Floats, rate: int) -> list[float] | None:
        if self._array.is_distributed:
            return None
        if not self._halo or self._halo.rate != rate:
            self._halo = Halo(self._array, rate)
        return _rounded(self._halo.update(samples), 2)


def _drained(queue: deque[Any]) -> list[Any]:
    """Safe while another thread appends."""
    return [queue.popleft() for _ in range(len(queue))]


def _rounded(values: Floats, digits: int) -> list[float]:
    rounded: list[float] = values.astype(float).round(digits).tolist()
    return rounded
