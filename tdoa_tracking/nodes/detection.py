"""The nodes that describe each frame of `audio`. They take no audio while nobody listens to them."""

from __future__ import annotations

from typing import Any

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.candidates import DetectorConfig, FrameConfig, TdoaDetector
from tdoa_tracking.detection.stft import WORKING_RATE, Frame, Framing, Stft
from tdoa_tracking.detection.vad import VadConfig, VoiceDetector
from tdoa_tracking.nodes.audio_input import AudioInput
from tdoa_tracking.nodes.base import OK, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.messages import Anchor, activity_message, candidates_message

_POLL_S = 0.25  # Humble cannot tell a node when a subscriber comes


class FrameNode(StageNode):
    def __init__(self, kind: str, message_type: type, topic: str) -> None:
        super().__init__(kind)
        self._begin(WORKING_RATE)  # refuses bad settings now, not when audio comes
        self._publisher = self.create_publisher(message_type, topic, QUEUE_DEPTH)
        self._input = AudioInput(self, self._begin, self._receive)
        self.every(_POLL_S, lambda: self._input.listen(self._publisher.get_subscription_count() > 0))

    def build(self, rate: int) -> Framing:
        """Make the stage for a new stream, and return the frames that it takes."""
        raise NotImplementedError

    def describe(self, frame: Frame, header: Any, rate: int) -> Any:
        """The message for a frame, or None."""
        raise NotImplementedError

    def health(self) -> Health:
        if not self._publisher.get_subscription_count():
            return OK, "idle: no subscriber"
        return self._input.trouble() or (OK, "running")

    def _begin(self, rate: int) -> None:
        self._stft = Stft(self.build(rate), rate, self.array.channels)

    def _receive(self, block: AudioBlock, anchor: Anchor) -> None:
        for frame in self._stft.push(block):
            message = self.describe(frame, anchor.header(frame.end_sample, self.array.frame_id), block.rate)
            if message is not None:
                self._publisher.publish(message)


class VadNode(FrameNode):
    def __init__(self) -> None:
        super().__init__("vad", msg.VoiceActivity, "voice_activity")

    def build(self, rate: int) -> Framing:
        framing = FrameConfig.pick(self.settings).framing
        self._detector = VoiceDetector(VadConfig.pick(self.settings), framing, rate)
        return framing

    def describe(self, frame: Frame, header: Any, rate: int) -> Any:
        return activity_message(self._detector.update(frame), header, rate)


class DetectorNode(FrameNode):
    def __init__(self) -> None:
        super().__init__("detector", msg.TdoaCandidates, "tdoa_candidates")

    def build(self, rate: int) -> Framing:
        framing = FrameConfig.pick(self.settings).framing
        self._detector = TdoaDetector(self.array, DetectorConfig.pick(self.settings), framing, rate)
        return framing

    def describe(self, frame: Frame, header: Any, rate: int) -> Any:
        return candidates_message(self._detector.update(frame), header, rate)
