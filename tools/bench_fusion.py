"""CPU, latency and traffic of the fusion stage and its node: tools/with-env python tools/bench_fusion.py

Ten people walk and talk at once. Every array hears all of them, which is the worst case, and they join 0.3 s apart.
"""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator

import numpy as np
import rclpy
from rclpy.serialization import serialize_message

from tdoa_tracking import load_array, msg
from tdoa_tracking.evaluation.real_time import cpu_s
from tdoa_tracking.evaluation.synthetic_tracks import SyntheticArray
from tdoa_tracking.fusion.bearings import BearingModel, Bearings
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.stage import FusionStage
from tdoa_tracking.fusion.tuning import STEP_S, load_tuning
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.bringup.processes import command, running
from tdoa_tracking.nodes.plumbing.bearings_topic import bearings_message
from tdoa_tracking.nodes.plumbing.messages import header
from tdoa_tracking.trackers.placement import Placement

STEPS, SETTLING_STEPS, TALKERS = 220, 60, 10


def places(time_s: float) -> dict[int, np.ndarray]:
    turns = 0.5 * time_s + np.arange(TALKERS)
    x, y = 1.5 + 1.8 * (np.arange(TALKERS) % 5), 2.5 + 3 * (np.arange(TALKERS) // 5)
    return dict(enumerate(np.column_stack([x + 0.4 * np.cos(turns), y + 0.4 * np.sin(turns), 1.5 + 0 * x])))


def heard(count: int) -> Iterator[list[Bearings]]:
    """At each step, from arrays along the walls of a room of 10 x 8 m."""
    rng, model = np.random.default_rng(0), BearingModel(load_array("respeaker_usb"), load_tuning("arrays"))
    turns = 2 * np.pi * (np.arange(count) + 0.2) / max(count, 3)
    arrays = [SyntheticArray((5 + 5 * np.cos(turn), 4 + 4 * np.sin(turn), 0.9), 0, rng) for turn in turns]
    for time_s in STEP_S * np.arange(STEPS):
        talkers = {index: place for index, place in places(time_s).items() if time_s > 0.3 * index}
        yield [model.bearings(a.update(time_s, talkers)).placed(Placement.of(np.eye(3), a.position)) for a in arrays]


def stage_figures(steps: list[list[Bearings]]) -> str:
    stage, costs_s, found = FusionStage(Space.around(0.9), {}), [], []
    for index, step in enumerate(steps):
        began_s = time.process_time()
        for name, bearings in enumerate(step):
            stage.add(str(name), index * STEP_S, bearings)
        update, _ = stage.update(index * STEP_S)
        costs_s.append(time.process_time() - began_s)
        tracks = np.array(
            [track.position[:2] for track in update.tracks if track.active and track.position] or [(99, 99)]
        )
        found.append([np.linalg.norm(tracks - p[:2], axis=1).min() < 0.3 for p in places(update.time_s).values()])
    return f"{np.mean(costs_s[SETTLING_STEPS:]) / STEP_S:.1%} | {np.mean(found[SETTLING_STEPS:]):.0%}"


def node_figures(steps: list[list[Bearings]]) -> str:
    """The latency runs from before the first array's message is sent to the arrival of `tracks`."""
    namespace, ages_ms = f"bench_{os.getpid()}_{len(steps[0])}", list[float]()
    node, sent_ns = rclpy.create_node("bench", namespace=namespace), 0
    node.create_subscription(
        msg.TrackArray, "tracks", lambda _: ages_ms.append((time.time_ns() - sent_ns) / 1e6), 10, raw=True
    )
    publisher = node.create_publisher(msg.Bearings, "bearings", 256)
    messages = [[bearings_message(each, f"array_{i}", header(0, "room")) for i, each in enumerate(s)] for s in steps]
    with tempfile.TemporaryFile() as log, running([command(Process("fusion"), {}, namespace)], log) as (child,):
        while not (publisher.get_subscription_count() and node.count_publishers("tracks")):
            time.sleep(0.1)
        time.sleep(1)
        first_s = time.monotonic()
        for index, step in enumerate(messages):
            if index == SETTLING_STEPS:
                began_s, began_cpu_s, ages_ms[:] = time.monotonic(), cpu_s(child.pid), []
            sent_ns = time.time_ns()
            stamp = header(sent_ns, "room")
            for message in step:
                message.header = stamp
                publisher.publish(message)
            while (left_s := first_s + (index + 1) * STEP_S - time.monotonic()) > 0:
                rclpy.spin_once(node, timeout_sec=left_s)
        load = (cpu_s(child.pid) - began_cpu_s) / (time.monotonic() - began_s)
    node.destroy_node()
    kilobytes = sum(len(serialize_message(message)) for message in messages[-1]) / STEP_S / 1000
    return f"{load:.1%} | {np.median(ages_ms):.1f} ms | {kilobytes:.0f} kB/s"


if __name__ == "__main__":
    rclpy.init()
    print("| arrays | stage's CPU | found within 0.3 m | node's CPU | latency | traffic |\n" + "|---" * 6 + "|")
    for arrays in (2, 8, 32, 128):
        bearings = list(heard(arrays))
        print(f"| {arrays} | {stage_figures(bearings)} | {node_figures(bearings)} |", flush=True)
