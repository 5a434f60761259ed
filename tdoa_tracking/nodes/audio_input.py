"""A node's subscription to `audio`: it notices gaps, new streams and bad messages."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock, check_channels
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.base import ERROR, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.messages import Anchor, read_audio

_RECENT_S = 2.0


class AudioInput:
    """Calls `begin(rate)` before a stream's first block, and `receive` for each block."""

    def __init__(
        self, node: StageNode, begin: Callable[[int], None], receive: Callable[[AudioBlock, Anchor], None]
    ) -> None:
        self._node, self._begin, self._receive = node, begin, receive
        self._subscription: Any = None
        self._last: AudioBlock | None = None
        self._received_s = self._troubled_s = -_RECENT_S
        self._trouble: Health = WARN, ""

    def listen(self, wanted: bool) -> None:
        if wanted and self._subscription is None:
            self._last = None
            self._subscription = self._node.create_subscription(
                msg.Audio, "audio", self._on_message, QoSProfile(depth=QUEUE_DEPTH)
            )
        elif not wanted and self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def trouble(self) -> Health | None:
        now = time.monotonic()
        if now - self._troubled_s < _RECENT_S:
            return self._trouble
        if now - self._received_s > _RECENT_S:
            return ERROR, f"no audio on {self._node.resolve_topic_name('audio')}"
        return None

    def _on_message(self, message: Any) -> None:
        try:
            block, anchor = read_audio(message)
            check_channels(self._node.array.channels, block.samples.shape[1], "the audio")
        except InputError as error:
            self._node.count("dropped messages")
            self._complain(ERROR, f"dropped a message: {error}")
            return
        last, self._last, self._received_s = self._last, block, time.monotonic()
        if last is None or block.rate != last.rate or block.start < last.end:
            self._begin(block.rate)
        elif block.start > last.end:
            self._node.count("gaps")
            self._node.count("lost samples", block.start - last.end)
            self._complain(WARN, f"a gap of {(block.start - last.end) / block.rate:.3f} s in the audio")
        self._receive(block, anchor)

    def _complain(self, level: bytes, message: str) -> None:
        self._trouble, self._troubled_s = (level, message), time.monotonic()
        self._node.get_logger().warning(message, throttle_duration_sec=_RECENT_S)
