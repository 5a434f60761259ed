import importlib.util
import itertools
import os
import time
from collections import defaultdict
from contextlib import ExitStack

import pytest
from support import unavailable

from tdoa_tracking.nodes.graph import Process, plan

_PATIENCE_S = 60
_numbers = itertools.count()

if importlib.util.find_spec("rclpy") is None:
    collect_ignore_glob = ["test_*.py"]
    if os.environ.get("TDOA_TRACKING_REQUIRE_ALL"):
        unavailable("ROS 2 is not available")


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
        from tdoa_tracking.nodes.processes import command, running

        process = Process(process) if isinstance(process, str) else process
        parameters = {
            name: str(value) if isinstance(value, os.PathLike) else value for name, value in parameters.items()
        }
        words = [*command(process, parameters, self.namespace), *extra]
        return self.stack.enter_context(running([words], self.log, env))[0]

    def launch(self, parameters=None, env=None, planner=plan, **arguments):
        """The launch files' graph."""
        graph = planner({name: str(value) for name, value in arguments.items()})
        parameters = {**graph.parameters, "settle_s": 5.0, **(parameters or {})}  # discovery is slow under load
        return [self.start(process, env, **parameters) for process in graph.processes]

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
        seen = len(self.statuses(node))
        return self.until(lambda: next((s for s in self.statuses(node)[seen:] if words in s.message), None))

    def until(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting; the nodes said:\n{self.log_path.read_text()}"
            self.executor.spin_once(timeout_sec=0.002)
        return result

    def pause(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def publisher(self, topic, kind, subscribers=1):
        publisher = self.node.create_publisher(kind, topic, 2000)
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
