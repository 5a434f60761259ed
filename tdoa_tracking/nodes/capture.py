"""The capture node: a device to `audio`."""

from __future__ import annotations

import time
from contextlib import closing

from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.nodes.base import ERROR, OK, Health
from tdoa_tracking.nodes.messages import NANOSECONDS, Anchor
from tdoa_tracking.nodes.source import SourceNode

_SILENT_S = 2.0


class CaptureNode(SourceNode):
    def __init__(self) -> None:
        super().__init__("capture")
        self._device = Device(CaptureConfig.pick(self.settings), self.array.channels)
        self._received_s = time.monotonic()
        self.get_logger().info(f"recording from '{self._device.name}' at {self._device.rate} Hz")
        self.thread.start()

    def produce(self) -> None:
        with closing(self._device):
            while not self.stopping.is_set():
                if received := self._device.read(timeout_s=0.1):
                    block, heard_s = received
                    self._received_s = time.monotonic()
                    stamp_ns = self.get_clock().now().nanoseconds - round((time.monotonic() - heard_s) * NANOSECONDS)
                    self.publish(block, Anchor(stamp_ns, block.start, block.rate))

    def health(self) -> Health:
        if time.monotonic() - self._received_s > _SILENT_S:
            return ERROR, f"no audio: '{self._device.name}' sends nothing"
        return OK, f"recording from '{self._device.name}'"
