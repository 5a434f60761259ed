"""A run of samples, and its place in the stream."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MAX_CHANNELS, MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats

MIN_RATE, MAX_RATE = 4000, 768000


@dataclass(slots=True, eq=False)
class AudioBlock:
    """Stages share it, so none may change it."""

    samples: Floats  # (samples, channels), float32, full scale 1
    rate: int  # Hz
    start: int  # how many samples the stream had before this block, lost ones included
    stamp_ns: int = 0  # when the first sample was heard, where that is known

    @property
    def end(self) -> int:
        return self.start + len(self.samples)

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate

    def stamp_at(self, sample: int) -> int:
        return self.stamp_ns + (sample - self.start) * 10**9 // self.rate

    def split(self, size: int) -> Iterator[AudioBlock]:
        for at in range(0, len(self.samples), size):
            yield AudioBlock(self.samples[at : at + size], self.rate, self.start + at, self.stamp_at(self.start + at))


def joined(blocks: list[AudioBlock]) -> Iterator[AudioBlock]:
    """One block for each run that follows on, with the stamp of its first."""
    first = 0
    for index, block in enumerate(blocks, 1):
        if index == len(blocks) or blocks[index].start != block.end:
            head, run = blocks[first], [each.samples for each in blocks[first:index]]
            yield AudioBlock(np.concatenate(run), head.rate, head.start, head.stamp_ns) if len(run) > 1 else head
            first = index


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE or rate != int(rate):
        raise InputError(f"the sample rate must be a whole number from {MIN_RATE} to {MAX_RATE} Hz, not {rate}")


def checked_samples(samples: ArrayLike) -> Floats:
    """A caller's (samples, channels), as float32."""
    checked = np.asarray(samples, np.float32)
    if checked.ndim != 2:
        raise InputError(f"samples must have the shape (samples, channels), not {checked.shape}")
    return checked


def check_input(array: MicrophoneArray, available: int, source: str) -> None:
    check_channels(array.channels, available, source)
    if (last := max(array.needed_channels)) >= available:
        raise InputError(
            f"playback channel {last} (counted from 0) is missing, as {source} has only {available} channels: "
            "record it too, or take playback_channels out of the array file"
        )


def check_channels(needed: list[int], available: int, source: str) -> None:
    if available > MAX_CHANNELS:
        raise InputError(f"{source} has {available} channels, and the limit is {MAX_CHANNELS}")
    if max(needed) >= available:
        processed = "; an array that offers only processed channels needs its raw firmware" * (available <= 2)
        processed += "; if they are Ambisonic B-format, that is ambix or fuma" * (available == 4)
        raise InputError(
            f"the array uses channel {max(needed)} (counted from 0), but {source} has only {available} "
            f"channel{'s' * (available != 1)}: use the array file that matches it{processed}"
        )
