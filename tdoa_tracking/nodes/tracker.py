"""The tracker node."""

from __future__ import annotations

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.stft import WORKING_RATE
from tdoa_tracking.nodes.audio_input import AudioInput
from tdoa_tracking.nodes.base import Health, StageNode
from tdoa_tracking.nodes.messages import Anchor
from tdoa_tracking.nodes.track_output import TrackOutput
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.registry import METHODS, TrackerChoice, find_method, method_parameters
from tdoa_tracking.trackers.track import Update


class TrackerNode(StageNode):
    def __init__(self) -> None:
        super().__init__("tracker")
        self._choice = TrackerChoice.pick(self.settings)
        tracking = method_parameters(*METHODS.values())
        self._method = find_method(self._choice.tracker, {k: v for k, v in self.settings.items() if k in tracking})
        self._begin(WORKING_RATE)  # refuses bad settings now, not when audio comes
        self._output = TrackOutput(self)
        self._input = AudioInput(self, self._begin, self._receive)
        self._input.listen(True)

    def health(self) -> Health:
        return self._input.trouble() or self._output.health()

    def _begin(self, rate: int) -> None:
        setup = Setup(self.array, rate, self.settings, self._choice.seed)
        self._front_end, self._tracker = self._method.feed.build(setup), self._method.build(setup)

    def _receive(self, block: AudioBlock, anchor: Anchor) -> None:
        for observation in self._front_end.push(block):
            update = Update(observation.time_s, self._tracker.update(observation))
            self._output.publish(update, anchor.header(observation.end_sample, self.array.frame_id))
