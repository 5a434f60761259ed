"""A piece of one talker's sound."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track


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


Voice.__module__ = "tdoa_tracking.separation.separator"  # its released home, which pickles name


def batched(pieces: Iterable[Voice], most_samples: int) -> list[list[Voice]]:
    """The same sound in the same order, in at least one batch, of which none holds more than `most_samples`."""
    batches, room = [list[Voice]()], most_samples
    for piece in _merged(pieces, most_samples):
        if len(piece.samples) > room:
            batches.append([])
            room = most_samples
        batches[-1].append(piece)
        room -= len(piece.samples)
    return batches


def _merged(pieces: Iterable[Voice], most_samples: int) -> list[Voice]:
    """With each voice's pieces joined where they follow on, and then cut to length."""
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
        for at in range(0, max(len(samples), 1), most_samples):
            end = at + most_samples
            voices.append(
                Voice(run[-1].track, run[0].start + at, samples[at:end], run[-1].is_last and end >= len(samples))
            )
    return voices
