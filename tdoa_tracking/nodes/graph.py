"""Kept for copies of the launch files of 0.1.0, which import from here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tdoa_tracking.nodes.bringup.graph import Graph, installed_launch_file, read_launch_file
from tdoa_tracking.settings.launch_arguments import ARGUMENTS, PAIR_ARGUMENTS, Arguments

__all__ = ["ARGUMENTS", "MULTI_SOURCE", "PAIR_ARGUMENTS", "SINGLE_ARRAY", "plan", "plan_pairs"]

SINGLE_ARRAY, MULTI_SOURCE = ("vad", "detector"), ("gsct",)


def plan(given: Mapping[str, str], stages: Sequence[str] = SINGLE_ARRAY) -> Graph:
    needs = Arguments(given).tracker_needs
    rows = {node: node in stages or needs(node) for node in (*SINGLE_ARRAY, *stages)}
    return read_launch_file(installed_launch_file("single_array"), given, rows)


def plan_pairs(given: Mapping[str, str]) -> Graph:
    return read_launch_file(installed_launch_file("distributed_pairs"), given)
