"""Runs one node, or several in one process."""

from __future__ import annotations

import importlib
import logging
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import rclpy
from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.nodes.plumbing.base import ERROR, StageNode
from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.support.stopping import ignore_signals

_WAKE_S = 0.3  # to see a signal; longer than POLL_S, so that it adds no waking
_CLASSES = {
    "capture": "sources.capture.CaptureNode",
    "playback": "sources.playback.PlaybackNode",
    "bridge": "sources.bridge.BridgeNode",
    "tracker": "tracker.node.TrackerNode",
    "pair": "pairs.node.PairNode",
    "fusion": "fusion.FusionNode",
    "separator": "voices.separator.SeparatorNode",
    "transcriber": "voices.transcriber.TranscriberNode",
    "hri": "voices.hri.HriNode",
    "markers": "markers.MarkersNode",
    "view": "view.ViewNode",
    "head": "head.HeadNode",
}


def main(executable: str, stopping: threading.Event) -> int:
    """`executable` is a node's name, or `composed`, which takes the nodes' names as arguments."""
    # rclpy's own handlers would end the context under a callback or a thread that is publishing.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    logging.basicConfig(format="[WARN] [tdoa_tracking]: %(message)s")
    nodes: list[StageNode] = []
    executor = _executor()
    try:
        for word in (remove_ros_args()[1:] or [""]) if executable == "composed" else [executable]:
            nodes.append(_build(word))
            executor.add_node(nodes[-1].ros)
        if pairs := [node for node in nodes if node.kind == "pair"]:
            _load("pairs.group.PairGroup")(pairs)
        for node in nodes:
            node.start()
        while not stopping.is_set():
            with suppress(InvalidHandle):  # a subscription was closed while one of its events was waiting
                executor.spin_once(timeout_sec=_WAKE_S)
            for node in nodes:
                if node.failure:
                    raise node.failure
    except InputError as error:
        print(f"tdoa_tracking {executable}: {error}", file=sys.stderr)
        return 2
    finally:
        for node in nodes:
            node.stop()
            node.report((ERROR, "stopped"))
        executor.shutdown()
        for node in nodes:
            node.ros.destroy_node()
        rclpy.try_shutdown()
        ignore_signals()
    return 0


def _build(word: str) -> Any:
    """A node's name. `pair:3` and `capture:3:DEVICE` are those of pair 3."""
    kind, *details = word.split(":", 2)
    if kind not in NODE_CONFIGS:
        raise InputError(f"there is no node '{kind}' to run: {choices_hint(kind, NODE_CONFIGS)}")
    build = _load(_CLASSES[kind]) if kind in _CLASSES else partial(_load("detection.DetectionNode"), kind)
    if not details:
        return build()
    if kind not in ("pair", "capture") or not details[0].isdecimal():
        raise InputError(f"'{word}' is neither pair:N nor capture:N:DEVICE")
    return build(dict(zip(("pair", "device"), [int(details[0]), *details[1:]], strict=False)))


def _load(name: str) -> Callable[..., Any]:
    """A process imports only the nodes that it runs."""
    module, _, attribute = name.rpartition(".")
    loaded: Callable[..., Any] = getattr(importlib.import_module(f"tdoa_tracking.nodes.{module}"), attribute)
    return loaded


def _executor() -> Any:
    """From Jazzy on there is one that costs a quarter as much per message."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()
