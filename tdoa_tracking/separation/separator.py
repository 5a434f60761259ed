"""Audio and tracks in, a stream of samples for each talker out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.audio.block import AudioBlock, check_rate, checked_samples
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.stft import WORKING_RATE, Frame, Reframer
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.separation.tuning import FRAMING, Tuning, load_tuning
from tdoa_tracking.separation.unmixer import REMEMBERED_FRAMES, Unmixer
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.trackers.track import Track, Update

_OPENING_FRAMES, _CLOSING_FRAMES = 14, 30  # that a track must be a talker, or not, without a break
_MOST_SOURCES = 8
_LEAD_FRAMES = 25  # before a track's birth, in which its first word may have begun
_MOST_LEAD_FRAMES = 64  # more are sent only if the voice sounds in them
_LENGTH, _HOP = FRAMING.length, FRAMING.hop


@dataclass(frozen=True, slots=True, eq=False)
class Voice:
    """A piece of one talker's sound."""

    track: Track  #: as it is at the piece's end
    start: int  #: the first sample's index on the input's time axis, at 16 kHz
    samples: Floats  #: mono, float32, at 16 kHz, as loud as at the microphones
    is_last: bool = False  #: the voice ends here, though its id may come again

    @property
    def end(self) -> int:
        return self.start + len(self.samples)


def merged(pieces: Iterable[Voice]) -> list[Voice]:
    """With each voice's pieces joined where they follow on, and then cut so that none is over a second long."""
    runs: list[list[Voice]] = []
    latest: dict[int, list[Voice]] = {}
    for piece in pieces:
        run = latest.get(piece.track.id)
        if not run or run[-1].is_last or run[-1].end != piece.start:
            run = latest[piece.track.id] = []
            runs.append(run)
        run.append(piece)
    voices = []
    for run in runs:
        samples = np.concatenate([piece.samples for piece in run])
        for at in range(0, max(len(samples), 1), WORKING_RATE):
            end = at + WORKING_RATE
            voices.append(
                Voice(run[-1].track, run[0].start + at, samples[at:end], run[-1].is_last and end >= len(samples))
            )
    return voices


def checked_update(update: Update) -> Update:
    if not math.isfinite(update.time_s):
        raise InputError("an update's time_s is not finite")
    tracks = (*update.tracks, *update.masked)
    for track in tracks:
        if not (isinstance(track.id, Integral) and 0 <= track.id < 2**63):
            raise InputError(f"a track's id must be a whole number of 0 or more, not {track.id!r}")
        if not (math.isfinite(track.azimuth) and math.isfinite(track.elevation)):
            raise InputError(f"the direction of track {track.id} is not finite")
    if len({track.id for track in tracks}) < len(tracks):
        raise InputError(f"two tracks share an id at {update.time_s:.3f} s")
    return update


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


class Separator:
    """Gives each talker's voice, 48 ms late, for tracks from anywhere. `Engine` also tracks, on one front end.

    The result does not depend on how the stream is cut into blocks. A voice opens
    once its track has been classified as a person, and its first piece holds what they have said, up to 6 s.
    """

    def __init__(self, array: MicrophoneArray, sample_rate: int) -> None:
        check_rate(sample_rate)
        self._array, self._rate, self._expected = array, int(sample_rate), 0
        self._stage, self._front_end = SeparationStage(array, self._rate), FrontEnd(array, self._rate, FRAMING)

    def push(self, samples: ArrayLike, updates: Iterable[Update], start: int | None = None) -> list[Voice]:
        """Take the samples and `start` that `Pipeline.push` took, and the updates that it returned.

        Their directions must be in the array's frame.
        """
        block = AudioBlock(checked_samples(samples), self._rate, self._expected if start is None else start)
        updates = [checked_update(update) for update in updates]
        voices = self.finish() if block.start < self._expected else []
        self._expected = block.end
        return voices + self._stage.push(self._front_end.push(block), updates)

    def finish(self) -> list[Voice]:
        """The last piece of each voice. What is pushed after this is a new stream."""
        self._front_end, self._expected = FrontEnd(self._array, self._rate, FRAMING), 0
        return self._stage.finish()


