"""What a voice sounds like, and how surely two are the same person's. docs/people.md has the equations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.support.ndarrays import Floats

PIECE = 3 * WORKING_RATE // 2  # samples for one embedding
_LEAST_SHARE = 0.05
_AMPLE_S = 15.0  # a seat colours a voice, which no more speech from there makes up for
_MOST_DOUBT = 4.0  # log odds for each second; a short sound that is unlike someone may be their cough or laugh


@dataclass(frozen=True)
class SpeakerEncoder:
    """An embedding function, and how to read the cosine between the mean vectors of two long stretches of speech."""

    embed: Callable[[Floats], ArrayLike]  #: from 0.2 to 1.5 s of mono float32 at 16 kHz, to a vector
    threshold: float = 0.6  #: the cosine at which one person and two are equally likely
    slope: float = 30.0  #: of the log likelihood ratio, over the cosine
    half_s: float = 1.0  #: the length of speech whose vector is half noise

    def __post_init__(self) -> None:
        if not (callable(self.embed) and 0 < self.threshold < 1 and 0 < self.slope < np.inf and 0 < self.half_s < 60):
            raise InputError(
                "a speaker encoder needs a function, a threshold from 0 to 1, and a positive slope and half_s"
            )

    def evidence(self, cosines: Floats, one_s: Floats | float, other_s: Floats) -> Floats:
        """The log likelihood ratio of one person against two. Noise shrinks a short sample's cosines, and its say."""
        one_s, other_s = np.minimum(one_s, _AMPLE_S), np.minimum(other_s, _AMPLE_S)
        clarities = one_s / (one_s + self.half_s) * other_s / (other_s + self.half_s)
        ratios: Floats = self.slope * clarities * (cosines - self.threshold * np.sqrt(clarities))
        return ratios


@dataclass(frozen=True, eq=False)
class Voiceprint:
    mean: Floats = field(repr=False)  # of unit vectors. Personal data, which must not reach a log
    seconds: float  # of speech, less what was talked over

    def __add__(self, other: Voiceprint) -> Voiceprint:
        seconds = self.seconds + other.seconds
        return Voiceprint(self.mean + (other.mean - self.mean) * (other.seconds / seconds), seconds)

    def cosines(self, others: Sequence[Voiceprint]) -> Floats:
        means = np.array([self.mean, *(each.mean for each in others)])
        units = means / (np.linalg.norm(means, axis=1, keepdims=True) + 1e-9)
        cosines: Floats = units[1:] @ units[0]
        return cosines


def pooled(prints: Sequence[Voiceprint]) -> Voiceprint:
    return sum(prints[1:], prints[0])


class VoiceModel:
    def __init__(self, encoder: SpeakerEncoder) -> None:
        self._encoder, self._size = encoder, 0

    def pieces(self, samples: Floats, start: int = 0, own_share: float = 1.0) -> list[Voiceprint]:
        """Of the samples from `start` on. A short last piece reaches back, and counts for what is new in it."""
        prints, weight_s = [], max(own_share, _LEAST_SHARE) / WORKING_RATE
        for first in range(start, len(samples), PIECE):
            end = min(first + PIECE, len(samples))
            prints.append(Voiceprint(self._unit(samples[max(end - PIECE, 0) : end]), (end - first) * weight_s))
        return prints

    def evidence(self, one: Voiceprint, others: Sequence[Voiceprint], allowance: float = 0.0) -> Floats:
        """For each of the others, the log likelihood ratio of the same person. Long ones gain `allowance`."""
        seconds = np.array([each.seconds for each in others])
        ratios = self._encoder.evidence(one.cosines(others) + allowance / self._encoder.slope, one.seconds, seconds)
        bounded: Floats = np.maximum(ratios, -_MOST_DOUBT * np.minimum(one.seconds, seconds))
        return bounded

    def _unit(self, samples: Floats) -> Floats:
        vector = np.ravel(np.asarray(self._encoder.embed(samples), np.float32))
        self._size, length = self._size or len(vector), np.linalg.norm(vector)
        if len(vector) != self._size or not 0 < length < np.inf:
            raise InputError("the embedding function must return finite vectors of one size, and not all zeros")
        return vector / length
