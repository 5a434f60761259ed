"""Plays a recording through the real graph of nodes, and hands back the tracks, the voices and the head's goals."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.signals import SignalHandlerOptions
from trajectory_msgs.msg import JointTrajectory

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.bringup.graph import installed_launch_file, read_launch_file
from tdoa_tracking.nodes.bringup.processes import command, running
from tdoa_tracking.nodes.plumbing.base import QUEUE_DEPTH
from tdoa_tracking.nodes.plumbing.messages import read_tracks, read_voices
from tdoa_tracking.outputs.head import Move
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.trackers.track import Update

_PATIENCE_S = 60


def outputs_of_nodes(
    audio: Path, array: Path, until_s: float, log_path: Path, speed: float = 1.0
) -> Iterator[Update | Voice | Move]:
    namespace, given = f"demo_{os.getpid()}", {"input": str(audio), "array": str(array)}
    graph = read_launch_file(installed_launch_file("single_array"), given | {"separate": "true", "head": "true"})
    received: deque[Update | Voice | Move] = deque()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("viewer", namespace=namespace)
    node.create_subscription(
        msg.SoundSourceArray, "sound_sources", lambda m: received.append(read_tracks(m).update), QUEUE_DEPTH
    )
    node.create_subscription(msg.Voices, "voices", lambda m: received.extend(read_voices(m)), QUEUE_DEPTH)
    node.create_subscription(JointTrajectory, "joint_trajectory", lambda m: received.append(_move(m)), QUEUE_DEPTH)
    # Playback waits for the tracker and for the separator, which subscribes once it has met this node.
    commands = [
        command(process, graph.parameters | {"subscribers": 2, "speed": speed}, namespace)
        for process in graph.processes
    ]
    try:
        with log_path.open("wb") as log, running(commands, log) as children:
            time_s, heard_s, open_voices = 0.0, time.monotonic(), dict[int, bool]()
            while time_s < until_s or any(open_voices.values()) or received:
                if received:
                    output, heard_s = received.popleft(), time.monotonic()
                    if isinstance(output, Update):
                        time_s = output.time_s
                    elif isinstance(output, Voice):
                        open_voices[output.track.id] = not output.is_last
                    yield output
                elif time.monotonic() - heard_s > _PATIENCE_S or any(child.poll() for child in children):
                    raise InputError(f"the nodes stopped sending: see {log_path}")
                else:
                    rclpy.spin_once(node, timeout_sec=0.1)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


def _move(trajectory: Any) -> Move:
    (goal,) = trajectory.points
    return Move(np.array(goal.positions), Duration.from_msg(goal.time_from_start).nanoseconds / 1e9)
