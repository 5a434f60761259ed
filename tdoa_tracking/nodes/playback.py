"""The playback node: a recording to `audio`, at the pace of a device."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.base import OK, WARN, Health
from tdoa_tracking.nodes.configs import PlaybackConfig
from tdoa_tracking.nodes.messages import Anchor
from tdoa_tracking.nodes.source import SourceNode
from tdoa_tracking.pipeline import open_recording


class PlaybackNode(SourceNode):
    def __init__(self) -> None:
        super().__init__("playback")
        self._config = PlaybackConfig.pick(self.settings)
        if not self._config.input:
            raise InputError("the parameter `input` is not set: give the file to play")
        with closing(open_recording(self._config.input, self.array)) as recording:
            self._rate = recording.rate
        self._health: Health = WARN, f"no audio: waiting for {self._config.subscribers} subscribers"
        self.thread.start()

    def produce(self) -> None:
        while self.publisher.get_subscription_count() < self._config.subscribers:
            if self.stopping.wait(0.05):
                return
        if self.stopping.wait(self._config.settle_s):
            return
        self._announce(OK, f"playing {self._config.input}")
        began_s, anchor = time.monotonic(), Anchor(self.get_clock().now().nanoseconds, 0, self._rate)
        for block in self._blocks():
            if self.stopping.wait(began_s + block.end / block.rate / self._config.speed - time.monotonic()):
                return
            self.publish(block, anchor)
        self._announce(WARN, "no audio: the recording has ended")

    def health(self) -> Health:
        return self._health

    def _announce(self, level: bytes, message: str) -> None:
        self._health = level, message
        self.get_logger().info(message)

    def _blocks(self) -> Iterator[AudioBlock]:
        end = 0
        while True:
            offset = end
            with closing(open_recording(self._config.input, self.array)) as recording:
                for block in recording.blocks(round(self._config.block_s * self._rate)):
                    end = offset + block.end
                    yield AudioBlock(block.samples, block.rate, offset + block.start)
            if not self._config.loop or end == offset:
                return
