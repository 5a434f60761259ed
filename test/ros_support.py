"""Helpers that need ROS 2."""

import numpy as np
from scipy.spatial.transform import Rotation
from support import RATE

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.nodes.messages import audio_message

EPOCH_S = 1000


def stamp_s(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def bearing_deg(pose):
    turn = pose.orientation
    return np.degrees(angles(Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([1, 0, 0])))


def audio_messages(audio, block=1024, start=0):
    """Sample 0 is heard at EPOCH_S."""
    whole = AudioBlock(audio, RATE, start, EPOCH_S * 10**9 + start * 10**9 // RATE)
    return [audio_message(part, "mic_array") for part in whole.split(block)]
