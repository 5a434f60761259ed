"""Where mouths may be."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import Box, MicrophoneArray, Point

_MOUTH_M, _MOUTH_SD_M = 1.45, 0.2  # over a room's floor
_OVER_TABLE_M, _UNDER_CEILING_M, _VAGUE_SD_M = 0.5, 0.8, 0.45  # from the microphones, where no floor is known
_LEVEL_COSINE = 0.9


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
        height_m += -_UNDER_CEILING_M if faces_down else _OVER_TABLE_M
        if room is None:
            return cls(height_m)
        return cls(min(max(height_m, room[0][2]), room[1][2]), _VAGUE_SD_M, *room)

    @classmethod
    def of(cls, array: MicrophoneArray) -> Space:
        """Level pairs cannot tell up from down, and are taken to hang from a ceiling."""
        heights = array.positions[:, 2]
        if array.arrays:
            apertures = [Aperture.of(member.in_room()) for member in array.members]
            faces_down = all(each.axes < 3 and each.basis[each.axes, 2] < -_LEVEL_COSINE for each in apertures)
        else:
            faces_down = array.facing[2] < 0 if array.facing else bool(array.pairs and np.ptp(heights) < 0.1)
        space = cls.around(float(heights.mean()), array.room, faces_down)
        if array.facing and array.facing[2] * (space.height - heights.mean()) < 0:  # the user knows better
            vague = cls.around(float(heights.mean()), None, faces_down)
            return cls(vague.height, vague.height_sd, space.lowest, space.highest)
        return space
