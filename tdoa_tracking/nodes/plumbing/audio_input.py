"""A node's subscription to `audio`: it notices gaps and new streams."""

from __future__ import annotations

from collections.abc import Callable

from tdoa_tracking.audio.block import AudioBlock, check_channels, check_input
from tdoa_tracking.detection.stft import Stft
from tdoa_tracking.nodes.plumbing.audio_topic import AudioTopic
from tdoa_tracking.nodes.plumbing.base import WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.own_voice import ReferenceInput
from tdoa_tracking.settings.node_configs import ReferenceConfig


class AudioInput(Input):
    """Calls `begin(rate)` before a stream's first block, and `receive` for each block."""

    def __init__(
        self, node: StageNode, begin: Callable[[int], None], receive: Callable[[AudioBlock], None], topic: str = "audio"
    ) -> None:
        super().__init__(node, topic)
        self._begin, self._receive = begin, receive
        self._reference = None
        if reference_topic := ReferenceConfig.pick(node.settings).reference_topic:
            self._reference = ReferenceInput(node, reference_topic, receive)
            self._receive = self._reference.hear
        self._topic = AudioTopic(self, self._take)
        self._last: AudioBlock | None = None

    def listen(self, wanted: bool) -> None:
        self._topic.listen(wanted)
        if not wanted:
            self._last = None

    def _take(self, block: AudioBlock) -> None:
        check_channels(self.node.channels, block.samples.shape[1], "the audio")
        if not self._reference and self.node.channels == self.node.array.channels:
            check_input(self.node.array, block.samples.shape[1], "the audio")
        last = self._last
        if last is None or block.rate != last.rate or block.start < last.end:
            self._begin(block.rate)
            if self._reference:
                self._reference.begin(block.rate)
        elif block.start > last.end:
            self.node.count("gaps")
            self.node.count("lost samples", block.start - last.end)
            self.complain(WARN, f"a gap of {(block.start - last.end) / block.rate:.3f} s in the audio")
        self._last = block
        self.node.count("blocks")
        self.in_time(len(block.samples) / block.rate, self._receive, block)


def channel_trouble(stft: Stft) -> Health | None:
    kind = "bad channel" if stft.health.trouble.startswith("channel") else "bad geometry"
    return (WARN, f"{kind}: {stft.health.trouble.removeprefix('channel ')}") if stft.health.trouble else None