class SeparationStage:
    """Decides which tracks have a voice, and turns the unmixer's spectra into samples."""

    _tracks: tuple[Track, ...]
    _masked: tuple[Track, ...]  # these get a model, but no voice

    def __init__(self, array: MicrophoneArray, rate: int, tuning: Tuning | None = None) -> None:
        if array.is_distributed:
            key = "arrays" if array.arrays else "pairs"
            raise InputError(f"voices are separated with one compact array: use an array file without `{key}`")
        self._array, self._rate, self._tuning = array, rate, tuning or load_tuning()
        self._synthesis = WindowedFft(FRAMING.window() * (2 * _HOP / _LENGTH))
        self._begin()

    def push(self, frames: list[Frame], updates: Iterable[Update]) -> list[Voice]:
        """Takes clean frames of any framing, and the tracks up to their time, in the array's frame."""
        self._updates.extend(updates)
        voices = []
        for frame in self._reframer.push(frames):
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
        self._unmixer: Unmixer | None = None
        self._streams: dict[int, _Stream] = {}
        self._updates: deque[Update] = deque()
        self._tracks = self._masked = ()
        self._first = self._unbroken_frames = 0
        self._free_from: dict[int, int] = {}  # by id: where its last voice ended

    def _separate(self, frame: Frame) -> list[Voice]:
        first = frame.end - _LENGTH
        if self._unmixer is None or frame.dead != self._unmixer.dead:
            self._unmixer = Unmixer(self._array.in_air(), frame.dead, self._tuning)
        self._unbroken_frames = self._unbroken_frames + 1 if first == self._first + _HOP else 1
        self._first = first
        tracks = self._tracks
        if len(tracks) > _MOST_SOURCES:
            tracks = tuple(sorted(tracks, key=lambda t: (not t.active, not t.is_talker))[:_MOST_SOURCES])
        voices = self._follow(tracks)
        flowing = [stream for stream in self._streams.values() if stream.is_open]
        spectra = self._unmixer.update(
            frame.spectrum, (*tracks, *self._masked)[:_MOST_SOURCES], [stream.track.id for stream in flowing]
        )
        for stream, sound in zip(flowing, self._sounds(spectra), strict=True):
            if first > stream.sent_until and stream.overlap.any():  # a gap in the input
                voices.append(stream.close(is_last=False))
            if first >= stream.sent_until:
                voices.append(Voice(stream.track, first, stream.extend(sound, first)))
        for stream in self._streams.values():
            if not stream.is_open and stream.contrary_frames >= _OPENING_FRAMES and self._unmixer:
                voices += self._open(stream, self._unmixer)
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

    def _open(self, stream: _Stream, unmixer: Unmixer) -> list[Voice]:
        free_frames = (self._first - self._free_from.get(stream.track.id, 0)) // _HOP + 1
        most_frames = min(len(unmixer.history), self._unbroken_frames, free_frames)
        if most_frames < 1:
            return []
        sounds = self._sounds(
            unmixer.recall(stream.track.id, min(stream.unsent_frames, _MOST_LEAD_FRAMES), most_frames)
        )
        stream.is_open, stream.contrary_frames, first = True, 0, self._first - (len(sounds) - 1) * _HOP
        pieces = [stream.extend(sound, first + index * _HOP) for index, sound in enumerate(sounds)]
        return [Voice(stream.track, first, np.concatenate(pieces))]

    def _sounds(self, spectra: Complexes) -> Floats:
        if not len(spectra):
            return spectra.real
        sounds = self._synthesis.inverse(spectra)
        if not math.isfinite(np.vdot(sounds, sounds)):  # the models are past saving, and start again
            self._unmixer = None
            return np.zeros_like(sounds)
        return sounds
