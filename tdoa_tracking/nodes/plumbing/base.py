"""What all our nodes share: declared parameters, an array, a lifecycle, and a line on /diagnostics."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_srvs.srv import Trigger

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.geometry.array import Member
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.nodes.plumbing.lifecycle import Lifecycle, ManagedPublisher
from tdoa_tracking.settings.node_configs import (
    ALL_PARAMETERS,
    NODE_CONFIGS,
    ROS_PARAMETERS,
    ArrayConfig,
    LifecycleConfig,
    MemberConfig,
    is_parameter,
)
from tdoa_tracking.support.parameters import Parameter, Settings, Value, all_parameters

QUEUE_DEPTH = 100  # 1.6 s of the usual blocks
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Health = tuple[bytes, str]

POLL_S = 0.25  # Humble cannot tell a node when a publisher or subscriber comes
_REPORT_S = 1.0
_STEADY_CLOCK = Clock(clock_type=ClockType.STEADY_TIME)
_PERIODIC: dict[float, list[Callable[[], None]]] = defaultdict(list)  # by period


def _call_all(period_s: float) -> None:
    for callback in tuple(_PERIODIC[period_s]):
        callback()


class StageNode:
    """It holds rclpy's node and does not derive from it, as that class's private names differ between distributions."""

    def __init__(self, kind: str, own: Settings | None = None, needs_array: bool = True) -> None:
        """`own` holds parameters of this node alone, where a process runs several of its kind."""
        self.ros = Node(
            f"{kind}_{own['pair']}" if own else kind,
            parameter_overrides=[RosParameter(name, value=value) for name, value in (own or {}).items()],
            automatically_declare_parameters_from_overrides=True,  # the one public way to learn their names
        )
        self.given = [name for name in self.ros.get_parameters_by_prefix("") if name not in ROS_PARAMETERS]
        for name in self.given:
            self.ros.undeclare_parameter(name)
        self.kind = kind
        self.failure: Exception | None = None  # set by a thread that cannot go on; ends the process
        self.counts: dict[str, float] = {}  # shown on /diagnostics
        self.settings = {
            name: self._declare(name, declared) for name, declared in all_parameters(*NODE_CONFIGS[kind]).items()
        }
        self._warn_of_unknown_parameters()
        array = ArrayConfig.pick(self.settings).array
        if needs_array and not array:
            raise InputError("the parameter `array` is not set: give an array file or a preset")
        self.member: Member | None = None  # of the room, if this node serves one array of several
        if needs_array:
            self.array = self.room = load_array(array)
            if (chosen := MemberConfig.pick(self.settings)).array_name:
                self.member = self.room.member(chosen.array_name)
                self.array = self.member.in_shared_input() if chosen.shared_input else self.member.array
            if frame := ArrayConfig.pick(self.settings).array_frame:
                if self.room.arrays:
                    raise InputError("array_frame is for one array: a room file has a frame_id for each")
                self.array = self.room = replace(self.array, frame_id=frame)
        self.lifecycle = Lifecycle(self.ros, LifecycleConfig.pick(self.settings).autostart, self.reset)
        overrides = self.qos_overrides("/diagnostics", "publisher")
        self._diagnostics = self.ros.create_publisher(DiagnosticArray, "/diagnostics", 10, **overrides)
        self._reported_s = time.monotonic()
        self.every(_REPORT_S, self._report_if_watched)
        self.ros.add_on_set_parameters_callback(self._take_parameters)
        self._is_paused = False

    @property
    def paused(self) -> bool:
        """By its service, or by its lifecycle."""
        return self._is_paused or not self.lifecycle.is_active

    def health(self) -> Health:
        raise NotImplementedError

    def change(self, settings: Settings) -> None:
        """Take up these values of the live parameters, or raise InputError and change nothing."""

    def reset(self) -> None:
        """Forget what was heard."""

    def room_topic(self, name: str) -> str:
        """A topic that all of a room's arrays share. It is one namespace up from an array's own."""
        parent, _, last = self.ros.get_namespace().rpartition("/")
        return f"{parent}/{name}" if self.member and last == self.member.name else name

    def offer_services(self) -> None:
        def serve(name: str, _request: Any, response: Any) -> Any:
            if name == "reset":
                self.reset()
            else:
                self._is_paused = name == "pause"
            response.success = True
            return response

        for name in ("pause", "resume", "reset"):
            self.ros.create_service(Trigger, f"~/{name}", partial(serve, name))

    def create_publisher(self, kind: Any, topic: str, qos: Any) -> Any:
        overrides = self.qos_overrides(topic, "publisher")
        return ManagedPublisher(self.ros.create_publisher(kind, topic, qos, **overrides), self.lifecycle)

    def create_subscription(self, kind: Any, topic: str, callback: Any, qos: Any, **options: Any) -> Any:
        options |= self.qos_overrides(topic, "subscription")
        return self.ros.create_subscription(kind, topic, callback, qos, **options)

    def destroy_subscription(self, subscription: Any) -> None:
        """tf2's listener calls this, and `create_subscription`."""
        self.ros.destroy_subscription(subscription)

    def qos_overrides(self, topic: str, end: str) -> dict[str, Any]:
        """Only where the user overrides it: once declared, a topic's QoS could no longer follow its publisher's."""
        prefix = f"qos_overrides.{self.ros.resolve_topic_name(topic)}.{end}."
        given = [name.removeprefix(prefix).upper() for name in self.given if name.startswith(prefix)]
        if unknown := set(given) - set(QoSPolicyKind.__members__):
            raise InputError(f"{prefix}{unknown.pop().lower()} is not a QoS policy")
        policies = [getattr(QoSPolicyKind, name) for name in given]
        return {"qos_overriding_options": QoSOverridingOptions(policies)} if given else {}

    def start(self) -> None:
        """Called once all the nodes of the process are built."""

    def stop(self) -> None:
        """End threads and close devices."""

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """It also runs while simulated time stands still. A process's nodes share a timer, and so wake it once."""
        if period_s not in _PERIODIC:
            self.ros.create_timer(period_s, partial(_call_all, period_s), clock=_STEADY_CLOCK)
        _PERIODIC[period_s].append(callback)

    def soon(self, work: Callable[[], None]) -> None:
        """After what waits for the executor already. Any thread may call it."""

        def task() -> None:
            try:
                work()
            except Exception as error:  # an executor may keep a task's error to itself
                self.failure = error

        self.ros.executor.create_task(task)

    def count(self, name: str, amount: float = 1) -> None:
        self.counts[name] = self.counts.get(name, 0) + amount

    def _declare(self, name: str, declared: Parameter) -> Value:
        # Dynamic typing lets `5` stand for 5.0 and `3` name a device. The types are checked below.
        descriptor = ParameterDescriptor(
            description=declared.help,
            additional_constraints=declared.allowed,
            read_only=not declared.live,
            dynamic_typing=True,
        )
        if declared.limits and isinstance(declared.default, float):
            low, high = map(float, declared.limits)
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        elif declared.limits:
            low, high = map(int, declared.limits)
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
        try:
            value: Value = self.ros.declare_parameter(name, declared.default, descriptor).value
        except InvalidParameterValueException as error:
            raise InputError(f"{name} must be from {declared.allowed}") from error
        if type(value) is int and isinstance(declared.default, str):
            value = str(value)
        declared.check(name, value)
        return value

    def _warn_of_unknown_parameters(self) -> None:
        """One file may serve all nodes, so only a name that none of them takes is suspect."""
        for name in self.given:
            if not is_parameter(name):
                self.ros.get_logger().warning(f"the parameter '{name}' is unknown: {choices_hint(name, self.settings)}")

    def _take_parameters(self, parameters: list[Any]) -> Any:
        changes = {each.name: each.value for each in parameters if each.name in self.settings}
        try:
            for name, value in changes.items():
                ALL_PARAMETERS[name].check(name, value)
            if changes:
                self.change(self.settings | changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings |= changes
        self.given += changes.keys() - set(self.given)
        return SetParametersResult(successful=True)

    def report_if_overdue(self) -> None:
        """For a callback that keeps the timers from their turn."""
        if time.monotonic() - self._reported_s > 2 * _REPORT_S:
            self._report_if_watched()

    def _report_if_watched(self) -> None:
        self._reported_s = time.monotonic()
        if self._diagnostics.get_subscription_count():
            self.report(self.health())

    def report(self, health: Health) -> None:
        resting = OK, "paused" if self.lifecycle.is_active else self.lifecycle.state
        level, message = resting if self.paused and health[1] != "stopped" else health
        status = DiagnosticStatus(
            level=level,
            name=f"{self.ros.get_namespace().rstrip('/')}/{self.ros.get_name()}",
            message=message,
            hardware_id=str(self.settings.get("array", "")),
            values=[KeyValue(key=key, value=f"{value:.10g}") for key, value in self.counts.copy().items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.ros.get_clock().now().to_msg()
        self._diagnostics.publish(report)
