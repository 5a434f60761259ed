"""Plays a recording through the real graph of nodes, and hands back tracks, voices, turns and the head's goals."""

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
from rclpy.time import Time
from trajectory_msgs.msg import JointTrajectory

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.bringup.graph import installed_launch_file, read_launch_file
from tdoa_tracking.nodes.bringup.processes import command, running
from tdoa_tracking.nodes.plumbing.base import QUEUE_DEPTH
from tdoa_tracking.nodes.plumbing.messages import read_person_id, read_track, read_tracks, read_voices
from tdoa_tracking.outputs.head import Move
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.trackers.track import Update

_PATIENCE_S = 60

Output = Update | Voice | Turn | Move


def outputs_of_nodes(audio: Path, array: Path, until_s: float, log_path: Path, speed: float = 1.0) -> Iterator[Output]:
    namespace, given = f"demo_{os.getpid()}", {"input": str(audio), "array": str(array)}
    graph = read_launch_file(installed_launch_file("single_array"), given | {"people": "true", "head": "true"})
    received: deque[Output] = deque()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("viewer", namespace=namespace)
    began_ns: list[int] = []  # the stream's start

    def take_tracks(message: Any) -> None:
        stamped = read_tracks(message)
        began_ns[:] = [stamped.stamp_ns - round(stamped.update.time_s * 1e9)]
        received.append(stamped.update)

    def take_turn(message: Any) -> None:
        if began_ns:
            received.append(_turn(message, began_ns[0]))

    node.create_subscription(msg.SoundSourceArray, "sound_sources", take_tracks, QUEUE_DEPTH)
    node.create_subscription(msg.Turn, "turns", take_turn, QUEUE_DEPTH)
    node.create_subscription(msg.Voices, "voices", lambda m: received.extend(read_voices(m)), QUEUE_DEPTH)
    node.create_subscription(JointTrajectory, "joint_trajectory", lambda m: received.append(_move(m)), QUEUE_DEPTH)
    # Playback waits for the tracker and for the separator. On a busy machine, late is better than lost.
    commands = [
        command(process, graph.parameters | {"subscribers": 2, "speed": speed, "max_delay_s": 60.0}, namespace)
        for process in graph.processes
    ]
    try:
        with log_path.open("wb") as log, running(commands, log) as children:
            time_s, heard_s, is_open = 0.0, time.monotonic(), dict[tuple[type, int], bool]()
            while time_s < until_s or any(is_open.values()) or received:
                if received:
                    output, heard_s = received.popleft(), time.monotonic()
                    if isinstance(output, Update):
                        time_s = output.time_s
                    elif isinstance(output, Voice):
                        is_open[Voice, output.track.id] = not output.is_last
                    elif isinstance(output, Turn):
                        is_open[Turn, output.id] = not output.ended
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


def _turn(message: Any, began_ns: int) -> Turn:
    start_s, end_s = ((Time.from_msg(at).nanoseconds - began_ns) / 1e9 for at in (message.start, message.end))
    return Turn(message.id, read_track(message.track), start_s, end_s, message.ended, person_id=read_person_id(message))
