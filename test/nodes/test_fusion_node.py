import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from helpers import RATE, SMALL, save_recording, talker_at
from nav_msgs.msg import Odometry
from ros_helpers import EPOCH_S, audio_messages, stamp_s
from visualization_msgs.msg import MarkerArray

from tdoa_tracking import load_array, msg
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import header, read_voices

PLACE = (3.0, 2.5, 1.5)
ROOM = """
frame_id: map
room: {min: [0, 0, 0], max: [6, 5, 2.7]}
arrays:
  - {name: desk, array: small.yaml, position: [1, 1, 0.9], yaw_deg: 70}
  - {name: shelf, array: small.yaml, position: [5, 1.5, 0.9], yaw_deg: 180}
  - {name: door, array: small.yaml, position: [2.5, 4.5, 0.9]}
"""


def place_of(point):
    return point.x, point.y, point.z


def test_three_arrays_in_their_own_processes_give_a_position_and_one_may_die(ros, tmp_path):
    save_array(SMALL, tmp_path / "small.yaml")
    (tmp_path / "room.yaml").write_text(ROOM)
    audio = save_recording(tmp_path, talker_at(load_array(tmp_path / "room.yaml"), PLACE, 6), SMALL)[0]
    ros.statuses("fusion")
    processes = ros.launch(launch_file="multi_array", array=tmp_path / "room.yaml", input=audio, separate=True)
    targets, talkers = ros.listen("target", PointStamped), ros.listen("talkers", msg.TrackArray)
    own, voices = ros.listen("shelf/tracks", msg.TrackArray), ros.listen("voices", msg.Voices)
    markers = ros.listen("markers", MarkerArray)

    def until_found():
        """A busy machine may starve an array for a while, so any run of new targets will do."""
        seen = len(targets)
        ros.until(
            lambda: len(targets) > seen + 20 and all(math.dist(place_of(t.point), PLACE) < 0.2 for t in targets[-20:])
        )

    assert len(processes) == 4
    until_found()
    assert targets[-1].header.frame_id == ros.until(lambda: own)[-1].header.frame_id == "map"
    assert place_of(own[-1].origin) == pytest.approx((5, 1.5, 0.9))
    ros.until(lambda: talkers and [track.has_position for track in talkers[-1].tracks] == [True])
    ros.until(lambda: markers and any(marker.ns == "positions" for marker in markers[-1].markers))
    ros.until(lambda: voices and any(math.dist(v.track.position, PLACE) < 0.2 for v in read_voices(voices[-1])))
    assert voices[-1].header.frame_id == "map"
    processes[-1].kill()
    ros.wait_for_status("fusion", "nothing comes from 'door'")
    until_found()

    bad = ros.publisher("bearings", msg.Bearings)
    for fields, cause in (
        ({"header": header(0, "odom")}, "'x' reports in odom, not map"),
        ({"speech": [1.0]}, "3 and 9 numbers for each"),
        ({"speech": [1.0], "directions": [1.0, 0.0, 0.0], "covariances": [0.0] * 9}, "not positive definite"),
    ):
        message = msg.Bearings(**{"header": header(0, "map"), "array": "x", **fields})
        ros.repeat(lambda message=message: bad.publish(message), until=ros.says("fusion", cause))


def test_with_odometry_one_array_finds_the_distance(ros):
    """The robot stops at seven points along 1.5 m, across the line of sight."""
    settings = {"array": "uma8", "fixed_frame": "odom"}
    ros.start("fusion", **settings)
    ros.start(Process("tracker", namespace="head"), array_name="head", orientation="odometry", **settings)
    found, own = ros.listen("tracks", msg.TrackArray), ros.listen("head/tracks", msg.TrackArray)
    audio, odometry = ros.publisher("head/audio", msg.Audio), ros.publisher("odom", Odometry)
    array, place, stops = load_array("uma8"), np.array([3.2, 0, 0.7]), np.linspace(-0.75, 0.75, 7)
    sound = np.vstack(
        [
            talker_at(array, place - (0, y, 0), 4.5)[i * RATE // 2 + RATE // 4 :][: RATE // 2]
            for i, y in enumerate(stops)
        ]
    )
    quiet, lead = np.random.default_rng(1).normal(0, 1e-3, (1000, sound.shape[1])).astype(np.float32), 0

    def send(block):
        for sample in (block.first_sample, block.first_sample + 999):
            pose = Odometry(header=header(EPOCH_S * 10**9 + sample * 10**9 // RATE, "odom"))
            pose.pose.pose.position.y = float(stops[max(2 * (sample - lead) // RATE, 0)])
            odometry.publish(pose)
        audio.publish(block)

    def send_quiet():
        nonlocal lead
        lead += len(quiet)
        send(*audio_messages(quiet, 1000, lead - len(quiet)))

    ros.repeat(send_quiet, until=lambda: own and found)  # all the way through, or the robot is past before they meet
    for block in audio_messages(sound, 1000, lead):
        send(block)
        ros.until(lambda block=block: own[-1].stream_time > block.first_sample / RATE)
    ros.until(lambda: found and found[-1].origin.y > 0.7)
    (track,) = found[-1].tracks
    assert math.dist(place_of(track.position)[:2], place[:2]) < 0.15 * 3.2


def test_a_wrong_first_frame_and_a_wrong_first_clock_do_not_outlive_their_cause(ros):
    ros.start("fusion")
    found, publisher = ros.listen("tracks", msg.TrackArray), ros.publisher("bearings", msg.Bearings)

    def until_stamped(frame_id, lag_s, **lags_s):
        def send():
            for name, seconds in lags_s.items():
                publisher.publish(msg.Bearings(header=header(time.time_ns() - seconds * 10**9, frame_id), array=name))

        def is_stamped(message):
            return message.header.frame_id == frame_id and abs(time.time() - lag_s - stamp_s(message)) < 600

        seen = len(found)
        ros.repeat(send, until=lambda: len(found) > seen and is_stamped(found[-1]), period_s=0.064)
        return send

    until_stamped("odom", 3600, pi=3600)
    until_stamped("map", 3600, pi=3600)
    ros.repeat(until_stamped("map", 0, pi=3600, desk=0, door=0), until=ros.says("fusion", "the stamps of 'pi' are -3"))
    ros.repeat(until_stamped("map", 0, pi=0, desk=0, door=0), until=ros.says("fusion", "no speech"), period_s=0.064)
