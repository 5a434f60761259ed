"""The topics `people` and `turns`, for a node that shows who is who."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import tdoa_tracking.msg as msg
from tdoa_tracking.nodes.plumbing.base import LATCHED, QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.messages import read_people, read_person_id
from tdoa_tracking.trackers.track import Person


class PeopleInput:
    def __init__(
        self, node: StageNode, know: Callable[[list[Person]], None], place: Callable[[int | None, int], None]
    ) -> None:
        """The two are as a Roster's."""
        self._node, self._know, self._place = node, know, place
        self._subscriptions: list[Any] = []

    def listen(self, wanted: bool) -> None:
        node = self._node
        if wanted and not self._subscriptions:
            self._subscriptions = [
                node.create_subscription(msg.People, "people", lambda m: self._know(read_people(m)), LATCHED),
                node.create_subscription(msg.Turn, "turns", self._take_turn, QUEUE_DEPTH),
            ]
        while self._subscriptions and not wanted:
            node.destroy_subscription(self._subscriptions.pop())

    def _take_turn(self, turn: Any) -> None:
        self._place(read_person_id(turn), turn.track.id)
