"""Fits constants by an evolution strategy: each scene is tried with a random change and its opposite."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.special import expit, logit

from tdoa_tracking.support.ndarrays import Floats

_Tuning = TypeVar("_Tuning")
_SHARES = ("_probability", "_prior", "_share", "_cosine", "_weight")  # the endings of names that lie between 0 and 1
_SPREAD, _PULL = 0.3, 0.05
_MOST_CHANGE = 0.15  # of one scene's loss; a lost track must not outvote the rest


def search(
    start: _Tuning,
    losses_of: Callable[[int, list[_Tuning]], list[float]],
    seeds: list[int],
    steps: int,
    seed: int,
    scenes_a_step: int,
    rate: float,
    guess: _Tuning | None = None,
) -> _Tuning:
    """`losses_of` tries some tunings on one scene. Returns the mean over the last half of the steps.

    The point is drawn towards `guess`, so that a constant which hardly matters does not wander off.
    """
    rng, scale = np.random.default_rng(seed), _Scale[_Tuning](start)
    point = scale.encode(start)
    path, momentum = [], np.zeros(len(point))
    with ProcessPoolExecutor() as pool:
        for step in range(steps):
            # Each change touches a third of the constants, so that the keen ones do not drown the rest.
            changes = _SPREAD * rng.choice([-1, 0, 1], (scenes_a_step, len(point)), p=[1 / 6, 2 / 3, 1 / 6])
            trials = [[scale.decode(point + change), scale.decode(point - change)] for change in changes]
            losses = np.array(list(pool.map(losses_of, rng.choice(seeds, scenes_a_step).tolist(), trials)))
            slope = np.clip(losses[:, 0] - losses[:, 1], -_MOST_CHANGE, _MOST_CHANGE) @ changes
            momentum = 0.5 * momentum + 0.5 * slope / np.sqrt(np.mean(slope**2))
            point = point - rate * momentum
            if guess is not None:
                point += _PULL * (scale.encode(guess) - point)
            path.append(point)
            if step % 10 == 9:
                print(f"step {step + 1}: loss {losses.mean():.3f}", flush=True)
    return scale.decode(np.mean(path[steps // 2 :], axis=0))


def save(tuning: Any, path: Path) -> None:
    path.write_text(json.dumps(dataclasses.asdict(tuning), indent=1) + "\n")


class _Scale(Generic[_Tuning]):
    """On which equal steps mean as much: odds for shares, plain for tilts, and logarithms for the rest."""

    def __init__(self, example: Any) -> None:
        self._kind: Callable[..., _Tuning] = type(example)
        self._names = [field.name for field in dataclasses.fields(example)]
        self._is_share = np.array([name.endswith(_SHARES) for name in self._names])
        self._is_tilt = np.array([name.endswith("_tilt") for name in self._names])

    def encode(self, tuning: _Tuning) -> Floats:
        values = np.array([getattr(tuning, name) for name in self._names], float)
        curved = np.where(self._is_share, logit(values.clip(1e-9, 1 - 1e-9)), np.log(np.abs(values) + 1e-12))
        return np.where(self._is_tilt, values, curved)

    def decode(self, point: Floats) -> _Tuning:
        values = np.where(self._is_tilt, point, np.where(self._is_share, expit(point), np.exp(point)))
        return self._kind(*(float(f"{value:.3g}") for value in values))
