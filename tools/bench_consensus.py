"""How `dekpf` scales with the number of pairs: tools/with-env python tools/bench_consensus.py"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tdoa_tracking.detection.pair_delays import STEP_S
from tdoa_tracking.evaluation.comparison import Contender
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES, ceiling_pairs
from tdoa_tracking.evaluation.simulation import simulate
from tdoa_tracking.geometry.pairs import PairModel
from tdoa_tracking.papers.ekpf.config import ConsensusConfig
from tdoa_tracking.papers.ekpf.packet_codec import WIRE_BYTES

HEADER_BYTES = 36  # stamp, frame, pair and step, as serialised


def rounds_needed(network: list[list[int]]) -> int:
    """Until every node's share in every average is within 10 % of its due."""
    count, gain = len(network), 1 / (max(map(len, network)) + 1)
    step = np.eye(count)
    for node, neighbours in enumerate(network):
        step[node, neighbours], step[node, node] = gain, 1 - gain * len(neighbours)
    shares, rounds = np.eye(count), 0
    while np.abs(count * shares - 1).max() > 0.1:
        shares, rounds = step @ shares, rounds + 1
    return rounds


if __name__ == "__main__":
    sent = (WIRE_BYTES + HEADER_BYTES) * ConsensusConfig.rounds / STEP_S / 1e3
    print(
        "| pairs | CPU per node (s/s) | most neighbours | sent (kB/s) | rounds for 10 % | RMSE (m) |\n"
        + "|---" * 6
        + "|"
    )
    for columns, rows in ((2, 2), (4, 3), (6, 4), (8, 6)):
        array = ceiling_pairs(columns, rows)
        run = simulate(replace(SCENES["line"], array=array), Conditions(seconds=5, t60=0.3), 0)
        scores = Contender("", "dekpf", {}).run(run.blocks(256), run.rate, array, run.truth, 0)[1]
        network = PairModel(array).neighbours("", 0)
        cells = [len(network), f"{scores['real_time'] / len(network):.4f}", max(map(len, network)), f"{sent:.0f}"]
        print("|", " | ".join(map(str, [*cells, rounds_needed(network), f"{scores['position']:.2f}"])), "|")
