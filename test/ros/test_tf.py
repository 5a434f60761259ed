import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from ros_support import EPOCH_S, audio_messages
from support import SMALL, speech
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import msg
from tdoa_tracking.nodes.messages import header

tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS 2 wheels")


def turned(child, time_s, yaw_deg):
    transform = TransformStamped(header=header(round((EPOCH_S + time_s) * 1e9), "odom"), child_frame_id=child)
    turn, yaw = transform.transform.rotation, np.radians(yaw_deg)
    turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
    return transform


def test_tracker_and_head_follow_tf(ros, recording):
    ros.start("tracker", array=recording[1], fixed_frame="odom")
    ros.start("head", base_frame="neck")
    found, commands = ros.listen("tracks", msg.TrackArray), ros.listen("joint_trajectory", JointTrajectory)
    audio, broadcaster = ros.publisher("audio", msg.Audio), tf2_ros.TransformBroadcaster(ros.node)
    blocks = audio_messages(speech(SMALL, [(0.4, 1.5, 90, 20), (2.5, 4, -30, 20)], 4))
    ros.pause(4)
    audio.publish(blocks[0])
    ros.wait_for_status("tracker", "no transform from mic_array to odom")
    for time_s in np.arange(0, 4.2, 0.1):
        broadcaster.sendTransform(
            [turned("mic_array", time_s, np.interp(time_s, [1.6, 2.3], [0, 120])), turned("neck", time_s, 30)]
        )
        ros.pause(0.02)
    for block in blocks[1:]:
        audio.publish(block)
        ros.pause(0.02)
    ros.until(lambda: commands and found[-1].stream_time > 3.9)
    (track,) = found[-1].tracks
    assert (track.id, np.degrees(track.azimuth)) == pytest.approx((0, 90), abs=0.9)
    assert np.degrees(commands[-1].points[0].positions[0]) == pytest.approx(60, abs=3)
