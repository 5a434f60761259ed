"""Markers, the head, ego-motion, other packages' audio, and faults, over DDS."""

from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Odometry
from ros_support import EPOCH_S, audio_messages, bearing_deg, stamp_s
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from support import RATE, SMALL, speech, talker
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from tdoa_tracking import Track, Update, msg
from tdoa_tracking.nodes.messages import header, tracks_message

SPREAD = (0.01, 0.0, 0.0, 0.04)


def tracks(*items):
    return tracks_message(Update(1.0, items), header(EPOCH_S * 10**9, "mic_array"), (0, 0, 0))


def keep_sending(ros, publisher, message, condition):
    def sent():
        publisher.publish(message)
        ros.pause(0.06)
        return condition()

    return ros.until(sent)


def test_markers_show_tracks_and_delete_dead_ones_but_only_when_watched(ros, recording):
    ros.start("markers", array=recording[1])
    ros.wait_for_status("markers", "idle")
    assert ros.node.count_subscribers("tracks") == 0
    pictures, publisher = ros.listen("markers", MarkerArray), ros.publisher("tracks", msg.TrackArray)
    placed = Track(8, 0.0, 0.0, SPREAD, True, False, (2.0, 0.0, 1.0), tuple(np.diag([0.01, 0.04, 0.09]).ravel()))
    keep_sending(ros, publisher, tracks(Track(7, np.pi / 2, 0.0, SPREAD, True, True), placed), lambda: pictures)
    drawn = {(marker.ns, marker.id): marker for marker in pictures[-1].markers}
    assert (drawn["arrows", 7].type, drawn["arrows", 7].points[1].y, drawn["ids", 7].text) == (Marker.ARROW, 1, "7")
    assert max(point.z for point in drawn["uncertainty", 7].points) == pytest.approx(np.sin(0.4))
    assert (drawn["positions", 8].pose.position.x, drawn["positions", 8].scale.z) == pytest.approx((2, 1.2))
    assert len(drawn["microphones", 0].points) == 4

    def deleted():
        return {(m.ns, m.id) for picture in pictures for m in picture.markers if m.action == Marker.DELETE}

    assert keep_sending(ros, publisher, tracks(placed), deleted) == {("arrows", 7), ("ids", 7), ("uncertainty", 7)}


def test_a_looping_playback_resets_the_nodes_and_the_ring_points_at_the_talker(ros, recording):
    pictures, found = ros.listen("markers", MarkerArray), ros.listen("tracks", msg.TrackArray)
    ros.launch({"loop": True}, input=recording[0], array=recording[1], composed=True)
    ros.until(lambda: len(found) > 250)
    second = [message for message in found[124:] if message.stream_time < 0.3]
    assert second
    assert not any(message.tracks for message in second)
    rings = [m.points for picture in pictures for m in picture.markers if m.ns == "likelihood" and m.points]
    peaks = [max(ring, key=lambda point: np.hypot(point.x, point.y)) for ring in rings]
    assert np.median([np.degrees(np.arctan2(peak.y, peak.x)) for peak in peaks]) == pytest.approx(60, abs=5)


def test_the_head_turns_within_its_limits_on_simulated_time_and_holds_in_silence(ros):
    ros.start("head", pan_max=1.0, max_speed=0.5, use_sim_time=True)
    commands = ros.listen("joint_trajectory", JointTrajectory)
    targets, activity, clock = (
        ros.publisher("target", PointStamped),
        ros.publisher("tracks", msg.TrackArray),
        ros.publisher("/clock", Clock),
    )
    joints, target = ros.publisher("joint_states", JointState), PointStamped()
    reports, tick = ros.listen("/diagnostics", DiagnosticArray), Clock(clock=header(77 * 10**9, "").stamp)
    keep_sending(ros, clock, tick, lambda: 77 in map(stamp_s, reports))
    ros.until(lambda: ros.node.count_publishers("joint_trajectory"))
    ros.pause(3.5)
    for _ in range(3):
        joints.publish(JointState(name=["head_tilt", "head_pan"], position=[0.0, -0.5]))
        ros.pause(0.03)
    target.point.y, target.point.z = 1.0, 0.5
    keep_sending(ros, targets, target, lambda: commands)
    (goal,) = commands[0].points
    assert (commands[0].joint_names, stamp_s(commands[0])) == (["head_pan", "head_tilt"], 0)
    assert [*goal.positions, goal.time_from_start.sec] == pytest.approx([1, -np.arctan(0.5), 3])
    target.point.y = -1.0
    for _ in range(10):
        activity.publish(tracks(Track(0, 0.0, 0.0, SPREAD, False, True)))
        ros.pause(0.1)
        targets.publish(target)
    assert len(commands) == 1


