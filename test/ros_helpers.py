"""Helpers that need ROS 2."""

import numpy as np
from helpers import RATE
from scipy.spatial.transform import Rotation

from tdoa_tracking import Update, msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, audio_message, tracks_message

EPOCH_S = 1000
SPREAD = (0.01, 0.0, 0.0, 0.04)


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
