"""One stream of blocks from the messages of a topic, or of a topic for each channel."""

from __future__ import annotations

import logging
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.clock import SampleClock
from tdoa_tracking.audio.topic_formats import OUR_TYPE, Decoder, FormatError, PcmConfig, Piece, our_block
from tdoa_tracking.errors import InputError

_JITTER_S = 0.05
_MOST_WAITING, _DOUBT_S = 2000, 0.5  # messages of each topic; and the sound that is held while they are out of step
_PAUSE_S, _JUDGED_S, _WARNED_S = 1.0, 1.5, 5.0
_MONO_TOLERANCE, _LEAST_PACE = 0.08, 0.7

_log = logging.getLogger("tdoa_tracking")


class TopicStream:
    def __init__(self, config: PcmConfig, topics: int = 1) -> None:
        self.decoders = [Decoder(config, usual_channels=int(topics > 1)) for _ in range(topics)]
        self._pace, self._rounds, self._timeline = _Pace(), _Rounds(topics), _Timeline()

    def take(self, index: int, kind: str, message: Any, arrival_ns: int) -> list[AudioBlock]:
        """The blocks that a message of the topic with this index completes."""
        if kind == OUR_TYPE and len(self.decoders) == 1:
            return [our_block(message)]
        piece = self.decoders[index].decode(kind, message, arrival_ns)
        if piece.is_on_trust and not index:
            self._pace.check(piece)
        return list(map(self._timeline.place, self._rounds.add(index, piece) if self.decoders[1:] else [piece]))


class _Pace:
    """A second's messages hold a second of sound, if their format is the stated one."""

    def __init__(self) -> None:
        self._last_ns, self._sound_s, self._elapsed_s = 0, 0.0, 0.0

    def check(self, piece: Piece) -> None:
        step_s, self._last_ns, channels = (piece.time_ns - self._last_ns) / 1e9, piece.time_ns, piece.samples.shape[1]
        if not 0 <= step_s < _PAUSE_S:
            return
        self._sound_s, self._elapsed_s = self._sound_s + piece.seconds, self._elapsed_s + step_s
        pace = self._sound_s / max(self._elapsed_s, 1e-9)
        if self._elapsed_s > _JUDGED_S and channels > 1 and abs(pace * channels - 1) < _MONO_TOLERANCE:
            raise FormatError(
                f"at {piece.rate} Hz its messages hold one channel, not {channels}: set pcm_channels or pcm_rate "
                "right. If each channel has a topic of its own, name them all as topic"
            )
        if self._elapsed_s - step_s <= _WARNED_S < self._elapsed_s and pace < _LEAST_PACE:
            _log.warning(
                "each second's messages hold only %.2f s of sound: many are lost, or pcm_channels, pcm_rate or "
                "pcm_format is wrong",
                pace,
            )


class _Rounds:
    """A driver publishes all channels of a buffer at once. A channel that slipped by one message would ruin them."""

    def __init__(self, topics: int) -> None:
        self._queues: list[deque[Piece]] = [deque(maxlen=_MOST_WAITING) for _ in range(topics)]

    def add(self, index: int, piece: Piece) -> list[Piece]:
        """Rounds that are out of step are held: if a later one is in step they were only late, and else one is lost."""
        self._queues[index].append(piece)
        while rounds := list(zip(*self._queues, strict=False)):
            if count := max((at for at, pieces in enumerate(rounds, 1) if _is_in_step(pieces)), default=0):
                return [_side_by_side([queue.popleft() for queue in self._queues]) for _ in range(count)]
            if len(rounds) < 3 or sum(pieces[0].seconds for pieces in rounds) < _DOUBT_S:
                break
            min(self._queues, key=lambda queue: queue[0].time_ns).popleft()
        return []


def _is_in_step(pieces: tuple[Piece, ...]) -> bool:
    times_ns = [piece.time_ns for piece in pieces]
    return (max(times_ns) - min(times_ns)) / 1e9 <= pieces[0].seconds / 2


def _side_by_side(pieces: list[Piece]) -> Piece:
    if len({(piece.rate, len(piece.samples)) for piece in pieces}) > 1:
        raise InputError("the topics' messages differ in rate or length, so they are not channels of one device")
    return replace(pieces[0], samples=np.hstack([piece.samples for piece in pieces]))


class _Timeline:
    """Other packages' messages have no sample counter, so gaps and new streams are told from their times."""

    def __init__(self) -> None:
        self._last: AudioBlock | None = None
        self._arrival_ns = 0

    def place(self, piece: Piece) -> AudioBlock:
        samples, rate, stamp, arrival_ns = piece.samples, piece.rate, piece.stamp_ns, piece.arrival_ns
        last = self._last if self._last and self._last.rate == rate else None
        least_gap_s = max(_JITTER_S, 0.75 * piece.seconds)  # messages are lost whole
        if not stamp:
            if last is None or arrival_ns < self._arrival_ns:
                self._clock, self._origin_ns = SampleClock(rate, least_gap_s), arrival_ns
            start, time_s = self._clock.place(len(samples), (arrival_ns - self._origin_ns) / 1e9)
            stamp = self._origin_ns + round(time_s * 1e9)
        elif last is None or stamp < last.stamp_ns - 10 * _JITTER_S * 1e9:
            start, self._clock, self._origin_ns = 0, SampleClock(rate, least_gap_s), arrival_ns
        else:
            lost = round((stamp - last.stamp_ns) * rate / 1e9) - len(last.samples)
            start = last.end + (lost if lost > least_gap_s * rate else 0)
        self._last, self._arrival_ns = AudioBlock(samples, rate, start, stamp), arrival_ns
        return self._last
