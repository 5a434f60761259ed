"""The separation stage: clean frames and tracks in, a stream of samples for each talker out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import Frame, Reframer
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.separation.masked_mvdr import REMEMBERED_FRAMES, MaskedMvdr
from tdoa_tracking.separation.tuning import FRAMING, Tuning, load_tuning
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.trackers.track import Track, Update

_OPENING_FRAMES, _CLOSING_FRAMES = 14, 30  # that a track must be a talker, or not, without a break
_MOST_SOURCES = 8
_LEAD_FRAMES = 25  # before a track's birth, in which its first word may have begun
_MOST_LEAD_FRAMES = 64  # more are sent only if the voice sounds in them
_LENGTH, _HOP = FRAMING.length, FRAMING.hop


@dataclass(slots=True, eq=False)
class _Stream:
    track: Track
    is_open: bool = False
    contrary_frames: int = 0  # in a row, in which it was classified the other way
    unsent_frames: int = _LEAD_FRAMES
    sent_until: int = 0
    overlap: Floats = field(default_factory=lambda: np.zeros(_LENGTH - _HOP, np.float32))

    def close(self, is_last: bool) -> Voice:
        """What overlaps fades out by itself."""
        voice = Voice(self.track, self.sent_until, self.overlap, is_last)
        self.sent_until, self.overlap = voice.end, np.zeros_like(self.overlap)
        return voice

    def extend(self, sound: Floats, start: int) -> Floats:
        sound[:-_HOP] += self.overlap
        self.sent_until, self.overlap = start + _HOP, sound[_HOP:]
        return sound[:_HOP]


class SeparationStage:
    """Decides which tracks have a voice, and turns the beams' spectra into samples."""

    _tracks: tuple[Track, ...]
    _masked: tuple[Track, ...]  # these get a model, but no voice

    def __init__(self, array: MicrophoneArray, rate: int, tuning: Tuning | None = None) -> None:
        if array.is_distributed:
            key = "arrays" if array.arrays else "pairs"
            raise InputError(f"voices are separated with one compact array: use an array file without `{key}`")
        self._array, self._rate, self._tuning = array, rate, tuning or load_tuning()
        self._synthesis = WindowedFft(FRAMING.window() * (2 * _HOP / _LENGTH))
        self._begin()

    def push(self, cleaned: Cleaned, updates: Iterable[Update]) -> list[Voice]:
        """Takes clean frames of any framing, and the tracks up to their time, in the array's frame."""
        self._rate = cleaned.block.rate
        voices = self.finish() if cleaned.begins else []
        self._updates.extend(updates)
        for frame in self._reframer.push(cleaned.frames):
            while self._updates and self._updates[0].time_s <= frame.time_s:
                update = self._updates.popleft()
                self._tracks, self._masked = update.tracks, update.masked
            voices += self._separate(frame)
        return voices

    def finish(self) -> list[Voice]:
        voices = [stream.close(is_last=True) for stream in self._streams.values() if stream.is_open]
        self._begin()
        return voices

    def _begin(self) -> None:
        self._reframer = Reframer(FRAMING, self._rate)
        self._mvdr: MaskedMvdr | None = None
        self._streams: dict[int, _Stream] = {}
        self._updates: deque[Update] = deque()
        self._tracks = self._masked = ()
        self._first = self._unbroken_frames = 0
        self._free_from: dict[int, int] = {}  # by id: where its last voice ended

    def _separate(self, frame: Frame) -> list[Voice]:
        first = frame.end - _LENGTH
        if self._mvdr is None or frame.dead != self._mvdr.dead:
            self._mvdr = MaskedMvdr(self._array.in_air(), frame.dead, self._tuning)
        self._unbroken_frames = self._unbroken_frames + 1 if first == self._first + _HOP else 1
        self._first = first
        tracks = self._tracks
        if len(tracks) > _MOST_SOURCES:
            tracks = tuple(sorted(tracks, key=lambda t: (not t.active, not t.is_talker))[:_MOST_SOURCES])
        voices = self._follow(tracks)
        flowing = [stream for stream in self._streams.values() if stream.is_open]
        spectra = self._mvdr.update(
            frame.spectrum, (*tracks, *self._masked)[:_MOST_SOURCES], [stream.track.id for stream in flowing]
        )
        for stream, sound in zip(flowing, self._sounds(spectra), strict=True):
            if first > stream.sent_until and stream.overlap.any():  # a gap in the input
                voices.append(stream.close(is_last=False))
            if first >= stream.sent_until:
                voices.append(Voice(stream.track, first, stream.extend(sound, first)))
        for stream in self._streams.values():
            if not stream.is_open and stream.contrary_frames >= _OPENING_FRAMES and self._mvdr:
                voices += self._open(stream, self._mvdr)
        return voices

    def _follow(self, tracks: tuple[Track, ...]) -> list[Voice]:
        """Returns the last pieces of the voices that end."""
        earlier, self._streams, ended = self._streams, {}, []
        for track in tracks:
            stream = self._streams[track.id] = earlier.pop(track.id) if track.id in earlier else _Stream(track)
            stream.track, stream.unsent_frames = track, stream.unsent_frames + 1
            stream.contrary_frames = stream.contrary_frames + 1 if track.is_talker != stream.is_open else 0
            if stream.is_open and stream.contrary_frames >= _CLOSING_FRAMES:
                ended.append(stream)
                self._streams[track.id] = _Stream(track)
        voices = [stream.close(is_last=True) for stream in (*ended, *earlier.values()) if stream.is_open]
        if voices:
            recent = self._first - REMEMBERED_FRAMES * _HOP
            self._free_from = {key: end for key, end in self._free_from.items() if end > recent}
            self._free_from |= {voice.track.id: voice.end for voice in voices}
        return voices

    def _open(self, stream: _Stream, mvdr: MaskedMvdr) -> list[Voice]:
        free_frames = (self._first - self._free_from.get(stream.track.id, 0)) // _HOP + 1
        most_frames = min(len(mvdr.history), self._unbroken_frames, free_frames)
        if most_frames < 1:
            return []
        sounds = self._sounds(mvdr.recall(stream.track.id, min(stream.unsent_frames, _MOST_LEAD_FRAMES), most_frames))
        stream.is_open, stream.contrary_frames, first = True, 0, self._first - (len(sounds) - 1) * _HOP
        pieces = [stream.extend(sound, first + index * _HOP) for index, sound in enumerate(sounds)]
        return [Voice(stream.track, first, np.concatenate(pieces))]

    def _sounds(self, spectra: Complexes) -> Floats:
        if not len(spectra):
            return spectra.real
        sounds = self._synthesis.inverse(spectra)
        if not math.isfinite(np.vdot(sounds, sounds)):  # the models are past saving, and start again
            self._mvdr = None
            return np.zeros_like(sounds)
        return sounds
