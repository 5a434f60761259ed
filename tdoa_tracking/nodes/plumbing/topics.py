"""Topics whose values reach the nodes of this process as they are. Only other processes get messages.

Such a node still subscribes over DDS, so the graph shows it, and it hears other publishers too.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.nodes.plumbing.base import QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input


@dataclass
class _Link:
    receivers: list[Callable[[Any, float], None]] = field(default_factory=list)
    echoes: deque[int] = field(default_factory=lambda: deque(maxlen=4 * QUEUE_DEPTH))  # stamps that DDS brings back


_LINKS: dict[str, _Link] = defaultdict(_Link)  # by topic


def _link(node: StageNode, topic: str, end: str) -> _Link:
    """An end whose QoS the user has overridden is left to DDS."""
    return _Link() if node.qos_overrides(topic, end) else _LINKS[node.ros.resolve_topic_name(topic)]


class Outlet:
    def __init__(self, node: StageNode, topic: str, kind: type, to_message: Callable[[Any], Any]) -> None:
        self.publisher = node.create_publisher(kind, topic, QUEUE_DEPTH)
        self._link, self._to_message = _link(node, topic, "publisher"), to_message

    @property
    def is_wanted(self) -> bool:
        return bool(self._link.receivers or self.publisher.get_subscription_count())

    @property
    def leaves_process(self) -> bool:
        return bool(self.publisher.get_subscription_count() > len(self._link.receivers))

    def send(self, value: Any) -> None:
        self.publish(value)
        self.hand_over(value)

    def publish(self, value: Any) -> None:
        """For other processes. Any thread may call it."""
        if self.leaves_process:
            message = self._to_message(value)
            self._link.echoes.append(stamp_ns(message))
            self.publisher.publish(message)

    def hand_over(self, value: Any, waited_s: float = 0.0) -> None:
        """For this process, in the executor's thread."""
        for receive in tuple(self._link.receivers) if self.publisher.lifecycle.is_active else ():
            receive(value, waited_s)


class Inlet:
    def __init__(
        self,
        input: Input,
        kind: type,
        read: Callable[[Any], Any],
        receive: Callable[[Any], None],
        qos: Any = QUEUE_DEPTH,
    ) -> None:
        """`read` turns a message into the value that `receive` takes."""
        self._link = _link(input.node, input.topic, "subscription")

        def take(message: Any) -> None:
            if not (self._link.echoes and stamp_ns(message) in self._link.echoes):
                receive(read(message))

        self._subscription = input.subscribe(kind, take, qos)
        self._receive = input.guarded(receive)
        self._link.receivers.append(self._receive)

    def close(self) -> None:
        self._link.receivers.remove(self._receive)
        self._subscription.close()
