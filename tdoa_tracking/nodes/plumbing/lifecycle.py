"""The standard lifecycle services. rclpy's LifecycleNode ends its process when asked for a transition out of turn."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lifecycle_msgs.msg import State, Transition, TransitionDescription, TransitionEvent
from lifecycle_msgs.srv import ChangeState, GetAvailableStates, GetAvailableTransitions, GetState

_STATES = ("unconfigured", "inactive", "active", "finalized")
# By their constants' names: the label, and the states before and after.
_TRANSITIONS = {
    "CONFIGURE": ("configure", "unconfigured", "inactive"),
    "CLEANUP": ("cleanup", "inactive", "unconfigured"),
    "ACTIVATE": ("activate", "inactive", "active"),
    "DEACTIVATE": ("deactivate", "active", "inactive"),
    **{f"{state.upper()}_SHUTDOWN": ("shutdown", state, "finalized") for state in _STATES[:3]},
}


class Lifecycle:
    def __init__(self, ros: Any, autostart: bool, clean_up: Callable[[], None]) -> None:
        self.state, self._clean_up = "active" if autostart else "unconfigured", clean_up
        self._events = ros.create_publisher(TransitionEvent, "~/transition_event", 10)
        ros.create_service(ChangeState, "~/change_state", self._change)
        ros.create_service(GetState, "~/get_state", lambda *_: GetState.Response(current_state=_state(self.state)))
        ros.create_service(
            GetAvailableStates,
            "~/get_available_states",
            lambda *_: GetAvailableStates.Response(available_states=list(map(_state, _STATES))),
        )
        ros.create_service(
            GetAvailableTransitions,
            "~/get_available_transitions",
            lambda *_: GetAvailableTransitions.Response(available_transitions=self._available()),
        )

    @property
    def is_active(self) -> bool:
        return self.state == "active"

    def _available(self) -> list[Any]:
        return [
            TransitionDescription(
                transition=Transition(id=getattr(Transition, f"TRANSITION_{name}"), label=label),
                start_state=_state(before),
                goal_state=_state(after),
            )
            for name, (label, before, after) in _TRANSITIONS.items()
            if before == self.state
        ]

    def _change(self, request: Any, response: Any) -> Any:
        key = "label" if request.transition.label else "id"
        for each in self._available():
            if getattr(each.transition, key) == getattr(request.transition, key):
                self.state, response.success = each.goal_state.label, True
                if each.transition.label == "cleanup":
                    self._clean_up()
                fields = {name: getattr(each, name) for name in ("transition", "start_state", "goal_state")}
                self._events.publish(TransitionEvent(**fields))
        return response


class ManagedPublisher:
    """Silent unless its node is active."""

    def __init__(self, publisher: Any, lifecycle: Lifecycle) -> None:
        self.ros, self.lifecycle = publisher, lifecycle
        self.get_subscription_count: Callable[[], int] = publisher.get_subscription_count

    def publish(self, message: Any) -> None:
        if self.lifecycle.is_active:
            self.ros.publish(message)


def _state(label: str) -> Any:
    return State(id=getattr(State, f"PRIMARY_STATE_{label.upper()}"), label=label)
