import importlib.util

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from helpers import ROOT, SMALL, speech
from ros_helpers import EPOCH_S, audio_messages, play_with_poses
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import msg
from tdoa_tracking.nodes.plumbing.messages import header

# This process cannot load tf2_msgs from the stand-in workspace, so another puts the transforms on /tf.
BROADCASTER = """
import sys, rclpy
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage
rclpy.init()
node = rclpy.create_node("broadcaster", namespace=sys.argv[1])
tf = node.create_publisher(TFMessage, "/tf", 100)
node.create_subscription(TransformStamped, "transforms", lambda each: tf.publish(TFMessage(transforms=[each])), 1000)
mount = TransformStamped(child_frame_id="mic_array")
mount.header.frame_id, mount.transform.translation.z = "base_link", 1.2
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
static = node.create_publisher(TFMessage, "/tf_static", latched)
static.publish(TFMessage(transforms=[mount]))
rclpy.spin(node)
"""


def turned(child, time_s, yaw_deg):
    transform = TransformStamped(header=header(round((EPOCH_S + time_s) * 1e9), "odom"), child_frame_id=child)
    turn, yaw = transform.transform.rotation, np.radians(yaw_deg)
    turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
    return transform


def test_tracker_and_head_follow_tf(ros, recording, workspace):
    env = None
    if importlib.util.find_spec("tf2_ros") is None:
        env = dict(workspace("usual"))
        env["PYTHONPATH"] += f":{ROOT}/test/stand_ins"
    ros.start("tracker", env, array=recording[1], fixed_frame="odom")
    ros.start("head", env, base_frame="neck")
    ros.script(BROADCASTER, env)
    commands = ros.listen("joint_trajectory", JointTrajectory)
    audio, transforms = ros.publisher("audio", msg.Audio), ros.publisher("transforms", TransformStamped)
    blocks = audio_messages(speech(SMALL, [(0.4, 1.5, 90, 20), (2.5, 4, -30, 20)], 4))
    ros.repeat(lambda: audio.publish(blocks[0]), until=ros.says("tracker", "no transform from mic_array to odom"))
    ros.until(lambda: ros.node.count_subscribers("target") and ros.node.count_publishers("joint_trajectory"))

    def send_pose(time_s):
        yaw_deg = np.interp(time_s, [1.6, 2.3], [0, 120])
        transforms.publish(turned("base_link", time_s, yaw_deg))
        transforms.publish(turned("neck", time_s, 30))

    found = play_with_poses(ros, audio, blocks, send_pose)
    ros.until(lambda: commands)
    (track,) = found[-1].tracks
    assert (track.id, np.degrees(track.azimuth)) == pytest.approx((0, 90), abs=0.9)
    assert found[-1].origin.z == pytest.approx(1.2)
    assert np.degrees(commands[-1].points[0].positions[0]) == pytest.approx(60, abs=3)
