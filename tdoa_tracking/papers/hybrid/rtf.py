"""Relative transfer functions (RTFs) of microphone pairs: equations 4 to 6 of the hybrid tracking paper."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.detection.onsets import OnsetWeights
from tdoa_tracking.detection.pair_delays import FRAMING, PairDelays, PairsDetector
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.support.ndarrays import Complexes
from tdoa_tracking.support.parameters import Settings

# A stored model holds features made with these, so changing any of them needs a new model version.
BAND = slice(8, 129)  # 125 Hz to 2 kHz
SMOOTHING_S = 0.15
_SHRINK = 0.3
_GCC_AVERAGING_S = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class RtfStep:
    end_sample: int
    time_s: float
    delays: PairDelays
    rtfs: Complexes  # (pairs, bins)


class RtfEstimator:
    """Causal, where the paper's (4) looks ahead.

    The cross-spectrum is divided by both channels' power, not the first one's, so that a notch
    in one channel cannot make a bin huge. Frames count by their onsets.
    """

    def __init__(self, array: MicrophoneArray) -> None:
        self._pairs = array.synchronous_pairs
        frequencies = FRAMING.frequencies[BAND]
        self._onsets = [OnsetWeights(frequencies, FRAMING.hop_s, tilt=0) for _ in self._pairs]
        self._memory = math.exp(-FRAMING.hop_s / SMOOTHING_S)
        self._cross = np.zeros((len(self._pairs), len(frequencies)), complex)
        self._weight = np.zeros(self._cross.shape)

    def add(self, frame: Frame) -> None:
        spectra = frame.spectrum[:, BAND][self._pairs]  # (pairs, 2, bins)
        weights = np.array([onsets.update(pair) for onsets, pair in zip(self._onsets, spectra, strict=True)])
        cross = spectra[:, 1] * spectra[:, 0].conj() / (np.mean(np.abs(spectra) ** 2, axis=1) + 1e-30)
        self._cross = self._memory * self._cross + weights * cross
        self._weight = self._memory * self._weight + weights

    def rtfs(self) -> Complexes:
        """Each pair's has unit length, so that weak speech does not look like another place."""
        rtfs: Complexes = self._cross / (self._weight + _SHRINK * self._weight.mean(axis=1, keepdims=True) + 1e-30)
        return unit_length(rtfs)


class PaperRtfEstimator:
    """(4) over the last three frames, and (5)."""

    def __init__(self, array: MicrophoneArray) -> None:
        self._pairs, self._memory = array.synchronous_pairs, math.exp(-FRAMING.hop_s / SMOOTHING_S)
        self._frames: deque[Complexes] = deque(maxlen=3)
        self._rtfs = np.zeros((len(self._pairs), BAND.stop - BAND.start), complex)

    def add(self, frame: Frame) -> None:
        self._frames.append(frame.spectrum[:, BAND][self._pairs])
        first, second = np.moveaxis(np.array(self._frames, complex), 2, 0)
        fresh = np.sum(second * first.conj(), axis=0) / (np.sum(np.abs(first) ** 2, axis=0) + 1e-30)
        self._rtfs = self._memory * self._rtfs + (1 - self._memory) * fresh

    def rtfs(self) -> Complexes:
        return self._rtfs


def unit_length(rtfs: Complexes) -> Complexes:
    scaled: Complexes = rtfs / (np.linalg.norm(rtfs, axis=-1, keepdims=True) + 1e-30)
    return scaled


class RtfDetector(Detector[RtfStep]):
    """It takes no other settings, so that tracking hears what training heard."""

    def __init__(self, array: MicrophoneArray, rate: int, settings: Settings) -> None:
        super().__init__(FRAMING, rate)
        is_paper = RtfConfig.pick(settings).rtf_estimate == "paper"
        gcc: Settings = {"weighting": "phat", "averaging_s": 0} if is_paper else {"averaging_s": _GCC_AVERAGING_S}
        self._delays = PairsDetector(array, rate, gcc)
        self._estimator = PaperRtfEstimator(array) if is_paper else RtfEstimator(array)

    def observe(self, frame: Frame) -> RtfStep | None:
        self._estimator.add(frame)
        delays = self._delays.observe(frame)
        return RtfStep(frame.end_sample, frame.time_s, delays, self._estimator.rtfs()) if delays else None
