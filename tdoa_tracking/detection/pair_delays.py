"""A VAD and a detector for each pair, which hear that pair alone: pairs need share no clock."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.candidates import DetectorConfig, TdoaCandidates, TdoaDetector
from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.detection.vad import VadConfig, VoiceDetector
from tdoa_tracking.front_end.stft import WORKING_RATE, Frame, Framing
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.support.parameters import Settings

FRAMING = Framing(1024, 512, peak=0.6)
STEP_S = 2 * FRAMING.hop / WORKING_RATE  # of the position filters


@dataclass(frozen=True, slots=True, eq=False)
class PairDelays:
    end_sample: int
    time_s: float
    candidates: list[TdoaCandidates | None]  # for each pair; None where it hears no speech
    active: bool  # any pair hears speech, or did just now


class OnePairDetector:
    def __init__(self, array: MicrophoneArray, pair: int, rate: int, settings: Settings) -> None:
        self._vad = VoiceDetector(VadConfig.pick(settings), FRAMING, rate)
        self._detector = TdoaDetector(array.pair(pair), DetectorConfig.pick(settings), FRAMING, rate)
        self._voiced = self.active = False

    def add(self, frame: Frame) -> None:
        activity = self._vad.update(frame)
        self._voiced, self.active = self._voiced or activity.probability > 0.5, activity.active
        self._detector.add(frame)

    def take(self) -> TdoaCandidates | None:
        """The candidates, if there was speech since the last call."""
        voiced, self._voiced = self._voiced, False
        found = self._detector.candidates() if voiced else None
        return found if found and found.mixture.weights.any() else None


class PairsDetector(Detector[PairDelays]):
    configs = (VadConfig, DetectorConfig)

    def __init__(self, array: MicrophoneArray, rate: int, settings: Settings) -> None:
        super().__init__(FRAMING, rate)
        self._pairs = array.synchronous_pairs.tolist()
        PairModel(array)  # refuses an array without pairs
        self._detectors = [OnePairDetector(array, pair, rate, settings) for pair in range(len(self._pairs))]
        self._count = 0

    def observe(self, frame: Frame) -> PairDelays | None:
        for pair, detector in zip(self._pairs, self._detectors, strict=True):
            detector.add(frame.of_microphones(pair))
        self._count += 1
        if self._count % round(STEP_S / FRAMING.hop_s):
            return None
        candidates = [detector.take() for detector in self._detectors]
        return PairDelays(
            frame.end_sample, frame.time_s, candidates, any(detector.active for detector in self._detectors)
        )
