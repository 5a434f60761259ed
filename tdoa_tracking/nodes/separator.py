"""The separator node: `audio` and `tracks` to `voices` and `voice`. While nobody listens, it subscribes to nothing."""

from __future__ import annotations

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.plumbing.messages import header, voices_message
from tdoa_tracking.nodes.plumbing.mono_output import MonoOutput
from tdoa_tracking.nodes.plumbing.tracked_blocks import TrackedBlocks
from tdoa_tracking.nodes.plumbing.tracks_input import TracksInput
from tdoa_tracking.separation.primary_voice import PrimaryVoice
from tdoa_tracking.separation.separator import Separator, Voice
from tdoa_tracking.separation.tuning import FRAMING
from tdoa_tracking.settings.node_configs import InputConfig, VoiceConfig
from tdoa_tracking.trackers.track import Update

_POLL_S = 0.25
_DELAY_NS = (FRAMING.length - FRAMING.hop) * 10**9 // WORKING_RATE  # from a voice's newest sample to the input's


class SeparatorNode(StageNode):
    """Each block waits for its tracks, so the voices are those that the command gives."""

    def __init__(self) -> None:
        super().__init__("separator")
        self._centre = tuple(self.array.positions.mean(axis=0).tolist())
        self._voices = self.create_publisher(msg.Voices, "voices", QUEUE_DEPTH)
        self._voice = MonoOutput(self, "voice", VoiceConfig.pick(self.settings).voice_type, self.array.frame_id)
        self._audio, self._tracks = AudioInput(self, lambda _: None, self._hear), TracksInput(self, self._note)
        self._separator, self._primary = Separator(self.array, WORKING_RATE), PrimaryVoice()
        self._tracked = TrackedBlocks(FRAMING.hop_s, InputConfig.pick(self.settings).max_delay_s)
        self._last: AudioBlock | None = None  # that was separated
        self._stamp_ns, self._wanted = 0, False
        self.every(_POLL_S, self._connect)

    def health(self) -> Health:
        if not self._wanted:
            return OK, "idle: no subscriber"
        return self._audio.trouble() or self._tracks.trouble() or (OK, "separating")

    def _connect(self) -> None:
        wanted = bool(self._voices.get_subscription_count() or self._voice.publisher.get_subscription_count())
        if wanted != self._wanted:
            self._wanted = wanted
            self._tracks.listen(wanted)
            self._audio.listen(wanted)
        if self._last and (not wanted or self._audio.has_stopped()):
            for block, updates in self._tracked.due(is_over=True):
                self._separate(block, updates or [])
            self._end_stream()

    def _hear(self, block: AudioBlock) -> None:
        self._tracked.add_block(block)
        self._advance()

    def _note(self, update: Update) -> None:
        self._tracked.add_update(update)
        self._advance()

    def _advance(self) -> None:
        for block, updates in self._tracked.due():
            if updates is None:
                self._tracks.complain(ERROR, "no tracks come for the audio, so there are no voices")
                updates = [Update(block.start / block.rate, ())]
            self._separate(block, updates)

    def _separate(self, block: AudioBlock, updates: list[Update]) -> None:
        if self._last is None or block.rate != self._last.rate or block.start < self._last.end:
            self._end_stream()
            self._separator = Separator(self.array, block.rate)
        self._last, self._stamp_ns = block, block.stamp_at(block.end)
        samples = block.end * WORKING_RATE // block.rate - block.start * WORKING_RATE // block.rate
        self._publish(self._separator.push(block.samples, updates, block.start), samples)

    def _end_stream(self) -> None:
        self._last = None
        if last_pieces := self._separator.finish():
            self._publish(last_pieces, 0)

    def _publish(self, pieces: list[Voice], samples: int) -> None:
        if self._voices.get_subscription_count():
            self._voices.publish(voices_message(pieces, header(self._stamp_ns, self.array.frame_id), self._centre))
        primary = self._primary.push(pieces, samples)
        if self._voice.publisher.get_subscription_count():
            self._voice.publish(primary, self._stamp_ns - _DELAY_NS)
