"""A subscription that leaves timers, services and other topics their turn while its node is behind.

rclpy's events executor takes a topic's messages until none is left, which for a slow node is never. So messages that
come late are only put by, and each is then handled in a task of its own.
"""

from __future__ import annotations

import inspect
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.subscription import Subscription

from tdoa_tracking.nodes.plumbing.base import StageNode

PROMPT_S = 0.05  # a message that has waited no longer is handled at once
_TELLS_ARRIVAL = hasattr(Subscription, "CallbackType")  # Humble does not, but its executor takes turns by itself


class FairSubscription:
    def __init__(
        self,
        node: StageNode,
        kind: type,
        topic: str,
        qos: Any,
        handle: Callable[[Any, float], None],
        note_late: Callable[[float], None],
    ) -> None:
        """`handle` gets each message and the seconds since it arrived. `note_late` gets those as one is put by."""
        self._node, self._handle, self._note_late, self._is_due = node, handle, note_late, False
        callback = _with_info(self._arrive) if _TELLS_ARRIVAL else lambda message: handle(message, 0.0)
        self._subscription = node.create_subscription(kind, topic, callback, qos)
        self._waiting: deque[tuple[Any, float]] = deque(maxlen=self._subscription.qos_profile.depth or None)

    def close(self) -> None:
        self._waiting.clear()
        self._node.destroy_subscription(self._subscription)

    def _arrive(self, message: Any, info: Any) -> None:
        waited_s = time.time() - info["received_timestamp"] / 1e9 if info["received_timestamp"] else 0.0
        if waited_s < PROMPT_S and not self._waiting:
            self._handle(message, waited_s)
            return
        self._waiting.append((message, time.monotonic() - waited_s))
        self._note_late(time.monotonic() - self._waiting[0][1])
        self._ask_for_turn()

    def _ask_for_turn(self) -> None:
        if self._waiting and not self._is_due:
            self._is_due = True
            self._node.soon(self._take_turn)

    def _take_turn(self) -> None:
        """A turn is as long as a prompt wait, so that dropping many messages is quick."""
        self._is_due, until_s = False, time.monotonic() + PROMPT_S
        while self._waiting and (now_s := time.monotonic()) < until_s:
            message, arrived_s = self._waiting.popleft()
            self._handle(message, now_s - arrived_s)
        self._ask_for_turn()


def _with_info(receive: Callable[[Any, Any], None]) -> Callable[..., None]:
    """rclpy gives a message's info to a callback that asks for two arguments, but the events executor as one pair."""

    def callback(*arguments: Any) -> None:
        receive(*(arguments if len(arguments) == 2 else arguments[0]))

    callback.__signature__ = inspect.signature(receive)  # type: ignore[attr-defined]
    return callback
