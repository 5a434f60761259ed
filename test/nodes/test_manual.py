"""The how-tos whose first example launches nodes, and the demo."""

import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from helpers import ROOT
from manual_helpers import blocks_of, run_until_last
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import msg
from tdoa_tracking.settings.parameter_file import ParameterFile

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("page", "topic", "kind"),
    [
        ("robot", "doa", PoseStamped),
        ("head", "head_controller/joint_trajectory", JointTrajectory),
        ("attention", "turns", msg.Turn),
    ],
)
def test_the_example_publishes_what_it_promises(ros, cli, tmp_path, monkeypatch, page, topic, kind):
    monkeypatch.chdir(tmp_path)
    _, _, _, launch_file, *words = run_until_last(f"docs/{page}.md", cli)
    arguments, stored = dict(word.split(":=") for word in words), {}
    if name := arguments.get("params_file"):
        Path(name).write_text(next(text for _, text in blocks_of(f"docs/{page}.md") if text.startswith(f"# {name}")))
        stored = ParameterFile(Path(name)).values({"pan_joint", "tilt_joint", "command_topic"})
    heard = ros.listen(topic, kind)
    ros.launch(stored, launch_file=launch_file.removesuffix(".launch.py"), **arguments)
    assert ros.until(lambda: len(heard) > 2)


def test_the_demo_shows_two_people_and_their_turns(tmp_path):
    shown = subprocess.run([sys.executable, ROOT / "tools/demo.py"], cwd=tmp_path, capture_output=True, text=True)
    assert shown.returncode == 0, shown.stderr
    speakers = [line.split()[7] for line in (tmp_path / "demo/turns.rttm").read_text().splitlines()]
    assert {"person_0", "person_1"} == set(speakers) - {"unknown"}
    assert "person_1" in shown.stdout
    assert (tmp_path / "demo/turns.png").exists()
