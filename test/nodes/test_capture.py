import subprocess
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from helpers import RATE, SMALL, talker
from ros_helpers import bearing_deg, stamp_s

from tdoa_tracking import msg


def test_capture_records_from_a_real_device_with_the_sound_s_time(ros, recording, sound_server):
    blocks, doa = ros.listen("audio", msg.Audio), ros.listen("doa", PoseStamped)
    began_s = time.time()
    ros.launch(env=sound_server.env, array=recording[1], device="pulse", composed=True)
    ros.until(lambda: blocks)
    sound_server.play(talker(SMALL, -45, 30, seconds=4))
    ros.until(lambda: len(doa) > 100)
    assert np.median([bearing_deg(m.pose) for m in doa], axis=0) == pytest.approx([-45, 30], abs=4)
    stamps = [stamp_s(block) for block in blocks]
    assert began_s < stamps[0] < stamps[-1] < time.time()
    assert np.median(np.diff(stamps)) == pytest.approx(0.016, abs=2e-4)


@pytest.mark.long
def test_an_unplugged_device_is_reported_and_reopened_and_a_killed_node_restarts(ros, recording, sound_server):
    blocks, doa = ros.listen("audio", msg.Audio), ros.listen("doa", PoseStamped)
    ros.start("capture", sound_server.env, array=recording[1], device="pulse")
    tracker = ros.start("tracker", array=recording[1])
    ros.until(lambda: blocks)
    sound_server.stop()
    tracker.kill()
    ros.wait_for_status("capture", "is gone")
    before = blocks[-1]
    sound_server.start()
    ros.start("tracker", array=recording[1])
    ros.wait_for_status("capture", "again")
    sound_server.play(talker(SMALL, 100, seconds=4))
    ros.until(lambda: len(doa) > 60)
    assert np.median([bearing_deg(m.pose)[0] for m in doa]) == pytest.approx(100, abs=3)
    assert (blocks[-1].first_sample - before.first_sample) / RATE == pytest.approx(
        stamp_s(blocks[-1]) - stamp_s(before), abs=0.2
    )


def test_a_sound_server_s_stand_in_for_the_array_is_not_recorded(ros, recording, sound_server):
    def pactl(*words):
        return subprocess.run(["pactl", *words], env=sound_server.env, capture_output=True, check=True).stdout.strip()

    def plug_in():
        module = pactl("load-module", "module-null-sink", "sink_name=array", "channels=4", "norewinds=1")
        pactl("set-default-source", "array.monitor")
        return module

    pactl("load-module", "module-null-sink", "sink_name=webcam", "channels=2", "norewinds=1")
    pactl("set-default-source", "webcam.monitor")
    blocks = ros.listen("audio", msg.Audio)
    ros.start("capture", sound_server.env, array=recording[1], device="pulse")
    ros.wait_for_status("capture", "'webcam.monitor' has only 2 channels")
    assert not blocks
    module = plug_in()
    ros.wait_for_status("capture", "recording from 'array.monitor'")
    pactl("set-default-source", "null.monitor")  # which has four channels too
    pactl("unload-module", module)
    ros.wait_for_status("capture", "'array.monitor' is gone")
    plug_in()
    ros.wait_for_status("capture", "recording from 'array.monitor' again")
