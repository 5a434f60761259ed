"""The tracker and the head together, driving a simulated robot from its URDF."""

import re

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped, Pose, PoseArray, TransformStamped
from helpers import CUBE, ROOT, SMALL
from people_helpers import HIGH, LOW
from robots import BALL, HUMANOID, LIFTED, MAST
from ros_helpers import broadcaster
from sensor_msgs.msg import CameraInfo
from simulated_head import SimulatedHead
from std_msgs.msg import Float64MultiArray, Header, String

from tdoa_tracking import msg
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.srv import Attend

pytestmark = pytest.mark.long
LEFT, RIGHT = np.array([1.0, 1.1, 1.7]), np.array([1.1, -1.0, 1.7])  # 1.5 m from a head, as `target` takes them to be


@pytest.fixture
def start(ros, tmp_path):
    def started(robot, file, link, array=SMALL, nodes=("tracker", "head"), env=None, sim=None, **parameters):
        save_array(array, tmp_path / "array.yaml")
        own = {"head_interface": "trajectory_topic", "command_topic": "commands"}
        own |= {"array": tmp_path / "array.yaml", "array_frame": link, "use_sim_time": True} | parameters
        text = (ROOT / f"config/robots/{file}.yaml").read_text()
        (tmp_path / "robot.yaml").write_text(re.sub(rf"(?m)^    ({'|'.join(own)}):.*\n", "", text))
        ros.start(Process("composed", nodes), env, ["--params-file", str(tmp_path / "robot.yaml")], **own)
        return SimulatedHead(ros, robot, array, link, "commands", **sim or {})

    return started


def talkers_ids(head, since=0):
    return {track.id for message in head.tracks[since:] for track in message.tracks if track.active}


def test_a_tilt_that_looks_up_is_taken_from_the_urdf(start):
    head = start(LIFTED, "tiago", "torso", CUBE, tilt_down_positive=True)
    assert head.settles_on(LEFT, (LOW, LEFT))
    assert head.positions["head_2_joint"] > 0.3


def test_a_yawed_array_on_a_mast_and_a_head_that_another_node_moves(ros, start):
    head = start(MAST, "stretch", "respeaker_base", CUBE)
    assert head.settles_on(RIGHT, (LOW, RIGHT))
    head.run(2)
    head.goal, sent, warned = {"joint_head_pan": 1.0}, len(head.commands), ros.says("head", "gives way")
    ros.repeat(lambda: head.run(0.032), until=warned)
    head.run(6)
    assert (len(head.commands), head.positions["joint_head_pan"]) == (sent, pytest.approx(1))
    assert head.settles_on(RIGHT, (LOW, RIGHT))


def test_a_ball_joint_carries_the_array_and_two_people_keep_their_ids(start):
    head, places = (
        start(BALL, "reachy2", "head", CUBE, sim={"kind": Float64MultiArray}, head_interface="forward_command"),
        (LEFT - (0, 0, 1.5), RIGHT - (0, 0, 1.5)),
    )
    for person, place in [*zip((LOW, HIGH), places, strict=True)] * 2:
        assert head.settles_on(place, (person, place))
        head.run(0.6)
    assert (talkers_ids(head), head.tracks[-1].header.frame_id) == ({0, 1}, "torso")


@pytest.mark.parametrize("tilt_limits", [{}, {"tilt_limits": "0:-9:9"}], ids=["told", "not told"])
def test_a_head_whose_tilt_stops_short_beside_it_is_not_sent_its_goal_again(ros, start, tilt_limits):
    head, beside = start(HUMANOID, "nao", "Head", CUBE, **tilt_limits), np.array([0.0, 1.2, 1.0])
    head.stops = lambda at: (
        at | {"HeadPitch": max(at["HeadPitch"], np.interp(at["HeadYaw"], [0, 1.53], [-0.67, -0.33]))}
    )
    head.run(5, (LOW, beside))
    sent, status = len(head.commands), ros.says("head", "")
    ros.repeat(lambda: head.run(0.032, (LOW, beside)), until=lambda: status() and head.sample > 9 * 16000)
    assert (len(head.commands), status().message) == (sent, "following a talker")
    assert list(head.positions.values()) == pytest.approx([np.pi / 2, -0.33], abs=0.06)


def test_focus_and_attend_hold_the_head_until_the_release(ros, start):
    head = start(MAST, "stretch", "respeaker_base", CUBE, ("tracker", "separator", "head"), people=True)
    head.run(3, (LOW, LEFT))
    head.run(1)
    assert ros.call(Attend, "attend", person_id=5).message.startswith("no person 5")
    assert not ros.call(Attend, "attend", person_id=0, track_id=0).success
    assert ros.call(Attend, "attend", person_id=0).success
    head.run(3, (HIGH, RIGHT))
    assert head.settles_on(LEFT, (HIGH, RIGHT))
    ros.repeat(lambda: head.run(0.032), until=ros.says("tracker", "attending to person 0"))
    assert ros.call(Attend, "attend").success
    assert head.settles_on(RIGHT, (HIGH, RIGHT))
    behind = PointStamped(header=Header(frame_id="respeaker_base"), point=Point(y=-2.0))
    ros.publisher("focus", PointStamped).publish(behind)
    assert head.settles_on([-1.29, -1.53, 1.4], (HIGH, RIGHT))


