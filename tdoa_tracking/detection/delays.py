"""The VAD and the GCC/GMM detector side by side, on one STFT."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.candidates import DetectorConfig, FrameConfig, TdoaCandidates, TdoaDetector
from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.detection.vad import VadConfig, VoiceActivity, VoiceDetector
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.parameters import Settings


@dataclass(frozen=True, slots=True, eq=False)
class Delays:
    end_sample: int
    time_s: float
    activity: VoiceActivity
    candidates: TdoaCandidates

    @property
    def voiced(self) -> bool:
        """Speech in this very frame. During the hangover the delays are only those of echoes."""
        return self.activity.probability > 0.5


class DelayDetector(Detector[Delays]):
    configs = (FrameConfig, VadConfig, DetectorConfig)

    def __init__(self, array: MicrophoneArray, rate: int, settings: Settings) -> None:
        super().__init__(FrameConfig.pick(settings).framing, rate)
        self._vad, self._detector = ActivityDetector(array, rate, settings), CandidatesDetector(array, rate, settings)

    def observe(self, frame: Frame) -> Delays:
        return Delays(frame.end_sample, frame.time_s, self._vad.observe(frame), self._detector.observe(frame))


class ActivityDetector(Detector[VoiceActivity]):
    """Each half on its own, for its node."""

    def __init__(self, _array: MicrophoneArray, rate: int, settings: Settings) -> None:
        framing = FrameConfig.pick(settings).framing
        super().__init__(framing, rate)
        self._vad = VoiceDetector(VadConfig.pick(settings), framing, rate)

    def observe(self, frame: Frame) -> VoiceActivity:
        return self._vad.update(frame)


class CandidatesDetector(Detector[TdoaCandidates]):
    def __init__(self, array: MicrophoneArray, rate: int, settings: Settings) -> None:
        framing = FrameConfig.pick(settings).framing
        super().__init__(framing, rate)
        self._detector = TdoaDetector(array, DetectorConfig.pick(settings), framing, rate)

    def observe(self, frame: Frame) -> TdoaCandidates:
        return self._detector.update(frame)
