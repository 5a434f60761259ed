"""Average consensus that knows how much of each node it holds, and so needs no count of the nodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tdoa_tracking.support.ndarrays import Floats

SLOTS = 64  # beyond this many nodes some share a slot, which errs on the side of caution


def opening_packets(nodes: Sequence[int], values: Floats) -> Floats:
    """Each node's row of values, then a 1 in its slot. Averaging turns the slots into each node's share."""
    packets = np.concatenate([values, np.zeros((len(nodes), SLOTS))], axis=1)
    packets[range(len(nodes)), [values.shape[1] + node % SLOTS for node in nodes]] = 1
    return packets


def mixed(own: Floats, received: Sequence[Floats], gain: float) -> Floats:
    """One round, with whichever neighbours were heard. `gain` must be below 1 / the most neighbours."""
    if not received:
        return own
    packet: Floats = (1 - gain * len(received)) * own + gain * np.add.reduce(received)
    return packet


def averages_and_scales(packets: Floats) -> tuple[Floats, Floats]:
    """A packet's scale turns an average into a sum in which no node counts more than once.

    At consensus it is the number of nodes. Short of that, or with packets lost, it is less.
    """
    return packets[:, :-SLOTS], 1 / packets[:, -SLOTS:].max(axis=1)
