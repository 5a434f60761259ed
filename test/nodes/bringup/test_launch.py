import os
import re
import signal
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import PointStamped, PoseStamped
from helpers import RELEASES, ROOT, save_recording, talker_at
from ros_helpers import bearing_deg

from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.nodes.bringup.processes import running

pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS 2 wheels")

# What `ros2 launch` does, without needing ros2cli.
LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
service = LaunchService(noninteractive=True)
path = sys.argv[1]
arguments = [word.split(":=", 1) for word in sys.argv[2:]]
service.include_launch_description(LaunchDescription([IncludeLaunchDescription(path, launch_arguments=arguments)]))
sys.exit(service.run())
"""
ROBOT = """
from launch import LaunchDescription
from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace
def generate_launch_description():
    ears = GroupAction([PushRosNamespace(LaunchConfiguration("namespace")), IncludeLaunchDescription({ours!r})])
    return LaunchDescription([ExecuteProcess(cmd=["sleep", "600"]), ears])
"""


def launch_command(name, folder=ROOT, **arguments):
    return [
        sys.executable,
        "-uc",
        LAUNCH,
        str(folder / "launch" / name),
        *(f"{key}:={value}" for key, value in arguments.items()),
    ]


@pytest.mark.parametrize("composed", ["false", "true"])
def test_single_array_publishes_the_bearing_and_ends_on_ctrl_c(ros, recording, tmp_path, composed):
    audio = recording[0].rename(tmp_path / "a: #1 $(b).wav")
    (tmp_path / "params.yaml").write_text("/**/playback:\n  ros__parameters: {loop: true}\n")
    words = launch_command(
        "single_array.launch.py",
        input=audio,
        array=recording[1],
        namespace=ros.namespace,
        params_file=tmp_path / "params.yaml",
        composed=composed,
    )
    doa = ros.listen("doa", PoseStamped)
    with running([words], ros.log) as (launch,):
        ros.until(lambda: len(doa) > 150)  # more than one pass of the file gives
        launch.send_signal(signal.SIGINT)
        assert launch.wait(30) == 0
    assert bearing_deg(doa[90].pose)[0] == pytest.approx(60, abs=2)
    assert "process has died" not in ros.log_path.read_text()


def robot_command(folder, **arguments):
    (folder / "launch").mkdir()
    (folder / "launch/robot.launch.py").write_text(ROBOT.format(ours=str(ROOT / "launch/single_array.launch.py")))
    return launch_command("robot.launch.py", folder, **arguments)


def started(ros, name):
    return [int(pid) for pid in re.findall(rf"\[{name}-\d+\].* started with pid \[(\d+)", ros.log_path.read_text())]


def test_in_a_robot_s_launch_it_waits_for_the_device_and_respawns_with_its_parameters(ros, recording, tmp_path):
    pytest.importorskip("sounddevice", reason="rosdep has no sounddevice")
    words = robot_command(tmp_path, array=recording[1], device="unplugged", model="r.urdf", namespace=ros.namespace)
    with running([words], ros.log):
        ros.wait_for_status("capture", "no input device 'unplugged'")
        ros.until(lambda: started(ros, "composed"))
        os.kill(started(ros, "composed")[0], signal.SIGKILL)
        ros.until(lambda: len(started(ros, "composed")) == 2)
        ros.wait_for_status("capture", "no input device 'unplugged'")
    assert "model:=r.urdf is ignored" in ros.log_path.read_text()


def test_a_refused_parameter_ends_our_nodes_but_not_the_robot_s(ros, recording, tmp_path):
    (tmp_path / "bad.yaml").write_text("/**/tracker:\n  ros__parameters: {hold_s: -1.0}\n")
    arguments = {"array": recording[1], "input": recording[0], "params_file": tmp_path / "bad.yaml", "composed": False}
    with running([robot_command(tmp_path, namespace=ros.namespace, **arguments)], ros.log) as (launch,):
        ros.until(lambda: len(re.findall("process has (died|finished)", ros.log_path.read_text())) == 5)
        assert launch.poll() is None
        assert Path(f"/proc/{started(ros, 'sleep')[0]}").exists()


@pytest.mark.parametrize("folder", [ROOT, *RELEASES], ids=lambda folder: folder.name)
@pytest.mark.parametrize("name", ["multi_source", "distributed_pairs"])
def test_the_other_launch_files_publish_a_target(ros, recording, training, name, folder):
    arguments = {
        "multi_source": {"input": recording[0], "array": recording[1], "tracker": "gsct-pf", "sources": 1},
        "distributed_pairs": {"input": training / "5.wav", "array": training / "array.yaml"},
    }[name]
    doa = ros.listen("doa", PoseStamped)
    with running(
        [launch_command(f"{name}.launch.py", folder, namespace=ros.namespace, head="true", **arguments)], ros.log
    ):
        ros.until(lambda: len(doa) > 4)
    assert doa[-1].header.frame_id == {"multi_source": "mic_array", "distributed_pairs": "room"}[name]
    assert "process has died" not in ros.log_path.read_text()


def test_multi_array_puts_each_array_in_its_own_namespace(ros, tmp_path):
    room = SCENES["meeting"].array
    audio, array = save_recording(tmp_path, talker_at(room, (3, 2.5, 1.5), 6), room)
    target, own = ros.listen("target", PointStamped), ros.listen("array_2/doa", PoseStamped)
    with running([launch_command("multi_array.launch.py", namespace=ros.namespace, input=audio, array=array)], ros.log):
        ros.until(lambda: own and len(target) > 30)
    assert (target[-1].point.x, target[-1].point.y) == pytest.approx((3, 2.5), abs=0.2)
