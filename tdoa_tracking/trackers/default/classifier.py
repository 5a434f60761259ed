"""A small GRU that takes its features by name. docs/models.md has a card for each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tdoa_tracking._kernels import Gru
from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats

LAYERS = ("dense", "from_input", "from_state", "logit")


def logistic(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


class Classifier:
    def __init__(self, path: Path, features: Sequence[str]) -> None:
        """`features` name the inputs of `step`. One that it was not trained on has no weight."""
        with np.load(path, allow_pickle=False) as file:
            (biases, *rows), from_input, from_state, logit = (file[name].astype(np.float32) for name in LAYERS)
            weights = dict(zip(file["features"].tolist(), rows, strict=True))
        if unknown := weights.keys() - set(features):
            raise InputError(f"{path} was trained on {', '.join(sorted(unknown))}, which is no longer a feature")
        dense = np.array([biases, *(weights.get(name, 0 * biases) for name in features)])
        # From the features and a state, which it updates, to the log odds.
        self.step = Gru(dense, from_input, from_state, logit).step
        self._size = len(biases)

    def new_state(self) -> Floats:
        return np.zeros(self._size, np.float32)
