"""What the place of a turn says of who spoke: people mostly stay where they are."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.people.turn import Turn
from tdoa_tracking.support.ndarrays import Floats

_SPREAD = np.radians(6)  # in azimuth, between two turns from one seat
_METRES_A_RADIAN = 2.0  # for positions
_STAYING, _STAY_S = 0.9, 600.0  # the probability of being there at the next turn, and the time over which it fades
_AT_ONCE = 20.0  # log odds for each second against one person in two places
NOWHERE = np.array([-1e9, -1e9, 0, 0, 0, 0, 0])  # whereabouts that say nothing


def whereabouts(turn: Turn) -> Floats:
    """Start, end, own share, the azimuth's cosine and sine, and x and y or NaN. Elevation is too rough to help."""
    azimuth, floor = turn.track.azimuth, np.divide((turn.track.position or (np.nan,) * 3)[:2], _METRES_A_RADIAN)
    return np.array([turn.start_s, turn.end_s, turn.own_share, np.cos(azimuth), np.sin(azimuth), *floor])


def place_evidence(one: Floats, other: Floats) -> Floats:
    """The log likelihood ratio of one person's consecutive turns, against two people's. Each is (..., 7)."""
    pauses_s = np.maximum(one[..., 0], other[..., 0]) - np.minimum(one[..., 1], other[..., 1])  # negative: at once
    staying = _STAYING * np.exp(-np.maximum(pauses_s, 0) / _STAY_S)
    steps = (one[..., 3:] - other[..., 3:]) / _SPREAD
    squares = np.square(np.where(np.isnan(steps[..., 2:]), steps[..., :2], steps[..., 2:])).sum(axis=-1)
    both_loud = np.minimum(one[..., 2], other[..., 2]) ** 2  # an echo has a small share
    by_place = np.log(staying * np.sqrt(2 * np.pi) / _SPREAD * np.exp(-squares / 2) + 1 - staying)
    ratios: Floats = by_place + _AT_ONCE * both_loud * np.minimum(pauses_s, 0)
    return ratios
