"""The shape of the tree, and the manual."""

import ast
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import RATE, SMALL, talker

from tdoa_tracking import Engine
from tdoa_tracking.cli.main import _parser

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
# Each may import from those before it.
LAYERS = """errors,_kernels,__version__ support geometry filters audio front_end detection trackers plugin fusion papers
    methods separation people chains engine checking outputs view pipeline settings evaluation
    nodes,msg,srv cli,__main__"""
RANKS = {name: rank for rank, names in enumerate(LAYERS.split()) for name in names.split(",")}
ROS = re.compile(r"rclpy|launch|launch_ros|tf2_ros|ament_index_python|\w+_interfaces|\w+_msgs")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}".split(".") for alias in node.names)


def test_imports_run_one_way_and_only_the_nodes_know_ros():
    package = ROOT / "tdoa_tracking"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        for first, *rest in imports_of(path):
            assert layer == "nodes" or not ROS.fullmatch(first), path
            if first == "tdoa_tracking":
                assert RANKS[rest[0]] <= RANKS[layer], f"{path} imports {rest[0]}"
                assert layer == "nodes" or rest[0] not in ("nodes", "msg", "srv"), path


def test_the_parameters_page_is_current():
    made = subprocess.run(
        [sys.executable, ROOT / "tools/parameters_page.py"], capture_output=True, text=True, check=True
    )
    assert (ROOT / "docs/parameters.md").read_text() == made.stdout, "run `make format`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def documented(program):
    """The words after it, in each of the manual's shell lines."""
    blocks = [block for page in PAGES for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)]
    lines = re.findall(rf"{program} ([^|&>\n]*)", "\n".join(blocks))
    assert lines
    return [shlex.split(line, comments=True) for line in lines]


def test_the_manual_s_commands_are_understood():
    for words in documented("tdoa-tracking"):
        assert _parser(words).parse_args(words).run


def test_the_manual_s_launch_arguments_exist():
    for name, *words in documented("ros2 launch tdoa_tracking"):
        (kind,) = (kind for key, kind in runpy.run_path(ROOT / "launch" / name).items() if key.endswith("Arguments"))
        assert {word.partition(":=")[0] for word in words} <= set(kind.declared), name


def test_the_python_examples_run(recording, monkeypatch, capsys):
    monkeypatch.chdir(recording[0].parent)
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)), {})
    assert "azimuth 60" in capsys.readouterr().out


def test_the_example_tracker_finds_a_talker():
    names = {"__name__": "builtins"}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[1], names)
    updates = Engine(SMALL, RATE, tracker=names["SRP"]).push(talker(SMALL, 60, 0)).updates
    assert np.degrees(np.median([update.primary.azimuth for update in updates[30:]])) == pytest.approx(60, abs=3)
