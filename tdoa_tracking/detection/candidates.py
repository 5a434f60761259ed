"""The GCC/GMM detector: each frame's candidate delays for every pair of microphones."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.band import BandConfig
from tdoa_tracking.detection.gcc import LAGS_PER_SAMPLE, GccPhat
from tdoa_tracking.detection.onsets import OnsetWeights
from tdoa_tracking.detection.peaks import PeakMixture, peak_mixture
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE, Frame, Framing
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.support.parameters import Config, parameter

# Strict, or the many bins of noise would drown a weak talker.
_LEAST_WEIGHT, _NOISE_MARGIN = 0.005, 2.6


@dataclass(frozen=True)
class FrameConfig(Config):
    """The VAD and the detector must agree on these, so that their frames coincide."""

    frame_s: float = parameter(0.04, "Length of a frame; the papers use 0.064", "s", (0.016, 0.256))
    hop_s: float = parameter(0.016, "Time from one frame to the next", "s", (0.004, 0.256))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hop_s > self.frame_s:
            raise InputError(f"hop_s ({self.hop_s}) must not exceed frame_s ({self.frame_s})")

    @property
    def framing(self) -> Framing:
        return Framing(round(self.frame_s * WORKING_RATE), round(self.hop_s * WORKING_RATE))


@dataclass(frozen=True)
class DetectorConfig(BandConfig):
    weighting: str = parameter(
        "onset",
        "phat counts all bins alike, as the papers do; onset scales each by its rise above noise and reverberation",
        choices=("onset", "phat"),
    )
    averaging_s: float = parameter(0.04, "Time constant over which the GCC is averaged; the papers use 0", "s", (0, 5))
    lags_per_sample: int = parameter(
        LAGS_PER_SAMPLE, "How finely the GCC is taken; 1 keeps delays to whole samples, as in the papers", "", (1, 16)
    )
    peaks: int = parameter(8, "Most GCC peaks kept for each pair", "", (1, 32))


@dataclass(frozen=True, slots=True, eq=False)
class TdoaCandidates:
    end_sample: int
    pairs: Indices  # (pairs, 2) into the array's microphones
    lags: Floats  # (lags,), s, evenly spaced around 0
    gcc: Floats  # (pairs, lags)
    mixture: PeakMixture


class TdoaDetector:
    def __init__(self, array: MicrophoneArray, config: DetectorConfig, framing: Framing, rate: int) -> None:
        self._config = config
        self._pairs = array.synchronous_pairs
        self._band = config.band(framing, rate)
        self._onsets = OnsetWeights(
            framing.frequencies[self._band], framing.hop_s, least=_LEAST_WEIGHT, margin=_NOISE_MARGIN
        )
        memory = math.exp(-framing.hop_s / config.averaging_s) if config.averaging_s else 0.0
        positions, frequencies = array.in_air().positions, framing.frequencies[self._band]
        self._gcc = GccPhat(positions, self._pairs, frequencies, memory, lags_per_sample=config.lags_per_sample)

    def update(self, frame: Frame) -> TdoaCandidates:
        self.add(frame)
        return self.candidates()

    def add(self, frame: Frame) -> None:
        spectrum = np.ascontiguousarray(frame.spectrum[:, self._band])
        if frame.has_dropout:
            weights: Floats | None = np.zeros(spectrum.shape[1], np.float32)
        else:
            weights = self._onsets.update(spectrum) if self._config.weighting == "onset" else None
        self._gcc.add(spectrum, weights)
        self._latest = frame.end_sample, frame.dead

    def candidates(self) -> TdoaCandidates:
        """Of the last frame heard."""
        (end_sample, dead), gcc, lags = self._latest, self._gcc.correlations(), self._gcc.lags
        if dead:
            gcc[np.isin(self._pairs, dead).any(axis=1)] = 0  # or its fading average would keep its peaks
        mixture = peak_mixture(gcc, lags, self._config.peaks, refine=self._config.lags_per_sample > 1)
        return TdoaCandidates(end_sample, self._pairs, lags, gcc, mixture)
