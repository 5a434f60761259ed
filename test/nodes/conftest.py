import functools
import importlib.util
import itertools
import os
import sys
import time
from collections import defaultdict
from contextlib import ExitStack

import pytest
from foreign_packages import WORKSPACES, build_workspace
from helpers import ROOT, graph, unavailable

from tdoa_tracking.nodes.bringup.graph import Process

_PATIENCE_S = 240  # only a failing test waits this long
_numbers = itertools.count()

if importlib.util.find_spec("rclpy") is None:
    collect_ignore_glob = ["test_*.py", "bringup/test_launch.py"]
    if os.environ.get("TDOA_TRACKING_REQUIRE_ALL"):
        unavailable("ROS 2 is not available")


def _texts_for_paths(parameters):
    return {name: str(value) if isinstance(value, os.PathLike) else value for name, value in parameters.items()}


class Harness:
    """Starts our nodes as processes in a namespace of their own, and listens to them over DDS."""

    def __init__(self, stack, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.namespace = f"test_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("harness", namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        stack.callback(self.node.destroy_node)
        stack.callback(self.executor.shutdown)
        self.stack, self.log_path, self.received = stack, folder / "nodes.log", defaultdict(list)
        self.log = stack.enter_context(self.log_path.open("ab"))

    def start(self, process, env=None, extra=(), **parameters):
        from tdoa_tracking.nodes.bringup.processes import command, running

        process = Process(process) if isinstance(process, str) else process
        parameters = {"max_delay_s": 1000} | _texts_for_paths(parameters)  # or a busy machine would drop audio
        words = [*command(process, parameters, self.namespace), *extra]
        return self.stack.enter_context(running([words], self.log, env))[0]

    def launch(self, parameters=None, env=None, launch_file="single_array", **arguments):
        planned = graph(launch_file, **arguments)
        parameters = {**planned.parameters, "settle_s": 0.0, "loop": True, **(parameters or {})}
        # Deep queues between processes, so that a busy machine loses nothing.
        for topic in [
            "voice_activity",
            "tdoa_candidates",
            "source_likelihood",
            *["audio"] * (len(planned.processes) > 1),
        ]:
            parameters[f"qos_overrides./{self.namespace}/{topic}.subscription.depth"] = 10_000
        return [self.start(process, env, **parameters) for process in planned.processes]

    def one_pass(self, tracks, *others):
        """What each topic carries during one whole pass of a looping playback, once all are connected."""
        from ros_helpers import stamp_s

        self.until(lambda: all((tracks, *others)))
        connected_s = max(stamp_s(messages[0]) for messages in (tracks, *others))

        def beginnings():
            pairs = itertools.pairwise(tracks)
            return [stamp_s(b) for a, b in pairs if b.stream_time < a.stream_time and stamp_s(a) > connected_s]

        self.until(lambda: len(beginnings()) > 1)
        start_s, end_s = beginnings()[:2]
        self.until(lambda: all(stamp_s(messages[-1]) >= end_s for messages in others))
        return [[m for m in messages if start_s <= stamp_s(m) < end_s] for messages in (tracks, *others)]

    def listen(self, topic, kind):
        self.node.create_subscription(kind, topic, self.received[topic].append, 2000)
        return self.received[topic]

    def statuses(self, node):
        """What a node has said on /diagnostics since the first call."""
        from diagnostic_msgs.msg import DiagnosticArray

        if "/diagnostics" not in self.received:
            self.listen("/diagnostics", DiagnosticArray)
        reports = self.received["/diagnostics"]
        return [status for report in reports for status in report.status if status.name == f"/{self.namespace}/{node}"]

    def wait_for_status(self, node, words):
        return self.until(self.says(node, words))

    def until(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while not (result := condition()):
            said = self.log_path.read_text()
            assert time.monotonic() < deadline and "Traceback" not in said, f"gave up waiting; the nodes said:\n{said}"
            self.executor.spin_once(timeout_sec=0.002)
        return result

    def repeat(self, action, until, period_s=0.05):
        """DDS drops what is sent before both ends have met, so a stimulus is repeated until it has an effect."""
        due_s = time.monotonic()

        def step():
            nonlocal due_s
            if time.monotonic() >= due_s:
                action()
                due_s = max(due_s + period_s, time.monotonic())
            return until()

        return self.until(step)

    def says(self, node, words):
        """A condition: the node's next reports, or later ones, hold these words."""
        seen = len(self.statuses(node))
        return lambda: next((s for s in self.statuses(node)[seen:] if words in s.message), None)

    def call(self, kind, service, **request):
        client, calls = self.node.create_client(kind, service), []
        self.until(client.service_is_ready)
        return self.repeat(
            lambda: calls.append(client.call_async(kind.Request(**request))),
            until=lambda: next((call.result() for call in calls if call.done()), None),
            period_s=1,
        )

    def set(self, node, **values):
        from rcl_interfaces.srv import SetParametersAtomically
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(SetParametersAtomically, f"{node}/set_parameters_atomically", parameters=parameters).result

    def script(self, text, env, *arguments):
        """Runs a Python program, which gets the namespace as its first argument."""
        from tdoa_tracking.nodes.bringup.processes import running

        output = self.log_path.with_name(f"script_{next(_numbers)}.log")
        words = [sys.executable, "-uc", text, self.namespace, *map(str, arguments)]
        self.stack.enter_context(running([words], self.stack.enter_context(output.open("wb")), env))
        return output

    def start_after(self, prelude, process, **parameters):
        """Starts a process's nodes after some Python that watches or hinders them. Returns the file of its output."""
        from tdoa_tracking.nodes.bringup.processes import command

        text = f"{prelude}\nimport runpy, sys\nsys.argv[:2] = []\nrunpy.run_path(sys.argv[0], run_name='__main__')"
        return self.script(text, None, *command(process, _texts_for_paths(parameters), self.namespace))

    def publisher(self, topic, kind, subscribers=1, qos=2000):
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(lambda: publisher.get_subscription_count() >= subscribers)
        return publisher


@pytest.fixture(scope="session")
def ros_context():
    import rclpy

    rclpy.init()
    yield
    rclpy.try_shutdown()


@pytest.fixture
def ros(ros_context, tmp_path):
    with ExitStack() as stack:
        harness = Harness(stack, tmp_path)
        yield harness
    assert "Traceback" not in harness.log_path.read_text()


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """From the name of one of WORKSPACES to an environment that has it."""
    return functools.cache(lambda name: build_workspace(tmp_path_factory.mktemp(name), WORKSPACES[name]))


@pytest.fixture
def tf_env(workspace):
    """One that has tf2: the real one if it is installed, or else our stand-in."""
    if importlib.util.find_spec("tf2_ros"):
        return workspace("usual")
    return workspace("usual") | {"PYTHONPATH": f"{workspace('usual')['PYTHONPATH']}:{ROOT}/test/stand_ins"}
