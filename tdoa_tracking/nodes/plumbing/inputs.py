"""What a node's inputs share: bad messages are dropped, and trouble is kept for /diagnostics."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from tdoa_tracking.audio.backlog import Backlog
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import ERROR, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.fair_subscription import PROMPT_S, FairSubscription
from tdoa_tracking.settings.node_configs import InputConfig

_RECENT_S, _FLOWING_S = 2.0, 0.25
_BEHIND = WARN, "falling behind, so old audio is dropped: free the CPU, or use a cheaper tracker"


class Input:
    def __init__(self, node: StageNode, topic: str) -> None:
        self.node, self.topic = node, topic
        self.counting = [node]  # the nodes that show its counts
        self._most_s = InputConfig.pick(node.settings).max_delay_s
        self._backlog = Backlog(self._most_s)
        self._received_s = self._troubled_s = -_RECENT_S
        self._waited_s = 0.0  # of the message in hand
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

    def subscribe(
        self, kind: type, handle: Callable[[Any], None], qos: Any = QUEUE_DEPTH, topic: str = ""
    ) -> FairSubscription:
        return FairSubscription(self.node, kind, topic or self.topic, qos, self.guarded(handle), self._note_late)

    def guarded(self, handle: Callable[[Any], None]) -> Callable[[Any, float], None]:
        """It outlives a message which `handle` refuses. It also takes the seconds for which that has waited."""

        def callback(message: Any, waited_s: float) -> None:
            self._received_s, self._waited_s = time.monotonic(), waited_s
            if waited_s > PROMPT_S and self.recent_trouble() == _BEHIND:
                self.complain(*_BEHIND)  # between two runs of drops
            try:
                handle(message)
            except InputError as error:
                self.refuse(error)

        return callback

    def in_time(self, duration_s: float, process: Callable[..., None], *arguments: Any) -> None:
        """Process this much audio, unless the node has fallen behind."""
        if self._backlog.admits(duration_s, time.monotonic(), self._waited_s):
            process(*arguments)
            self._backlog.finish(time.monotonic())
        else:
            self.count("dropped seconds", duration_s)
            self.complain(*_BEHIND)

    def count(self, name: str, amount: float = 1) -> None:
        for node in self.counting:
            node.count(name, amount)

    def refuse(self, error: InputError) -> None:
        self.count("dropped messages")
        self.complain(ERROR, f"dropped a message: {error}")

    def complain(self, level: bytes, message: str) -> None:
        """While the node is behind, that is the likely cause of gaps and of missing transforms, so it stands."""
        recent = self.recent_trouble()
        if recent == _BEHIND != (level, message):
            return
        if not recent or recent != _BEHIND == (level, message):
            self.node.ros.get_logger().warning(message)
        self._trouble, self._troubled_s = (level, message), time.monotonic()

    def _note_late(self, waited_s: float) -> None:
        self._received_s = time.monotonic()
        if waited_s > self._most_s:
            self.complain(*_BEHIND)
        self.node.report_if_overdue()  # even taking the messages may be too much for it
