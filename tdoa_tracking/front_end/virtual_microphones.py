"""Renders B-format to the virtual microphones of geometry/ambisonics.py."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import polyphase
from tdoa_tracking.geometry.ambisonics import AXES, ENCODINGS, REACH, gradient_taps
from tdoa_tracking.support.ndarrays import Floats


class VirtualMicrophones:
    def __init__(self, encoding: str) -> None:
        decoding = np.linalg.inv(ENCODINGS[encoding]).astype(np.float32)
        self._pressure, self._velocities = decoding[0, :, None], (AXES.astype(np.float32) @ decoding[1:])[:, :, None]
        self._taps = np.ascontiguousarray(gradient_taps()[None, ::-1], np.float32)
        self.restart()

    def restart(self) -> None:
        self._past = np.zeros((4, 2 * REACH), np.float32)

    def push(self, samples: Floats) -> Floats:
        """(channels, samples) at 16 kHz. Those after the first four pass as they are, and so come a little early."""
        known = np.ascontiguousarray(np.concatenate([self._past, samples[:4]], axis=1), np.float32)
        self._past, gradients = known[:, -2 * REACH :], np.empty((4, samples.shape[1]), np.float32)
        polyphase(self._taps, 1, 1, 0, 4, known, gradients)
        # Not matrix products, whose rounding depends on the block's size.
        rendered = (self._pressure * known[:, REACH:-REACH]).sum(axis=0) + (self._velocities * gradients).sum(axis=1)
        return np.vstack([rendered, samples[4:]])