@pytest.mark.parametrize("source", ["imu", "odometry"])
def test_the_tracker_keeps_a_talker_in_the_fixed_frame_while_the_array_turns(ros, recording, source):
    ros.start("tracker", array=recording[1], fixed_frame="odom", orientation=source, mount_yaw=float(np.radians(10)))
    found = ros.listen("tracks", msg.TrackArray)
    audio, poses = (
        ros.publisher("audio", msg.Audio),
        ros.publisher(*(("imu", Imu) if source == "imu" else ("odom", Odometry))),
    )
    blocks = audio_messages(speech(SMALL, [(0.4, 1.5, 90, 20), (2.5, 4, -30, 20)], 4))
    audio.publish(blocks[0])
    ros.wait_for_status("tracker", "no orientation")
    for time_s in np.arange(0, 4, 0.1):
        message = (Imu if source == "imu" else Odometry)(header=header(round((EPOCH_S + time_s) * 1e9), "odom"))
        turn, yaw = (
            message.orientation if source == "imu" else message.pose.pose.orientation,
            np.radians(np.interp(time_s, [1.6, 2.3], [0, 120])),
        )
        turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
        poses.publish(message)
        ros.pause(0.02)
    for block in blocks[1:]:
        audio.publish(block)
    ros.until(lambda: found and found[-1].stream_time > 3.9)
    (track,) = found[-1].tracks
    assert (found[-1].header.frame_id, track.id, track.active) == ("odom", 0, True)
    assert np.degrees(track.azimuth) == pytest.approx(100, abs=2)


def test_diagnostics_say_why_there_is_no_output(ros, recording):
    ros.start("tracker", array=recording[1])
    ros.wait_for_status("tracker", "no audio")
    publisher, audio = ros.publisher("audio", msg.Audio), speech(SMALL, [], 120)
    audio[30 * RATE :, 2] = 0
    blocks = iter(audio_messages(audio, 8000))
    for words in ("no speech", "bad channel: 2"):
        ros.until(
            lambda words=words: (
                publisher.publish(next(blocks)) or ros.pause(0.1) or words in ros.statuses("tracker")[-1].message
            )
        )


def test_a_node_that_falls_behind_drops_audio_counts_it_and_catches_up(ros, recording):
    found = ros.listen("tracks", msg.TrackArray)
    heavy = {"tracker": "gsct-pf", "sources": 8, "particles": 10000, "max_delay_s": 0.2, "loop": True}
    ros.launch(heavy, input=recording[0], array=recording[1], tracker="gsct-pf")
    counts = {value.key: float(value.value) for value in ros.wait_for_status("tracker", "falling behind").values}
    assert counts["dropped seconds"] > 0
    seen = len(found)
    ros.until(lambda: len(found) > seen + 2)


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
    sound_server.play(talker(SMALL, 100, seconds=15))
    ros.until(lambda: len(doa) > 60)
    assert bearing_deg(doa[-1].pose)[0] == pytest.approx(100, abs=3)
    assert (blocks[-1].first_sample - before.first_sample) / RATE == pytest.approx(
        stamp_s(blocks[-1]) - stamp_s(before), abs=0.2
    )


def test_an_hour_leaves_memory_flat_and_stamps_exact(ros, recording):
    tracker = ros.start("tracker", array=recording[1])
    publisher, sizes = ros.publisher("audio", msg.Audio), []
    (block,) = audio_messages(speech(SMALL, [(0.2, 1.8, 60, 20), (2, 3.6, -60, 20)], 4), 4 * RATE)

    def taken():
        return int(next((v.value for v in ros.statuses("tracker")[-1].values if v.key == "blocks"), 0))

    ros.wait_for_status("tracker", "")
    for index in range(900):
        if index % 75 == 0:
            ros.until(lambda index=index: taken() == index)
            sizes.append(int(Path(f"/proc/{tracker.pid}/statm").read_text().split()[1]) * 4096)
        if index == 897:
            ros.until(lambda: taken() == 897)
            doa = ros.listen("doa", PoseStamped)
            ros.until(lambda: ros.node.count_publishers("doa"))
            ros.pause(3.5)
        block.first_sample, block.header.stamp.sec = 4 * RATE * index, EPOCH_S + 4 * index
        publisher.publish(block)
        ros.pause(0.002)
    ros.until(lambda: doa and stamp_s(doa[-1]) > EPOCH_S + 3599.99)
    assert (doa[-1].header.stamp.sec, doa[-1].header.stamp.nanosec) == (EPOCH_S + 3600, 0)
    assert max(sizes[6:]) - max(sizes[:6]) < 20e6
