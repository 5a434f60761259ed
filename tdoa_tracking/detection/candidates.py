"""The GCC/GMM detector: each frame's candidate delays for every pair of microphones."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.gcc import GccPhat
from tdoa_tracking.detection.peaks import PeakMixture, peak_mixture
from tdoa_tracking.detection.stft import WORKING_RATE, Frame, Framing
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.ndarrays import Floats, Indices
from tdoa_tracking.parameters import Config, parameter


@dataclass(frozen=True)
class FrameConfig(Config):
    """The VAD and the detector must agree on these, so that their frames coincide."""

    frame_s: float = parameter(0.064, "Length of a frame", "s", (0.016, 0.256))
    hop_s: float = parameter(0.032, "Time from one frame to the next", "s", (0.004, 0.256))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hop_s > self.frame_s:
            raise InputError(f"hop_s ({self.hop_s}) must not exceed frame_s ({self.frame_s})")

    @property
    def framing(self) -> Framing:
        return Framing(round(self.frame_s * WORKING_RATE), round(self.hop_s * WORKING_RATE))


@dataclass(frozen=True)
class DetectorConfig(Config):
    min_frequency_hz: float = parameter(150.0, "Lowest frequency used", "Hz", (50, 7000))
    max_frequency_hz: float = parameter(7600.0, "Highest frequency used", "Hz", (500, 8000))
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
        self._band = framing.band(config.min_frequency_hz, config.max_frequency_hz, rate)
        self._gcc = GccPhat(array.positions, self._pairs, framing.frequencies[self._band])

    def update(self, frame: Frame) -> TdoaCandidates:
        gcc, lags = self._gcc.correlate(frame.spectrum[:, self._band]), self._gcc.lags
        return TdoaCandidates(frame.end_sample, self._pairs, lags, gcc, peak_mixture(gcc, lags, self._config.peaks))
