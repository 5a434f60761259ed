"""Where mouths may be."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import Box, MicrophoneArray, Point

_MOUTH_M, _MOUTH_SD_M = 1.45, 0.2  # over a room's floor
_OVER_TABLE_M, _UNDER_CEILING_M, _VAGUE_SD_M = 0.5, 0.8, 0.45  # from the microphones, where no floor is known
_MOUNTS_M, _LEVEL_COSINE = (0.6, 4.0), 0.9


@dataclass(frozen=True)
class Space:
    height: float
    height_sd: float = _VAGUE_SD_M
    lowest: Point = (-math.inf,) * 3
    highest: Point = (math.inf,) * 3

    @classmethod
    def around(cls, height_m: float, room: Box | None = None, faces_down: bool = False) -> Space:
        """For microphones at this height. A box that is too low for a room only bounds them."""
        height_m = float(height_m)
        if room:
            (left, near, low), (right, far, high) = np.array(room, float).tolist()
            room = (left, near, low), (right, far, high)
        if room and -math.inf < room[0][2] and room[1][2] > room[0][2] + _MOUTH_M + _MOUTH_SD_M:
            return cls(room[0][2] + _MOUTH_M, _MOUTH_SD_M, *room)
        is_over_floor = _MOUNTS_M[0] < height_m < _MOUNTS_M[1]  # z then is most likely counted from there
        height_m = _MOUTH_M if is_over_floor else _beside(height_m, faces_down)
        if room is None:
            return cls(height_m)
        return cls(min(max(height_m, room[0][2]), room[1][2]), _VAGUE_SD_M, *room)

    @classmethod
    def of(cls, array: MicrophoneArray) -> Space:
        """Level pairs cannot tell up from down. With no floor to go by, they are taken to hang from a ceiling."""
        heights = array.positions[:, 2]
        if array.arrays:
            apertures = [Aperture.of(member.in_room()) for member in array.members]
            faces_down = all(each.axes < 3 and each.basis[each.axes, 2] < -_LEVEL_COSINE for each in apertures)
        else:
            faces_down = array.facing[2] < 0 if array.facing else bool(array.pairs and np.ptp(heights) < 0.1)
        space = cls.around(float(heights.mean()), array.room, faces_down)
        if array.facing and array.facing[2] * (space.height - heights.mean()) < 0:  # the user knows better
            return cls(_beside(float(heights.mean()), faces_down), _VAGUE_SD_M, space.lowest, space.highest)
        if array.facing and not array.facing[2] and not array.room:  # it looks straight at the talkers
            return cls(float(heights.mean()))
        return space


def _beside(height_m: float, faces_down: bool) -> float:
    return height_m + (-_UNDER_CEILING_M if faces_down else _OVER_TABLE_M)
