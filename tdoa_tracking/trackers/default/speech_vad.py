"""The default tracker as a voice activity detector, for the filters that otherwise use Sohn's."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from tdoa_tracking.detection.delays import ActivityDetector, DelayDetector, Delays
from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.detection.vad import VoiceActivity
from tdoa_tracking.front_end.stft import Frame, Reframer
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.parameters import Config, Settings, parameter
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import FRAMING
from tdoa_tracking.trackers.method import Setup


@dataclass(frozen=True)
class VadChoice(Config):
    vad: str = parameter(
        "sohn",
        "sohn passes any sound, as in the papers; speech also asks the default tracker whether a person made it",
        choices=("sohn", "speech"),
    )


class SpeechGate(Detector[Any]):
    """Lets another detector's voice activity stand only while the default tracker hears a person."""

    def __init__(self, inner: ActivityDetector | DelayDetector, array: MicrophoneArray, rate: int) -> None:
        super().__init__(inner.framing, rate)
        self._inner, self._own_frames = inner, Reframer(FRAMING, rate)
        self._tracker = DefaultTracker(Setup(array, rate, {}))
        self._frames: deque[Frame] = deque()
        self._speech = 0.0

    def push(self, frames: list[Frame]) -> list[Any]:
        self._frames += self._own_frames.push(frames)
        return super().push(frames)

    def observe(self, frame: Frame) -> VoiceActivity | Delays:
        while self._frames and self._frames[0].end_sample <= frame.end_sample:
            tracks = self._tracker.update(self._frames.popleft())
            self._speech = max((track.speech or 0.0 for track in tracks if track.active), default=0.0)
        found = self._inner.observe(frame)
        return replace(found, activity=self._gated(found.activity)) if isinstance(found, Delays) else self._gated(found)

    def _gated(self, activity: VoiceActivity) -> VoiceActivity:
        active = activity.active and self._speech >= 0.5
        return replace(activity, active=active, probability=min(activity.probability, self._speech))


def with_chosen_vad(
    kind: type[ActivityDetector | DelayDetector], array: MicrophoneArray, rate: int, settings: Settings
) -> Detector[Any]:
    detector = kind(array, rate, settings)
    return SpeechGate(detector, array, rate) if VadChoice.pick(settings).vad == "speech" else detector
