"""Nodes that are starved, frozen, blocked or stopped, with the shipped queue depths and max_delay_s."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import SMALL, misses, talker
from nav_msgs.msg import Odometry
from ros_helpers import stamp_s

from tdoa_tracking import msg
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import header

# No load is too heavy for every machine. So each block takes twice its length, outside the work that a node times.
STARVED = """
import time
from tdoa_tracking.audio.backlog import Backlog
admits, finish = Backlog.admits, Backlog.finish
Backlog.admits = lambda self, seconds, *rest: (setattr(self, "seconds", seconds), admits(self, seconds, *rest))[1]
Backlog.finish = lambda self, now_s: (finish(self, now_s), time.sleep(2 * self.seconds))
"""
ON_HUMBLE = (
    [misses("Humble's rclpy hides how long a message waited")] if os.environ.get("ROS_DISTRO") == "humble" else []
)


@pytest.mark.long
@pytest.mark.parametrize("composed", [pytest.param(False, marks=ON_HUMBLE), True])
def test_a_starved_node_keeps_saying_so_and_blames_nothing_else(ros, recording, composed):
    playing = {"array": recording[1], "input": recording[0], "loop": True, "settle_s": 0}
    if not composed:
        ros.start("playback", **playing)
    process = Process("composed", ("playback", "tracker")) if composed else Process("tracker")
    output = ros.start_after(STARVED, process, fixed_frame="odom", orientation="odometry", **playing)
    found, odometry = ros.listen("tracks", msg.TrackArray), ros.publisher("odom", Odometry)

    def send_pose():
        odometry.publish(Odometry(header=header(time.time_ns(), "odom")))

    ros.repeat(send_pose, until=lambda: found)
    ros.repeat(send_pose, until=ros.says("tracker", "falling behind"))
    reports, tracked = len(ros.statuses("tracker")), len(found)
    ros.repeat(send_pose, until=lambda: len(ros.statuses("tracker")) >= reports + 6)
    statuses = ros.statuses("tracker")[reports:]
    assert {status.message.split(",")[0] for status in statuses} == {"falling behind"}
    assert len(found) > tracked
    assert {value.key: float(value.value) for value in statuses[-1].values}["dropped seconds"] > 1
    assert "Traceback" not in output.read_text()


@pytest.mark.long
def test_frozen_nodes_come_back_and_the_device_is_not_blamed(ros, recording, sound_server):
    found, own = ros.listen("tracks", msg.TrackArray), {"array": recording[1], "max_delay_s": 1.0}
    processes = [ros.start("capture", sound_server.env, device="pulse", **own), ros.start("tracker", **own)]
    ros.until(lambda: found)
    for process in reversed(processes):
        process.send_signal(signal.SIGSTOP)
        try:
            time.sleep(4)  # longer than a device may be silent
        finally:
            process.send_signal(signal.SIGCONT)
        thawed_s = time.time()
        ros.until(lambda thawed_s=thawed_s: stamp_s(found[-1]) > thawed_s)
    sound_server.play(talker(SMALL, 100, seconds=4))
    (track, *_) = ros.until(lambda: len(found[-1].tracks) and found[-1].tracks)
    assert np.degrees(track.azimuth) == pytest.approx(100, abs=10)
    assert found[-1].stream_time > 8
    assert "is gone" not in ros.log_path.read_text()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_node_that_is_blocked_on_a_pipe_ends_on_a_signal(ros, recording, tmp_path, number):
    os.mkfifo(pipe := tmp_path / "pipe.wav")
    process = ros.start("playback", array=recording[1], input=pipe)
    ros.until(lambda: ("playback", f"/{ros.namespace}") in ros.node.get_node_names_and_namespaces())
    process.send_signal(number)
    assert process.wait(120) == 0


@pytest.mark.parametrize("library", ["_multiarray_umath", "_rclpy_pybind11"])
def test_a_signal_during_the_imports_gives_no_traceback(ros, recording, library):
    process = ros.start("tracker", array=recording[1])
    ros.until(lambda: library in Path(f"/proc/{process.pid}/maps").read_text())
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 0
