"""A subscription to audio that follows its publisher: of any known type, reliable or best effort."""

from __future__ import annotations

import importlib
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tdoa_tracking.audio.block import AudioBlock, joined
from tdoa_tracking.audio.topic_formats import (
    AUDIO_TYPES,
    INFO_TYPE,
    OUR_TYPE,
    PcmConfig,
    UnknownFormatError,
    info_topic_of,
    our_block,
)
from tdoa_tracking.audio.topic_stream import TopicStream
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import ERROR, POLL_S, QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.topics import Inlet

_MOST_WAITING = 1500  # messages, for an audio_info; ros-drivers repeats it every 5 s

_Offer = tuple[str, bool]  # a type, and whether every publisher is reliable


class AudioTopic:
    def __init__(
        self,
        input: Input,
        receive: Callable[[AudioBlock], None],
        expects_ours: bool = True,
        part_of: tuple[TopicStream, int] | None = None,
    ) -> None:
        """If it `expects_ours`, it subscribes before there is a publisher, and so misses no first block.

        `part_of` is the stream of which this topic has some channels, and its index there.
        """
        self._input, self._node, self._receive = input, input.node, receive
        self._offer: _Offer | None = (OUR_TYPE, True) if expects_ours else None
        self._stream, self._index = part_of or (TopicStream(PcmConfig.pick(self._node.settings)), 0)
        self._waiting: deque[tuple[str, Any, int]] = deque(maxlen=_MOST_WAITING)
        self._inlets: dict[StageNode, Inlet] = {}
        self._info_subscriptions: list[Any] = []
        self._info_topic = ""
        self._listeners: list[StageNode] = []
        self._node.every(POLL_S, self._follow_publishers)

    def listen(self, nodes: Sequence[StageNode]) -> None:
        """Each of them subscribes, since a playback may be counting them. Only the input's own node takes the sound."""
        self._listeners = list(dict.fromkeys([self._node, *nodes])) if nodes else []
        for node in self._inlets.keys() - self._listeners:
            self._inlets.pop(node).close()
        if not nodes:
            self._listen_to_info("")
        for node in self._listeners:
            if self._offer and node not in self._inlets:
                self._subscribe(node, *self._offer)

    def _follow_publishers(self) -> None:
        self._follow_info()
        if not (listeners := self._listeners) or (self._inlets and self._input.is_flowing()):
            return
        publishers = self._node.ros.get_publishers_info_by_topic(self._node.ros.resolve_topic_name(self._input.topic))
        kinds = {publisher.topic_type for publisher in publishers}
        if kinds and not kinds & set(AUDIO_TYPES):
            self._input.complain(
                ERROR, f"no audio: {self._input.topic} is a {kinds.pop()}, not one of {', '.join(AUDIO_TYPES)}"
            )
        elif kinds:
            reliable = all(each.qos_profile.reliability == ReliabilityPolicy.RELIABLE for each in publishers)
            offer = next(kind for kind in AUDIO_TYPES if kind in kinds), reliable
            if offer != self._offer:
                self.listen([])
                self._offer = offer
            self.listen(listeners)

    def _subscribe(self, node: StageNode, kind: str, reliable: bool) -> None:
        qos = QoSProfile(
            depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        )
        try:
            message_class = message_class_of(kind)
        except InputError as error:
            self._input.complain(ERROR, f"no audio: {error}")
            return
        input = self._input if node is self._node else Input(node, self._input.topic)
        is_whole = kind == OUR_TYPE and len(self._stream.decoders) == 1
        read, receive = (our_block, self._receive) if is_whole else (_same, partial(self._decode, kind))
        if node is not self._node:
            read = receive = _same
        try:
            self._inlets[node] = Inlet(input, message_class, read, receive, qos)
        except RuntimeError as error:
            # A process has one type for a name, so this fails until its other nodes have let go of the old one.
            if self._has_rival_type(kind):
                return
            raise InputError(f"cannot subscribe to {input.topic}: {error}") from error
        self._follow_info()

    def _follow_info(self) -> None:
        """A driver's own may appear after that of its other topic."""
        if self._node in self._inlets and self._offer and "AudioData" in self._offer[0]:
            ros = self._node.ros
            infos = [name for name, kinds in ros.get_topic_names_and_types() if INFO_TYPE in kinds]
            self._listen_to_info(info_topic_of(ros.resolve_topic_name(self._input.topic), infos))

    def _listen_to_info(self, topic: str) -> None:
        if topic == self._info_topic:
            return
        while self._info_subscriptions:
            self._node.destroy_subscription(self._info_subscriptions.pop())
        self._info_topic, describe = topic, self._stream.decoders[self._index].describe
        repeated = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        for qos in (repeated, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)) if topic else ():
            self._info_subscriptions.append(
                self._node.create_subscription(message_class_of(INFO_TYPE), topic, describe, qos)
            )

    def _has_rival_type(self, kind: str) -> bool:
        ros = self._node.ros
        topic = ros.resolve_topic_name(self._input.topic)
        return any(end.topic_type != kind for end in ros.get_subscriptions_info_by_topic(topic))

    def _decode(self, kind: str, message: Any) -> None:
        """Messages wait for their format, and then go on as one block, which no queue can overflow."""
        self._waiting.append((kind, message, self._node.ros.get_clock().now().nanoseconds))
        blocks: list[AudioBlock] = []
        while self._waiting:
            entry = self._waiting.popleft()
            try:
                blocks += self._stream.take(self._index, *entry)
            except UnknownFormatError as error:
                self._waiting.appendleft(entry)
                self._input.complain(ERROR, f"no audio yet: {error}")
                return
        for block in joined(blocks):
            self._receive(block)


def _same(value: Any) -> Any:
    return value


def message_class_of(kind: str) -> Any:
    package, folder, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.{folder}"), name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{kind} is not installed here; install it, or source the workspace that has it") from error
