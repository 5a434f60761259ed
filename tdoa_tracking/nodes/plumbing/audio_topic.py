"""A subscription to audio that follows its publisher: of any known type, reliable or best effort."""

from __future__ import annotations

import importlib
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.topic_formats import AUDIO_TYPES, INFO_TYPE, OUR_TYPE, Decoder, PcmConfig, UnknownFormatError
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import ERROR, QUEUE_DEPTH
from tdoa_tracking.nodes.plumbing.inputs import Input

_POLL_S = 0.25  # Humble cannot tell a node when a publisher comes
_MOST_WAITING = 1500  # messages, for an audio_info; ros-drivers repeats it every 5 s

_Offer = tuple[str, bool]  # a type, and whether every publisher is reliable


class AudioTopic:
    def __init__(self, input: Input, receive: Callable[[AudioBlock], None], expects_ours: bool = True) -> None:
        """If it `expects_ours`, it subscribes before there is a publisher, and so misses no first block."""
        self._input, self._node, self._receive = input, input.node, receive
        self._offer: _Offer | None = (OUR_TYPE, True) if expects_ours else None
        self._decoder = Decoder(PcmConfig.pick(self._node.settings))
        self._waiting: deque[tuple[str, Any, int]] = deque(maxlen=_MOST_WAITING)
        self._subscriptions: list[Any] = []
        self._wanted = False
        self._node.every(_POLL_S, self._follow_publishers)

    def listen(self, wanted: bool) -> None:
        self._wanted = wanted
        while self._subscriptions and not wanted:
            self._node.destroy_subscription(self._subscriptions.pop())
        if wanted and self._offer and not self._subscriptions:
            self._subscribe(*self._offer)

    def _follow_publishers(self) -> None:
        if not self._wanted or (self._subscriptions and self._input.is_flowing()):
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
                self.listen(False)
                self._offer = offer
            self.listen(True)

    def _subscribe(self, kind: str, reliable: bool) -> None:
        qos = QoSProfile(
            depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        )
        try:
            message_class = message_class_of(kind)
        except InputError as error:
            self._input.complain(ERROR, f"no audio: {error}")
            return
        take = self._input.guarded(partial(self._take, kind))
        try:
            self._subscriptions.append(self._node.create_subscription(message_class, self._input.topic, take, qos))
        except RuntimeError as error:
            # A process has one type for a name, so this fails until its other nodes have let go of the old one.
            if not self._has_rival_type(kind):
                raise InputError(f"cannot subscribe to {self._input.topic}: {error}") from error
        if self._subscriptions and "AudioData" in kind:
            info_topic = self._node.ros.resolve_topic_name(self._input.topic).rpartition("/")[0] + "/audio_info"
            repeated = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
            for qos in (repeated, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)):
                self._subscriptions.append(
                    self._node.create_subscription(message_class_of(INFO_TYPE), info_topic, self._decoder.describe, qos)
                )

    def _has_rival_type(self, kind: str) -> bool:
        ros = self._node.ros
        topic = ros.resolve_topic_name(self._input.topic)
        return any(end.topic_type != kind for end in ros.get_subscriptions_info_by_topic(topic))

    def _take(self, kind: str, message: Any) -> None:
        """Messages wait for their format, and then go on as one block, which no queue can overflow."""
        if kind == OUR_TYPE:
            self._receive(self._decoder.decode(kind, message, 0))
            return
        self._waiting.append((kind, message, self._node.ros.get_clock().now().nanoseconds))
        runs: list[list[AudioBlock]] = []
        while self._waiting:
            entry = self._waiting.popleft()
            try:
                block = self._decoder.decode(*entry)
            except UnknownFormatError as error:
                self._waiting.appendleft(entry)
                self._input.complain(ERROR, f"no audio yet: {error}")
                return
            if not runs or runs[-1][-1].end != block.start:
                runs.append([])
            runs[-1].append(block)
        for run in runs:
            self._receive(replace(run[0], samples=np.concatenate([block.samples for block in run])))


def message_class_of(kind: str) -> Any:
    package, _, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{kind} is not installed here; install it, or source the workspace that has it") from error
