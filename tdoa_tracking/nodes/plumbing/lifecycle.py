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
# The state while each transition runs.
_PASSING = {
    "configure": "configuring",
    "cleanup": "cleaningup",
    "activate": "activating",
    "deactivate": "deactivating",
    "shutdown": "shuttingdown",
}


class Lifecycle:
    def __init__(self, ros: Any, autostart: bool, clean_up: Callable[[], None]) -> None:
        self.state, self._clean_up = "active" if autostart else "unconfigured", clean_up
        self._clock = ros.get_clock()
        self._events = ros.create_publisher(TransitionEvent, "~/transition_event", 10)
        ros.create_service(ChangeState, "~/change_state", self._change)
        ros.create_service(GetState, "~/get_state", lambda *_: GetState.Response(current_state=_state(self.state)))
        ros.create_service(
            GetAvailableStates,
            "~/get_available_states",
            lambda *_: GetAvailableStates.Response(available_states=list(map(_state, [*_STATES, *_PASSING.values()]))),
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
                self._pass_through(each)
                response.success = True
        return response

    def _pass_through(self, step: Any) -> None:
        """With the two events that rcl sends, as launch_ros waits for the one that leaves the state between."""
        label = step.transition.label
        between = _state(_PASSING[label])
        self._announce(step.transition, step.start_state, between)
        if label == "cleanup":
            self._clean_up()
        self.state = step.goal_state.label
        success = Transition(
            id=getattr(Transition, f"TRANSITION_ON_{label.upper()}_SUCCESS"), label="transition_success"
        )
        self._announce(success, between, step.goal_state)

    def _announce(self, transition: Any, start: Any, goal: Any) -> None:
        event, now = TransitionEvent(transition=transition, start_state=start, goal_state=goal), self._clock.now()
        if hasattr(event, "timestamp"):
            event.timestamp = now.nanoseconds
        else:  # after Kilted
            event.stamp = now.to_msg()
        self._events.publish(event)


class ManagedPublisher:
    """Silent unless its node is active."""

    def __init__(self, publisher: Any, lifecycle: Lifecycle) -> None:
        self.ros, self.lifecycle = publisher, lifecycle
        self.get_subscription_count: Callable[[], int] = publisher.get_subscription_count

    def publish(self, message: Any) -> None:
        if self.lifecycle.is_active:
            self.ros.publish(message)


def _state(label: str) -> Any:
    kind = "PRIMARY" if label in _STATES else "TRANSITION"
    return State(id=getattr(State, f"{kind}_STATE_{label.upper()}"), label=label)