def test_the_gaze_holds_in_silence_while_the_base_turns(ros, start, tf_env):
    broadcast, yaws = broadcaster(ros, tf_env), [0.0]

    def send_pose(head):
        for parent, child, yaw, height in (
            ("odom", "base_link", yaws[0], 0),
            ("base_link", "respeaker_base", -0.698, 1.4),
        ):
            pose = TransformStamped(header=Header(stamp=head.now.stamp, frame_id=parent), child_frame_id=child)
            turn, pose.transform.translation.z = pose.transform.rotation, float(height)
            turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
            broadcast(pose)

    head = start(MAST, "stretch", "respeaker_base", CUBE, env=tf_env, sim={"also": send_pose}, fixed_frame="odom")
    assert head.settles_on(LEFT, (LOW, LEFT))
    head.run(1)
    for yaws[0] in np.linspace(0, np.pi / 2, 80):
        head.run(0.1)
    assert head.settles_on([LEFT[1], -LEFT[0], LEFT[2]])


def test_a_face_in_the_camera_s_frame_gives_the_talker_s_place_and_outranks_a_television(ros, start, tf_env):
    head, sources = (
        start(MAST, "stretch", "respeaker_base", env=tf_env),
        ros.listen("sound_sources", msg.SoundSourceArray),
    )
    broadcast, faces = broadcaster(ros, tf_env), ros.publisher("faces", PoseArray)
    camera, child = ros.publisher("camera_info", CameraInfo), np.array([2.0, 0.7, 0.9])  # below the flat array

    def show(head):
        """From a camera on the array that looks ahead of the robot."""
        pose = TransformStamped(header=Header(stamp=head.now.stamp, frame_id="respeaker_base"), child_frame_id="lens")
        turn = MAST.pose("respeaker_base", {})[0].inv() * MAST.pose("optical", {})[0]
        rotation, seen = pose.transform.rotation, Header(stamp=head.now.stamp, frame_id="lens")
        rotation.x, rotation.y, rotation.z, rotation.w = turn.as_quat().tolist()
        broadcast(pose)
        camera.publish(CameraInfo(header=seen, width=640, k=[320.0] + [0.0] * 8))
        faces.publish(PoseArray(header=seen, poses=[Pose(position=Point(x=-0.7, y=0.5, z=2.0))]))

    head.also, television = show, (HIGH, np.array([2.0, -0.8, 1.8]))
    head.run(3, television)
    assert head.settles_on(child, television, (LOW, child))

    def faced_place():
        return next((s.track.position for s in sources[-1].sources if s.track.primary and s.track.has_position), None)

    place = ros.repeat(lambda: head.run(0.032, television, (LOW, child)), until=faced_place)
    assert (np.hypot(place.x, place.y), place.z) == pytest.approx((np.hypot(2, 0.7), -0.5), abs=0.15)


def test_the_manual_s_greeter_greets_holds_and_releases_a_visitor(ros, start):
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs/attention.md").read_text(), re.DOTALL)[1]
    ros.script(program, None, "--ros-args", "-p", "use_sim_time:=true", "-r", f"__ns:=/{ros.namespace}")
    head = start(MAST, "stretch", "respeaker_base", CUBE, ("tracker", "separator", "head"), people=True)
    said = ros.listen("say", String)
    head.run(3, (LOW, LEFT))
    ros.repeat(lambda: head.run(0.032), until=lambda: said)
    head.run(3, (HIGH, RIGHT))
    assert head.settles_on(LEFT, (HIGH, RIGHT))
    ros.repeat(lambda: head.run(0.032, (HIGH, RIGHT)), until=lambda: len(said) > 1)
    assert head.settles_on(RIGHT, (HIGH, RIGHT))
    assert [each.data for each in said[:2]] == ["Hello, and welcome", "Goodbye"]


TRACKED_FACES = """
import time, rclpy
from hri_msgs.msg import IdsList
rclpy.init()
tracked = rclpy.create_node("faces").create_publisher(IdsList, "/humans/faces/tracked", 1)
while True:
    tracked.publish(IdsList(ids=["ada"]))
    time.sleep(0.02)
"""


def test_a_face_that_rep_155_tracks_gives_the_talker_s_place(ros, start, tf_env):
    ros.script(TRACKED_FACES, tf_env)
    broadcast, face = broadcaster(ros, tf_env), np.array([2.0, 0.0, -0.5])
    head = start(MAST, "stretch", "respeaker_base", env=tf_env, hri_faces=True)
    turn, origin = MAST.pose("respeaker_base", {})

    def show(head):
        pose = TransformStamped(
            header=Header(stamp=head.now.stamp, frame_id="respeaker_base"), child_frame_id="face_ada"
        )
        pose.transform.translation.x, _, pose.transform.translation.z = face.tolist()
        broadcast(pose)

    def place():
        return next((track.position for track in head.tracks[-1].tracks if track.has_position), None)

    head.also = show
    found = ros.repeat(lambda: head.run(0.032, (LOW, origin + turn.apply(face))), until=place)
    assert (found.x, found.y, found.z) == pytest.approx(face, abs=0.15)
