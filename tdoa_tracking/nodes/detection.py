"""The nodes vad, detector and gsct, which describe each frame of `audio` while somebody listens to them."""

from __future__ import annotations

from functools import partial
from typing import Any

import tdoa_tracking.msg as msg
from tdoa_tracking.detection.delays import ActivityDetector, CandidatesDetector
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.methods import LIKELIHOOD
from tdoa_tracking.nodes.plumbing import messages
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput, reset_front_ends
from tdoa_tracking.nodes.plumbing.base import OK, POLL_S, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.trackers.default.speech_vad import with_chosen_vad

# What each runs, the type and name of its topic, and how an observation becomes a message.
_KINDS: dict[str, tuple[Any, type, str, Any]] = {
    "vad": (partial(with_chosen_vad, ActivityDetector), msg.VoiceActivity, "voice_activity", messages.activity_message),
    "detector": (CandidatesDetector, msg.TdoaCandidates, "tdoa_candidates", messages.candidates_message),
    "gsct": (LIKELIHOOD.detector, msg.SourceLikelihood, "source_likelihood", messages.likelihood_message),
}


class DetectionNode(StageNode):
    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self._build, message_class, topic, self._to_message = _KINDS[kind]
        self._begin(WORKING_RATE)  # refuses bad settings now, not when audio comes
        self._publisher = self.create_publisher(message_class, topic, QUEUE_DEPTH)
        self._input = AudioInput(self, self._detector.framing, self._receive)
        self.every(POLL_S, lambda: self._input.listen(self._publisher.get_subscription_count() > 0))

    def health(self) -> Health:
        if not self._publisher.get_subscription_count():
            return OK, "idle: no subscriber"
        return self._input.trouble() or (OK, "running")

    def reset(self) -> None:
        self._input.has_begun = False
        reset_front_ends(self)

    def _begin(self, rate: int) -> None:
        self._detector = self._build(self.array, rate, self.settings)

    def _receive(self, cleaned: Cleaned) -> None:
        block = cleaned.block
        if cleaned.begins:
            self._begin(block.rate)
        for observation in self._detector.push(cleaned.frames):
            header = messages.header(block.stamp_at(observation.end_sample), self.array.frame_id)
            self._publisher.publish(self._to_message(observation, header, block.rate))
