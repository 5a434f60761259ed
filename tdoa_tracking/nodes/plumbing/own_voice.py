"""The topics that tell a node of the robot's own voice."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from std_msgs.msg import Bool

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.reference import ReferenceJoiner
from tdoa_tracking.nodes.plumbing.audio_topic import AudioTopic
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input

_LONGEST_SPEECH_S = 120.0  # a speaker that dies in mid-sentence must not leave the robot deaf


class ReferenceInput:
    """Gives the node's array one more channel, which holds what comes on `topic`."""

    def __init__(self, node: StageNode, topic: str, receive: Callable[[AudioBlock], None]) -> None:
        self._node, self._receive, self._channel = node, receive, max(node.array.channels) + 1
        node.array = replace(node.array, playback_channels=(self._channel,), device_channels=0)
        self._joiner: ReferenceJoiner | None = None
        AudioTopic(Input(node, topic), self._play).listen(True)

    def begin(self, rate: int) -> None:
        self._joiner = ReferenceJoiner(self._channel, rate)

    def hear(self, block: AudioBlock) -> None:
        assert self._joiner
        for joined in self._joiner.hear(block):
            self._receive(joined)

    def _play(self, block: AudioBlock) -> None:
        self._node.count("reference blocks")
        for joined in self._joiner.play(block) if self._joiner else ():
            self._receive(joined)


class SpeakingInput:
    def __init__(self, node: StageNode) -> None:
        self._node, self._until_ns = node, 0
        node.create_subscription(Bool, "robot_speaking", self._take, 10)

    def is_speaking(self) -> bool:
        return bool(self._until_ns) and self._node.ros.get_clock().now().nanoseconds < self._until_ns

    def _take(self, message: Any) -> None:
        self._until_ns = message.data * (self._node.ros.get_clock().now().nanoseconds + round(_LONGEST_SPEECH_S * 1e9))
        self._node.count("robot_speaking messages")
