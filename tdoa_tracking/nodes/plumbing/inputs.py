"""What a node's inputs share: bad messages are dropped, and trouble is kept for /diagnostics."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.backlog import Backlog
from tdoa_tracking.nodes.plumbing.base import ERROR, WARN, Health, StageNode
from tdoa_tracking.settings.node_configs import InputConfig

_RECENT_S, _FLOWING_S = 2.0, 0.25


class Input:
    def __init__(self, node: StageNode, topic: str) -> None:
        self.node, self.topic = node, topic
        self.counting = [node]  # the nodes that show its counts
        self._backlog = Backlog(InputConfig.pick(node.settings).max_delay_s)
        self._received_s = self._troubled_s = -_RECENT_S
        self._trouble: Health = WARN, ""

    def recent_trouble(self) -> Health | None:
        return self._trouble if time.monotonic() - self._troubled_s < _RECENT_S else None

    def is_flowing(self) -> bool:
        return time.monotonic() - self._received_s < _FLOWING_S

    def has_stopped(self) -> bool:
        return time.monotonic() - self._received_s > _RECENT_S

    def trouble(self) -> Health | None:
        if not self.recent_trouble() and self.has_stopped():
            return ERROR, f"no audio: nothing arrives on {self.node.ros.resolve_topic_name(self.topic)}"
        return self.recent_trouble()

    def guarded(self, handle: Callable[[Any], None]) -> Callable[[Any], None]:
        """A subscription's callback that outlives a message which `handle` refuses."""

        def callback(message: Any) -> None:
            self._received_s = time.monotonic()
            try:
                handle(message)
            except InputError as error:
                self.refuse(error)

        return callback

    def in_time(self, duration_s: float, process: Callable[..., None], *arguments: Any) -> None:
        """Process this much audio, unless the node has fallen behind."""
        if self._backlog.admits(duration_s, time.monotonic()):
            process(*arguments)
            self._backlog.finish(time.monotonic())
        else:
            self.count("dropped seconds", duration_s)
            self.complain(WARN, "falling behind, so old audio is dropped: free the CPU, or use a cheaper tracker")

    def count(self, name: str, amount: float = 1) -> None:
        for node in self.counting:
            node.count(name, amount)

    def refuse(self, error: InputError) -> None:
        self.count("dropped messages")
        self.complain(ERROR, f"dropped a message: {error}")

    def complain(self, level: bytes, message: str) -> None:
        if not self.recent_trouble():
            self.node.ros.get_logger().warning(message)
        self._trouble, self._troubled_s = (level, message), time.monotonic()
