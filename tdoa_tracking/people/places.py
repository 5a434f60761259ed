"""What the place of a turn says of who spoke: people mostly stay where they are."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.people.turn import Turn
from tdoa_tracking.support.ndarrays import Floats

_SPREAD = np.radians(6)  # in azimuth, between two turns from one seat
_METRES_A_RADIAN = 2.0  # for positions
_STAYING, _STAY_S = 0.9, 600.0  # the probability of being there at the next turn, and the time over which it fades
_AT_ONCE = 20.0  # log odds for each second against one person in two places
NOWHERE = np.array([-1e9, -1e9, 0, 0, 0])  # whereabouts that say nothing


def whereabouts(turn: Turn) -> Floats:
    """Start, end, own share, and a place in the plane whose distances are radians. Elevation is too rough to help."""
    track = turn.track
    if track.position:
        place = np.divide(track.position[:2], _METRES_A_RADIAN)
    else:
        place = np.array([np.cos(track.azimuth), np.sin(track.azimuth)])
    return np.array([turn.start_s, turn.end_s, turn.own_share, *place])


def place_evidence(one: Floats, other: Floats) -> Floats:
    """The log likelihood ratio of one person's consecutive turns, against two people's. Each is (..., 5)."""
    pauses_s = np.maximum(one[..., 0], other[..., 0]) - np.minimum(one[..., 1], other[..., 1])  # negative: at once
    staying = _STAYING * np.exp(-np.maximum(pauses_s, 0) / _STAY_S)
    squares = np.square((one[..., 3:] - other[..., 3:]) / _SPREAD).sum(axis=-1)
    both_loud = np.minimum(one[..., 2], other[..., 2]) ** 2  # an echo has a small share
    ratios: Floats = np.log(staying * np.sqrt(2 * np.pi) / _SPREAD * np.exp(-squares / 2) + 1 - staying)
    return ratios + _AT_ONCE * both_loud * np.minimum(pauses_s, 0)
