"""How well the default tracker does on a scene, as figures and as one loss."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from tdoa_tracking import Engine
from tdoa_tracking.evaluation.presence import Timeline, azimuth_error
from tdoa_tracking.evaluation.scores import GATE_DEG, GRACE_S
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.methods import METHODS
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import Fitted
from tdoa_tracking.trackers.method import Method

# What a unit of each figure costs. `error` is in degrees, and the ids are counted for each scene.
_COSTS = {"missed": 1.0, "strays": 1.0, "attention": -1.0, "error": 0.025, "id_changes": 0.025, "shared_ids": 0.025}
_ELEVATION_SPAN_M = 0.2  # on a smaller array, errors of elevation count less
_HELD_TICKS = 5  # before a match counts as a person's id


def fitted_method(fitted: Fitted) -> Method:
    return replace(METHODS["default"], build=partial(DefaultTracker, fitted=fitted))


def scored(recording: Simulation, fitted: Fitted) -> dict[str, float]:
    engine = Engine(recording.array, recording.rate, tracker=fitted_method(fitted))
    scores = figures(recording, Series.of(engine.push(recording.audio).updates))
    return {"loss": loss(scores), **scores}


def figures(recording: Simulation, tracks: Series) -> dict[str, float]:
    """NaN where a scene cannot tell."""
    aperture = Aperture.of(recording.array)

    def error(truth: Series, found: Series) -> Floats:
        """Only in what the array can hear."""
        if aperture.axes == 1:
            cones = [np.arccos(np.sin(s.azimuth) * np.cos(s.elevation)) for s in (truth, found)]  # lines lie along y
            return np.degrees(np.abs(cones[0] - cones[1]))  # type: ignore[no-any-return]
        up = np.degrees((np.abs(truth.elevation) if aperture.faces_up else truth.elevation) - found.elevation)
        weight = 0.8 * min(aperture.spacings.max() / _ELEVATION_SPAN_M, 1)
        return np.hypot(azimuth_error(truth, found), weight * up)  # type: ignore[no-any-return]

    line = Timeline.of(recording.truth, tracks, error, from_s=0.3)
    errors = np.where(line.speaking[:, None] & (line.silent_s <= GRACE_S)[:, :, None], line.errors, np.inf)
    near = errors <= GATE_DEG
    matches = np.minimum(near.any(axis=2).sum(axis=1), near.any(axis=1).sum(axis=1))
    least = errors.min(axis=2, initial=np.inf)
    found = line.sounding & (least <= GATE_DEG)
    owners = [errors[found[:, p], p].argmin(axis=1) for p in np.flatnonzero(found.any(axis=0))]
    held = [_held(ids) for ids in owners]
    talkers_at_once = max(line.sounding.sum() / max(line.sounding.any(axis=1).sum(), 1), 1)
    return {
        "missed": 1 - found.sum() / line.sounding.sum() if line.sounding.any() else np.nan,
        "strays": float(np.minimum(line.speaking.sum(axis=1) - matches, 2).mean()) / talkers_at_once,
        "attention": line.attention(),
        "error": float(np.sqrt(np.mean(least[found] ** 2))) if found.any() else np.nan,
        "id_changes": min(sum(int(np.count_nonzero(np.diff(ids))) for ids in held), 6),
        "shared_ids": sum(len(set(ids)) for ids in held) - len({i for ids in held for i in ids}),
        "ghosts": line.ghosts(),
        "extra_ids": line.extra_ids(),
    }


def loss(scores: dict[str, float]) -> float:
    return float(np.nansum([cost * (scores[name] - (cost < 0)) for name, cost in _COSTS.items()]))


def _held(ids: Floats) -> list[int]:
    runs = np.split(ids, np.flatnonzero(np.diff(ids)) + 1)
    return [int(run[0]) for run in runs if len(run) >= _HELD_TICKS]
