"""How a simulated wave reaches the channels of an Ambisonic recorder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from tdoa_tracking.geometry.ambisonics import AXES, ENCODINGS, RADIUS_M
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.waves import ShadedWaves
from tdoa_tracking.support.ndarrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class BFormatWaves(ShadedWaves):
    gains: Floats  # (4, 4): from 1 and a direction

    @classmethod
    def of(cls, array: MicrophoneArray, centre: Floats) -> BFormatWaves:
        turn = np.linalg.pinv(RADIUS_M * AXES) @ array.positions  # as a room's array may have one
        return cls(np.tile(centre, (4, 1)), array.sound_speed, ENCODINGS[array.ambisonics] @ block_diag(1, turn))

    @property
    def diffuse_power(self) -> float:
        return float(np.trace(self.diffuse(np.zeros(1))[0])) / 4

    def head_shadow(self, directions: Floats, frequencies: Floats) -> Complexes:
        gains = np.insert(directions, 0, 1, axis=1) @ self.gains.T
        return np.repeat(gains[:, None], len(frequencies), axis=1).astype(np.complex64)
