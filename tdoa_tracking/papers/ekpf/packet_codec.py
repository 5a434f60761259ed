"""A consensus packet in few bytes, as msg/PairStatistics.msg describes."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.filters.consensus import SLOTS
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.pairs.model import SIZE

_ROWS, _COLUMNS = np.triu_indices(SIZE, m=SIZE + 1)  # a symmetric matrix, with its vector as a last column
_VOTES = 3
_VALUES = 2 * len(_ROWS) + _VOTES
_FULL_SHARE = 255
WIRE_BYTES = 4 * _VALUES + SLOTS


def pack(packet: Floats) -> tuple[Floats, Floats]:
    """The values as float32, and the shares as bytes. These are rounded up, which errs on the side of caution."""
    information = packet[: -SLOTS - _VOTES].reshape(2, SIZE, SIZE + 1)
    values = np.append(information[:, _ROWS, _COLUMNS], packet[-SLOTS - _VOTES : -SLOTS])
    shares = np.minimum(np.ceil(_FULL_SHARE * np.sqrt(packet[-SLOTS:])), _FULL_SHARE)
    return values.astype(np.float32), shares.astype(np.uint8)


def unpack(values: Floats, shares: Floats) -> Floats:
    """Refuses what could make a covariance singular or a scale infinite."""
    if values.shape == (_VALUES,) and shares.shape == (SLOTS,) and np.all(np.abs(values) < 1e15):
        information, parts = np.zeros((2, SIZE, SIZE + 1)), (shares / _FULL_SHARE) ** 2
        information[:, _ROWS, _COLUMNS] = values[:-_VOTES].reshape(2, -1)
        matrices = information[..., :SIZE]
        matrices += np.triu(matrices, 1).swapaxes(1, 2)
        if np.linalg.eigvalsh(matrices.cumsum(axis=0)).min() > 0 and parts.sum() > 0.99:
            return np.concatenate([information.ravel(), values[-_VOTES:], parts])
    raise InputError("its statistics are not those of a Gaussian")
