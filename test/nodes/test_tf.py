import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from helpers import SMALL, speech
from ros_helpers import EPOCH_S, audio_messages, broadcaster, play_with_poses
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import msg
from tdoa_tracking.nodes.plumbing.messages import header


def turned(child, time_s, yaw_deg):
    transform = TransformStamped(header=header(round((EPOCH_S + time_s) * 1e9), "odom"), child_frame_id=child)
    turn, yaw = transform.transform.rotation, np.radians(yaw_deg)
    turn.z, turn.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
    return transform


def test_tracker_and_head_follow_tf(ros, recording, tf_env):
    ros.start("tracker", tf_env, array=recording[1], fixed_frame="odom")
    ros.start("head", tf_env, base_frame="neck")
    commands = ros.listen("joint_trajectory", JointTrajectory)
    audio, broadcast = ros.publisher("audio", msg.Audio), broadcaster(ros, tf_env)
    blocks = audio_messages(speech(SMALL, [(0.4, 1.5, 90, 20), (2.5, 4, -30, 20)], 4))
    ros.repeat(lambda: audio.publish(blocks[0]), until=ros.says("tracker", "no transform from mic_array to odom"))

    def send_pose(time_s):
        yaw_deg = np.interp(time_s, [1.6, 2.3], [0, 120])
        broadcast(turned("base_link", time_s, yaw_deg))
        broadcast(turned("neck", time_s, 30))

    ros.repeat(lambda: (send_pose(0.0), audio.publish(blocks[0])), until=ros.says("head", "holding"))
    found = play_with_poses(ros, audio, blocks, send_pose)
    ros.until(lambda: commands)
    (track,) = found[-1].tracks
    assert (track.id, np.degrees(track.azimuth)) == pytest.approx((0, 90), abs=0.9)
    assert found[-1].origin.z == pytest.approx(1.2)
    assert np.degrees(commands[-1].points[0].positions[0]) == pytest.approx(60, abs=3)
