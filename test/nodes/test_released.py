"""What a release's users see of the nodes is still there."""

import importlib
import os
import pkgutil
import runpy
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from ament_index_python.packages import get_package_prefix
from helpers import RELEASES, SMALL, graph, save_recording, surface_of, talker
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from tdoa_tracking import nodes
from tdoa_tracking.nodes.bringup.graph import Process


def test_executables(release):
    folder = Path(get_package_prefix("tdoa_tracking"), "lib/tdoa_tracking")
    assert [name for name in surface_of(release)["executables"] if not os.access(folder / name, os.X_OK)] == []


def test_topics_and_the_parameter_file(ros, tmp_path, release):
    array = replace(SMALL, pairs=((0, 1), (1, 2), (0, 2), (0, 3)), room=((-2, -2, -1), (2, 2, 2)))
    audio, array = save_recording(tmp_path, talker(SMALL, 60), array)
    topics, file = surface_of(release)["topics"], release / "params.yaml"
    with_pairs = Process("composed", tuple(node for node in topics if node != "separator"))
    ros.start(with_pairs, extra=["--params-file", str(file)], array=array, input=audio)
    ros.start("separator", array="respeaker_usb")
    namespace = f"/{ros.namespace}"

    def has(node, wanted, ask):
        found = {name.removeprefix(f"{namespace}/"): kinds[0] for name, kinds in ask(node, namespace)}
        return wanted.items() <= found.items()

    for node, wanted in topics.items():
        ros.until(lambda node=node: (node, namespace) in ros.node.get_node_names_and_namespaces())
        ros.until(lambda n=node, w=wanted: has(n, w["publishes"], ros.node.get_publisher_names_and_types_by_node))
        ros.until(lambda n=node, w=wanted: has(n, w["takes"], ros.node.get_subscriber_names_and_types_by_node))
    for node, wanted in surface_of(release).get("services", {}).items():
        ros.until(lambda n=node, w=wanted: has(n, w, ros.node.get_service_names_and_types_by_node))
    stored = yaml.safe_load(file.read_text())["/**/tracker"]["ros__parameters"]
    answer = ros.call(GetParameters, "tracker/get_parameters", names=list(stored))
    assert list(map(parameter_value_to_python, answer.values)) == list(stored.values())
    assert "unknown" not in ros.log_path.read_text()


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in surface_of(release)["launch_arguments"]],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_copy_of_a_launch_file_plans_today_s_graph(monkeypatch, training, release, name):
    """The wheels lack `launch`, so the plan is caught on its way there. bringup/test_launch.py runs it for real."""
    monkeypatch.setitem(sys.modules, "launch", SimpleNamespace(LaunchDescription=None))
    actions = SimpleNamespace(launch_description=lambda arguments, planner: (arguments, planner))
    monkeypatch.setitem(sys.modules, "tdoa_tracking.nodes.bringup.launch_actions", actions)
    monkeypatch.setitem(sys.modules, "tdoa_tracking.nodes.launching", None)  # so that it is put back afterwards
    del sys.modules["tdoa_tracking.nodes.launching"]
    arguments, planner = runpy.run_path(str(release / f"launch/{name}.launch.py"))["generate_launch_description"]()
    given = {"array": str((release if name == "multi_array" else training) / "array.yaml"), "head": "true"}
    assert set(surface_of(release)["launch_arguments"][name]) <= set(arguments)
    assert planner(given) == graph(name, **given)


def test_no_class_of_ours_derives_from_rclpy_s():
    """Its private names differ between distributions, so any of ours could override one."""
    found = pkgutil.walk_packages(nodes.__path__, f"{nodes.__name__}.")
    modules = [importlib.import_module(each.name) for each in found if "launch" not in each.name]
    ours = {kind for module in modules for kind in vars(module).values() if isinstance(kind, type)}
    bases = {base.__module__ for kind in ours if kind.__module__.startswith("tdoa_tracking") for base in kind.__mro__}
    assert "tdoa_tracking.nodes.tracker.node" in bases
    assert [module for module in bases if module.startswith("rclpy")] == []
