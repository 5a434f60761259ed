import os
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile
from geometry_msgs.msg import PoseStamped
from helpers import HEAD, RATE, ROOT, SMALL, example_package, hiss, save_recording, shaded_talker, tabled, talker
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from ros_helpers import bearing_deg
from rosbags import rosbag2

from tdoa_tracking import msg
from tdoa_tracking.audio.bag import typestore
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.nodes.bringup.graph import Process

# Prints the most tasks that ever waited for the executor.
COUNTING_TASKS = """
import atexit
from tdoa_tracking.nodes.bringup import main
make, waiting, most = main._executor, [], [0]
def counting():
    create = type(executor := make()).create_task
    def create_task(self, task):
        waiting.append(task)
        most[0] = max(most[0], len(waiting))
        return create(self, lambda: waiting.pop()())
    type(executor).create_task = create_task
    return executor
main._executor = counting
atexit.register(lambda: print(most[0]))
"""
LAUNCHING = """
import os, pathlib, sys
from tdoa_tracking.nodes.bringup.graph import read_launch_file
from tdoa_tracking.nodes.bringup.processes import command
namespace, root, audio, array, params = sys.argv[1:]
given = {"input": audio, "array": array, "tracker": "beam", "params_file": params}
graph = read_launch_file(pathlib.Path(root, "launch/single_array.launch.py"), given)
words = command(graph.processes[0], graph.parameters | {"settle_s": 0, "loop": True}, namespace)
os.execv(words[0], [*words, "--params-file", params])
"""


def test_playback_waits_for_a_subscriber(ros, recording):
    ros.start("playback", input=recording[0], array=recording[1], speed=4, settle_s=0, block_s=0.032)
    ros.wait_for_status("playback", "waiting")
    ros.wait_for_status("playback", "waiting")
    blocks = ros.listen("audio", msg.Audio)
    ros.until(lambda: len(blocks) == 63)
    assert [block.first_sample for block in blocks] == list(range(0, 32000, 512))


def test_work_does_not_pile_up_when_sound_comes_faster_than_it_is_tracked(ros, recording):
    tracks = ros.listen("tracks", msg.TrackArray)
    parameters = {"array": recording[1], "input": recording[0], "speed": 100.0, "loop": True, "settle_s": 0}
    with ExitStack() as ros.stack:
        output = ros.start_after(COUNTING_TASKS, Process("composed", ("playback", "tracker")), **parameters)
        ros.until(lambda: len(tracks) > 300)
    assert output.read_text().splitlines()[-1] == "1"


def test_a_bag_of_audio_and_array_info_is_enough_to_track_from(ros, cli, tmp_path):
    recording = save_recording(tmp_path, shaded_talker(HEAD, 95, 30), tabled(HEAD))
    ros.start("playback", input=recording[0], array=recording[1], speed=4, settle_s=0)
    blocks, infos = ros.listen("audio", msg.Audio), []
    ros.until(lambda: len(blocks) == 125)
    kept = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # a recorder that starts late
    ros.node.create_subscription(msg.ArrayInfo, "array_info", infos.append, kept)
    ros.until(lambda: infos)
    with rosbag2.Writer(tmp_path / "bag", version=8) as writer:
        for topic, kind, messages in (("audio", "Audio", blocks), ("array_info", "ArrayInfo", infos)):
            connection = writer.add_connection(f"/head/{topic}", f"tdoa_tracking/msg/{kind}", typestore=typestore())
            for index, message in enumerate(messages):
                writer.write(connection, index, serialize_message(message))
    assert cli("track", tmp_path / "bag") == cli("track", recording[0], "--array", recording[1])


def test_another_package_s_tracker_runs_from_a_launch_file(ros, recording, tmp_path):
    env = os.environ | {"PYTHONPATH": f"{example_package(tmp_path)}:{os.environ['PYTHONPATH']}"}
    (tmp_path / "params.yaml").write_text("/**:\n  ros__parameters:\n    beams: 4\n")
    poses = ros.listen("doa", PoseStamped)
    ros.script(LAUNCHING, env, ROOT, *recording, tmp_path / "params.yaml")
    ros.until(lambda: len(poses) > 124)  # a whole pass, wherever it is joined: this tracker guesses in the pauses
    assert np.median([bearing_deg(pose.pose)[0] for pose in poses]) == pytest.approx(90)


def test_the_launch_file_tracks_and_separates_ambisonics(ros, tmp_path):
    voice, (x, y, z) = talker(SMALL, 0)[:, :1], unit_vector(*np.radians([70, -20]))
    soundfile.write(tmp_path / "a.wav", voice * [1, y, z, x] + hiss(2, SMALL, seed=1), RATE)
    poses, voices = ros.listen("doa", PoseStamped), ros.listen("voices", msg.Voices)
    ros.launch(array="ambix", input=tmp_path / "a.wav", separate=True)
    ros.until(lambda: len(poses) > 60 and any(message.voices for message in voices))
    assert np.median([bearing_deg(pose.pose) for pose in poses], axis=0) == pytest.approx([70, -20], abs=3)


def test_the_parameter_toward_gives_that_direction_s_voice_alone(ros, recording):
    voices = ros.listen("voices", msg.Voices)
    ros.launch({"toward": "-90"}, array=recording[1], input=recording[0], separate=True)
    ros.until(lambda: sum(len(message.voices) for message in voices) > 60)
    heard = {(voice.track.id, round(np.degrees(voice.track.azimuth))) for message in voices for voice in message.voices}
    assert heard == {(0, -90)}
