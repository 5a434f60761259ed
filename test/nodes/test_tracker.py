import itertools
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from helpers import RATE, SMALL, speech, talker, updates_of
from nav_msgs.msg import Odometry
from ros_helpers import EPOCH_S, audio_messages, play_with_poses, stamp_s
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from tdoa_tracking import msg
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import header


def test_the_tracker_reports_gaps_and_outlives_a_malformed_message(ros, recording):
    ros.start("tracker", array=recording[1])
    tracks = ros.listen("tracks", msg.TrackArray)
    ros.wait_for_status("tracker", "no audio")
    publisher, audio = ros.publisher("audio", msg.Audio), talker(SMALL, 60)
    blocks = audio_messages(audio)
    ros.repeat(lambda: publisher.publish(blocks[0]), until=lambda: tracks)
    for message in [msg.Audio(sample_rate=16000, channels=4, samples=[0.0] * 5), *blocks[:20], *blocks[22:]]:
        publisher.publish(message)
    counts = {value.key: value.value for value in ros.wait_for_status("tracker", "gap of 0.128 s").values}
    assert (counts["gaps"], counts["lost samples"], counts["dropped messages"]) == ("1", "2048", "1")
    ros.until(lambda: tracks[-1].stream_time == updates_of(audio, SMALL)[-1].time_s)
    assert stamp_s(tracks[-1]) == pytest.approx(EPOCH_S + 2)
    assert [track.id for track in tracks[-1].tracks] == [0]


@pytest.mark.parametrize("source", ["imu", "odometry"])
def test_the_tracker_keeps_a_talker_in_the_fixed_frame_while_the_array_turns(ros, recording, source):
    ros.start("tracker", array=recording[1], fixed_frame="odom", orientation=source, mount_yaw=float(np.radians(10)))
    kind = Imu if source == "imu" else Odometry
    audio, poses = ros.publisher("audio", msg.Audio), ros.publisher("imu" if source == "imu" else "odom", kind)
    blocks = audio_messages(speech(SMALL, [(0.4, 1.5, 90, 20), (2.5, 4, -30, 20)], 4))
    ros.repeat(lambda: audio.publish(blocks[0]), until=ros.says("tracker", "no orientation"))

    def send_pose(time_s):
        message = kind(header=header(round((EPOCH_S + time_s) * 1e9), "odom"))
        turn = message.orientation if source == "imu" else message.pose.pose.orientation
        yaw = np.radians(np.interp(time_s, [1.6, 2.3], [0, 120]))
        turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
        poses.publish(message)

    found = play_with_poses(ros, audio, blocks, send_pose)
    (track,) = found[-1].tracks
    assert (found[-1].header.frame_id, track.id, track.active) == ("odom", 0, True)
    assert np.degrees(track.azimuth) == pytest.approx(100, abs=2)


def test_diagnostics_say_why_there_is_no_output(ros, recording):
    ros.start("tracker", array=recording[1])
    ros.wait_for_status("tracker", "no audio")
    publisher, starts = ros.publisher("audio", msg.Audio), itertools.count(0, 8000)
    for words, gains in (
        ("no speech", [1, 1, 1, 1]),
        ("bad channel: 2", [1, 1, 0, 1]),
        ("3 has inverted", [1, 1, 1, -1]),
    ):
        audio = speech(SMALL, [(0.2, 0.5, 0, 20)] * (-1 in gains), 0.5) * np.float32(gains)
        ros.repeat(
            lambda audio=audio: publisher.publish(*audio_messages(audio, 8000, next(starts))),
            until=ros.says("tracker", words),
        )


