"""A run of samples, and its place in the stream."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.errors import InputError
from tdoa_tracking.ndarrays import Floats

MIN_RATE, MAX_RATE = 4000, 768000


@dataclass(frozen=True, slots=True, eq=False)
class AudioBlock:
    samples: Floats  # (samples, channels), float32, full scale 1
    rate: int  # Hz
    start: int  # how many samples the stream had before this block, lost ones included

    @property
    def end(self) -> int:
        return self.start + len(self.samples)


def check_rate(rate: float) -> None:
    if not MIN_RATE <= rate <= MAX_RATE or rate != int(rate):
        raise InputError(f"the sample rate must be a whole number from {MIN_RATE} to {MAX_RATE} Hz, not {rate}")


def check_channels(needed: list[int], available: int, source: str) -> None:
    if max(needed) >= available:
        raise InputError(
            f"the array uses channel {max(needed)} (counted from 0), but {source} has only {available} "
            f"channel{'s' * (available != 1)}: use the array file that matches it"
        )
