"""Helpers that need ROS 2."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from helpers import RATE
from scipy.spatial.transform import Rotation

from tdoa_tracking import Update, msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, audio_message, tracks_message

EPOCH_S = 1000
SPREAD = (0.01, 0.0, 0.0, 0.04)
# This process cannot load tf2_msgs from the stand-in workspace, so another puts the transforms on /tf.
_BROADCASTER = """
import sys, rclpy
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage
rclpy.init()
node = rclpy.create_node("broadcaster", namespace=sys.argv[1])
tf = node.create_publisher(TFMessage, "/tf", 100)
relayed = node.create_publisher(TransformStamped, "relayed", 1000)
def relay(each):
    tf.publish(TFMessage(transforms=[each]))
    relayed.publish(each)
node.create_subscription(TransformStamped, "transforms", relay, 1000)
mount = TransformStamped(child_frame_id="mic_array")
mount.header.frame_id, mount.transform.translation.z = "base_link", 1.2
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
static = node.create_publisher(TFMessage, "/tf_static", latched)
static.publish(TFMessage(transforms=[mount]))
rclpy.spin(node)
"""


def broadcaster(ros, env):
    """Returns a function that sends a transform, and waits until it is out: a test's sound must not outrun it."""
    ros.script(_BROADCASTER, env)
    relayed, transforms = ros.listen("relayed", TransformStamped), ros.publisher("transforms", TransformStamped)

    def send(transform):
        seen = len(relayed)
        ros.repeat(lambda: transforms.publish(transform), until=lambda: transform in relayed[seen:], period_s=1)

    return send


def stamp_s(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def bearing_deg(pose):
    turn = pose.orientation
    return np.degrees(angles(Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([1, 0, 0])))


def audio_messages(audio, block=1024, start=0):
    """Sample 0 is heard at EPOCH_S."""
    whole = AudioBlock(audio, RATE, start, EPOCH_S * 10**9 + start * 10**9 // RATE)
    return [audio_message(part, "mic_array") for part in whole.split(block)]


def tracks(*items):
    return tracks_message(StampedUpdate(Update(1.0, items), EPOCH_S * 10**9, "mic_array", (0, 0, 0)))


def play_with_poses(ros, audio, blocks, send_pose):
    """Each block only once the last has been tracked, and the array's pose a little ahead of it."""
    found = ros.listen("tracks", msg.TrackArray)
    ros.repeat(lambda: (send_pose(0.0), audio.publish(blocks[0])), until=lambda: found)
    for block in blocks[1:]:
        start_s = block.first_sample / RATE
        send_pose(start_s + 0.2)
        audio.publish(block)
        ros.until(lambda start_s=start_s: found[-1].stream_time > start_s)
    return found
