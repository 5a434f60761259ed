"""Microphone pairs spread over a room: their delays for a position, and who talks to whom."""

from __future__ import annotations

import itertools
import re

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.angle_space import Bearing
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import bearing_to
from tdoa_tracking.support.ndarrays import Floats, Indices

Pairs = slice | Indices  # (..., pairs): with leading axes, each of several filters has its own
ALL_PAIRS = slice(None)

_MARGIN_M = 2.0  # around the microphones, where the array file gives no room
_LINK_SLACK = 1.3
_ONES = np.ones(3)  # a product with it sums three columns far quicker than np.sum


class PairModel:
    def __init__(self, array: MicrophoneArray) -> None:
        if array.pairs is None:
            raise InputError(
                "this tracker needs microphone pairs spread over a room: list them as `pairs` in the array file"
            )
        self.sound_speed = array.sound_speed
        self.ends = array.positions[array.synchronous_pairs]  # (pairs, 2, 3)
        self.longest_delays = np.linalg.norm(self.ends[:, 0] - self.ends[:, 1], axis=1) / self.sound_speed
        self.centre = array.positions.mean(axis=0)
        around = array.positions.min(axis=0) - _MARGIN_M, array.positions.max(axis=0) + _MARGIN_M
        self.lowest, self.highest = np.array(array.room or around, float)
        if array.facing is not None and array.facing[2]:  # talkers are on that side of the microphones' level
            (self.highest if array.facing[2] < 0 else self.lowest)[2] = self.centre[2]

    def delays(self, positions: Floats, pairs: Pairs = ALL_PAIRS) -> Floats:
        """(..., n, 3) to (..., n, pairs), in seconds."""
        ends = self.ends[pairs]
        ends, columns = ends.reshape(*ends.shape[:-3], -1, 3), positions.swapaxes(-1, -2)
        squared = (positions**2 @ _ONES)[..., None, :] - 2 * ends @ columns + (ends**2 @ _ONES)[..., None]
        ranges = np.sqrt(np.maximum(squared, 0))
        delays: Floats = (ranges[..., 0::2, :] - ranges[..., 1::2, :]) / self.sound_speed
        return delays.swapaxes(-1, -2)

    def slopes(self, positions: Floats, pairs: Pairs = ALL_PAIRS) -> Floats:
        """The delays' gradients at (..., 3): (..., pairs, 3), in s / m."""
        rays = positions[..., None, None, :] - self.ends[pairs]
        rays /= np.sqrt(rays**2 @ _ONES)[..., None] + 1e-9
        slopes: Floats = (rays[..., 0, :] - rays[..., 1, :]) / self.sound_speed
        return slopes

    def bearing(self, position: Floats, covariance: Floats) -> Bearing:
        return bearing_to(position - self.centre, covariance)

    def neighbours(self, links: str, radius_m: float) -> list[list[int]]:
        """Each pair's neighbours: from `links` such as "0-1, 1-2", else those within the radius.

        A radius of 0 takes a little more than the least that leaves no pair cut off.
        """
        count, middles = len(self.ends), self.ends.mean(axis=1)
        distances = np.linalg.norm(middles[:, None] - middles, axis=2)
        if links:
            linked = _parse_links(links, count)
        else:
            linked = distances <= (radius_m or _LINK_SLACK * _longest_needed_link(distances))
        np.fill_diagonal(linked, False)
        if _longest_needed_link(np.where(linked, 0, 1)) > 0:
            mend = "add links" if links else "raise link_radius_m"
            raise InputError(f"some pairs cannot reach the others: {mend}")
        return [np.flatnonzero(row).tolist() for row in linked]


def _parse_links(links: str, count: int) -> Floats:
    linked = np.zeros((count, count), bool)
    for link in links.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*-\s*(\d{1,4})\s*", link)
        if not match or max(map(int, match.groups())) >= count:
            raise InputError(f"'{link}' in links is not two pair numbers from 0 to {count - 1}, such as 0-1")
        for first, second in itertools.permutations(map(int, match.groups())):
            linked[first, second] = True
    return linked


def _longest_needed_link(distances: Floats) -> float:
    """The longest edge of the minimum spanning tree, by Prim's method."""
    reach, outside, longest = distances[0].astype(float), np.arange(len(distances)) > 0, 0.0
    while outside.any():
        nearest = int(np.argmin(np.where(outside, reach, np.inf)))
        longest, outside[nearest] = max(longest, float(reach[nearest])), False
        reach = np.minimum(reach, distances[nearest])
    return longest
