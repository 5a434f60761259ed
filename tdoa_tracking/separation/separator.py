"""The separator for a caller who has tracks from anywhere."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from tdoa_tracking.audio.block import AudioBlock, check_rate, checked_samples
from tdoa_tracking.front_end.intake import Intake
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.separation.stage import (
    SeparationStage,
)
from tdoa_tracking.separation.tuning import FRAMING
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.trackers.track import Update, checked_update


class Separator:
    """Gives each talker's voice, 48 ms late, for tracks from anywhere. `Engine` also tracks, on one front end.

    The result does not depend on how the stream is cut into blocks. A voice opens
    once its track has been classified as a person, and its first piece holds what they have said, up to 6 s.
    """

    def __init__(self, array: MicrophoneArray, sample_rate: int) -> None:
        check_rate(sample_rate)
        self._array, self._rate = array, int(sample_rate)
        self._stage, self._intake = SeparationStage(array, self._rate), Intake(array, self._rate, FRAMING)

    def push(self, samples: ArrayLike, updates: Iterable[Update], start: int | None = None) -> list[Voice]:
        """Take the samples and `start` that `Pipeline.push` took, and the updates that it returned.

        Their directions must be in the array's frame.
        """
        start = self._intake.continuity.end if start is None else start
        block, updates = AudioBlock(checked_samples(samples), self._rate, start), list(map(checked_update, updates))
        return self._stage.push(self._intake.push(block), updates)

    def finish(self) -> list[Voice]:
        """The last piece of each voice. What is pushed after this is a new stream."""
        self._intake = Intake(self._array, self._rate, FRAMING)
        return self._stage.finish()
