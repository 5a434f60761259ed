"""The playback node: a sound file or a bag to `audio`, at the pace of a device."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import OK, WARN
from tdoa_tracking.nodes.plumbing.messages import NANOSECONDS
from tdoa_tracking.nodes.sources.threaded import SourceNode
from tdoa_tracking.settings.node_configs import PlaybackConfig


class PlaybackNode(SourceNode):
    def __init__(self) -> None:
        super().__init__("playback")
        self._config, self._foreign = PlaybackConfig.pick(self.settings), TopicConfig.pick(self.settings)
        if not self._config.input:
            raise InputError("the parameter `input` is not set: give the file to play")
        open_recording(self._config.inputs(self.array), self.array, self._foreign).close()

    def produce(self) -> None:
        while self.paused or self.outlet.publisher.get_subscription_count() < self._config.subscribers:
            if self.stopping.wait(0.05):
                return
        if self.stopping.wait(self._config.settle_s):
            return
        self.announce(OK, f"playing {self._config.input}")
        began_s, began_ns = time.monotonic(), self.ros.get_clock().now().nanoseconds
        for blocks, played_s in self._runs(began_ns):
            if self.stopping.wait(began_s + played_s / self._config.speed - time.monotonic()):
                return
            while self.is_backed_up:  # unlike a device, a file can wait
                if self.stopping.wait(self._config.block_s):
                    return
            self.publish(blocks)
        self.announce(WARN, "no audio: the recording has ended")

    def _runs(self, began_ns: int) -> Iterator[tuple[list[AudioBlock], float]]:
        """The stamped blocks that are published together, and when the last of them ends."""
        blocks, played = [], 0
        for block, skipped in self._blocks():
            stamp_ns = began_ns + (played + skipped) * NANOSECONDS // block.rate
            played += skipped + len(block.samples)
            blocks.append(AudioBlock(block.samples, block.rate, block.start, stamp_ns))
            if not self.may_wait(block):
                yield blocks, played / block.rate
                blocks = []
        if blocks:
            yield blocks, played / block.rate

    def _blocks(self) -> Iterator[tuple[AudioBlock, int]]:
        """Each with the samples lost before it. A loop begins a new stream, on which the other nodes reset."""
        while True:
            end = None
            with closing(open_recording(self._config.inputs(self.array), self.array, self._foreign)) as recording:
                for block in recording.blocks(round(self._config.block_s * recording.rate)):
                    yield block, 0 if end is None else block.start - end
                    end = block.end
            if not self._config.loop or end is None:
                return
