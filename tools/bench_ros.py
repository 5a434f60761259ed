"""CPU, memory and latency of the graphs, beside the bare engine: tools/with-env python tools/bench_ros.py"""

from __future__ import annotations

import argparse
import os
import re
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
import rclpy  # noqa: E402
from geometry_msgs.msg import PoseStamped  # noqa: E402

from tdoa_tracking import Engine  # noqa: E402
from tdoa_tracking.audio.topic_formats import stamp_ns  # noqa: E402
from tdoa_tracking.evaluation.benchmark import BLOCK, memory_mb  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.real_time import cpu_s  # noqa: E402
from tdoa_tracking.evaluation.scenes import SCENES  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.nodes.bringup.graph import installed_launch_file, read_launch_file  # noqa: E402
from tdoa_tracking.nodes.bringup.processes import command, running  # noqa: E402
from tdoa_tracking.support.parameters import Value  # noqa: E402

SECONDS, SETTLING_S = 12, 5
# A WebSocket client costs the server what a browser does, and leaves the other core free.
_WATCHER = """
import asyncio, sys, aiohttp
async def watch():
    async with aiohttp.ClientSession() as session, session.ws_connect(sys.argv[1] + "live") as channel:
        async for _ in channel: pass
asyncio.run(watch())"""


def engine_load(scene: Simulation, is_paced: bool) -> float:
    """Fed as fast as it goes, or in real time."""
    engine, blocks = Engine(scene.array, scene.rate), list(scene.blocks(BLOCK))
    engine.push(scene.audio[: SETTLING_S * scene.rate])
    began_cpu_s, blocks = (
        time.process_time(),
        blocks[SETTLING_S * scene.rate // BLOCK :][: SECONDS * scene.rate // BLOCK],
    )
    for block in blocks:
        engine.push(block.samples)
        if is_paced:
            time.sleep(BLOCK / scene.rate)
    return (time.process_time() - began_cpu_s) * scene.rate / BLOCK / len(blocks)


def graph_row(
    scene: Simulation, given: Mapping[str, str], parameters: Mapping[str, Value], is_watched: bool = False
) -> str:
    """Playback publishes a block at its last sample's stamp, so a pose's age on arrival is the latency."""
    namespace, ages_ms = f"bench_{os.getpid()}_{time.monotonic_ns()}", []
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        node, folder = rclpy.create_node("bench", namespace=namespace), Path(scratch)
        stack.callback(node.destroy_node)
        node.create_subscription(PoseStamped, "doa", lambda m: ages_ms.append((time.time_ns() - stamp_ns(m)) / 1e6), 20)
        scene.save(folder)
        graph = read_launch_file(
            installed_launch_file("distributed_pairs" if scene.array.pairs else "single_array"),
            {"input": str(folder / "audio.wav"), "array": str(folder / "array.yaml"), **given},
        )
        commands = [command(each, {**graph.parameters, **parameters}, namespace) for each in graph.processes]
        log = stack.enter_context((folder / "log").open("wb"))
        children = stack.enter_context(running(commands, log))
        while not ages_ms:
            rclpy.spin_once(node)
        if is_watched:
            url = re.findall(r"http://\S+", (folder / "log").read_text())[0]
            stack.enter_context(running([[sys.executable, "-c", _WATCHER, url]], log))
        for seconds in (SETTLING_S, SECONDS):
            began_s, began_cpu_s, ages_ms[:] = time.monotonic(), sum(cpu_s(child.pid) for child in children), []
            while time.monotonic() < began_s + seconds:
                rclpy.spin_once(node, timeout_sec=0.1)
        load = (sum(cpu_s(child.pid) for child in children) - began_cpu_s) / (time.monotonic() - began_s)
        memory = sum(memory_mb(child.pid, "VmRSS") for child in children)
    median, p99 = np.percentile(ages_ms, [50, 99])
    return f"{load:.1%} | {memory:.0f} | {median:.0f} | {p99:.0f}"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rclpy.init()
    conditions = Conditions(seconds=SECONDS + SETTLING_S + 3)
    busy, pairs = (simulate(SCENES[name], conditions, 0) for name in ("walker", "line"))
    quiet = replace(busy, audio=np.vstack([busy.audio[: 2 * busy.rate], busy.hiss(SECONDS + SETTLING_S + 1)]))
    print("| | CPU | memory (MB) | latency, median (ms) | 99th percentile |\n|---|---|---|---|---|")
    for name, is_paced in (("as fast as it goes", False), ("in real time", True)):
        print(f"| the bare engine, {name} | {engine_load(busy, is_paced):.1%} | | | |", flush=True)
    rows: dict[str, tuple[Simulation, dict[str, str], dict[str, Value], bool]] = {
        "one process, the default": (busy, {}, {}, False),
        "in a quiet room": (quiet, {}, {}, False),
        "`gather_s: 0`": (busy, {}, {"gather_s": 0.0}, False),
        "`gather_s: 0.032`": (busy, {}, {"gather_s": 0.032}, False),
        "`view:=true`, with no browser": (busy, {"view": "true"}, {}, False),
        "with one": (busy, {"view": "true"}, {}, True),
        "`composed:=false`": (busy, {"composed": "false"}, {}, False),
        "twelve pairs in one process": (pairs, {}, {}, False),
    }
    for name, row in rows.items():
        print(f"| {name} | {graph_row(*row)} |", flush=True)


if __name__ == "__main__":
    main()