def test_a_reset_forgets_what_was_learnt_of_the_channels(ros, recording):
    ros.start("tracker", array=recording[1])
    publisher, starts = ros.publisher("audio", msg.Audio), itertools.count(0, 8000)

    def send(audio):
        publisher.publish(*audio_messages(audio, 8000, next(starts)))

    inverted, quiet = speech(SMALL, [(0.2, 0.5, 0, 20)], 0.5) * np.float32([1, 1, 1, -1]), speech(SMALL, [], 0.5)
    ros.repeat(lambda: send(inverted), until=ros.says("tracker", "3 has inverted"))
    for _ in range(2):  # silence alone does not clear it
        ros.repeat(lambda: send(quiet), until=ros.says("tracker", "3 has inverted"))
    ros.call(Trigger, "tracker/reset")
    ros.repeat(lambda: send(quiet), until=ros.says("tracker", "only steady noise"))


# A tracker that is slower than its sound while a file exists, since no load is too heavy for every machine.
SLOWED = """
import os, time
from tdoa_tracking.front_end.cleaning import FrontEnd
push = FrontEnd.push
FrontEnd.push = lambda *arguments: (time.sleep(0.3 * os.path.exists({flag!r})), push(*arguments))[1]
"""


@pytest.mark.long
def test_a_node_that_falls_behind_drops_audio_counts_it_and_catches_up(ros, recording, tmp_path):
    (flag := tmp_path / "slow").touch()
    output = ros.start_after(SLOWED.format(flag=str(flag)), Process("tracker"), array=recording[1], max_delay_s=0.1)
    found, publisher = ros.listen("tracks", msg.TrackArray), ros.publisher("audio", msg.Audio)
    sound, starts = talker(SMALL, 60), itertools.count(0, 2 * RATE)

    def send():
        for block in audio_messages(sound, 2000, next(starts)):
            publisher.publish(block)

    status = ros.repeat(send, until=ros.says("tracker", "falling behind"), period_s=2)
    flag.unlink()
    assert {value.key: float(value.value) for value in status.values}["dropped seconds"] > 0
    behind_until_s = next(starts) / RATE
    ros.repeat(send, until=lambda: found and found[-1].stream_time > behind_until_s, period_s=2)
    assert "Traceback" not in output.read_text()


@pytest.mark.long
def test_a_long_run_leaves_memory_flat_and_stamps_are_exact_after_an_hour(ros, recording):
    tracker = ros.start("tracker", array=recording[1])
    publisher, sizes = ros.publisher("audio", msg.Audio), []
    (block,) = audio_messages(speech(SMALL, [(0.2, 1.8, 60, 20), (2, 3.6, -60, 20)], 4), 4 * RATE)

    def taken():
        return int(next((v.value for v in ros.statuses("tracker")[-1].values if v.key == "blocks"), 0))

    ros.wait_for_status("tracker", "")
    sent = 0

    def send():
        nonlocal sent
        block.first_sample, block.header.stamp.sec = 4 * RATE * sent, EPOCH_S + 4 * sent
        publisher.publish(block)
        sent += 1

    for _ in range(12):
        sizes.append(int(Path(f"/proc/{tracker.pid}/statm").read_text().split()[1]) * 4096)
        for _ in range(20):
            send()
        ros.until(lambda: taken() == sent)
    doa, sent = ros.listen("doa", PoseStamped), 900
    ros.repeat(send, until=lambda: len(doa) > 20, period_s=0.5)
    assert stamp_s(doa[0]) > EPOCH_S + 3600
    assert {((pose.header.stamp.sec - EPOCH_S) * 10**9 + pose.header.stamp.nanosec) % 16_000_000 for pose in doa} == {0}
    assert max(sizes[6:]) - max(sizes[:6]) < 5e6


def test_an_imu_that_says_it_has_no_orientation_is_not_believed(ros, recording):
    ros.start("tracker", array=recording[1], fixed_frame="odom", orientation="imu")
    found, audio, imu = (
        ros.listen("tracks", msg.TrackArray),
        ros.publisher("audio", msg.Audio),
        ros.publisher("imu", Imu),
    )
    block = audio_messages(talker(SMALL, 60))[0]
    message = Imu(header=block.header, orientation_covariance=[-1.0] + [0.0] * 8)
    ros.repeat(lambda: (imu.publish(message), audio.publish(block)), until=ros.says("tracker", "covariance of -1"))
    assert not found
