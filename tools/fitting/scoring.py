"""How well the default tracker does on a scene, as figures and as one loss."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from tdoa_tracking import Update
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.evaluation.presence import Timeline, azimuth_error
from tdoa_tracking.evaluation.scores import GATE_DEG, GRACE_S
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.methods import METHODS
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import FRAMING, Fitted
from tdoa_tracking.trackers.method import Method, Setup

# What a unit of each figure costs. `error` is in degrees, and the ids are counted for each scene.
_COSTS = {"missed": 1.0, "strays": 2.0, "attention": -1.0, "error": 0.025}
_COSTS |= {"id_changes": 0.025, "shared_ids": 0.15, "extra_ids": 0.05, "hypotheses": 0.015}  # the last cost CPU
_ELEVATION_SPAN_M = 0.2  # on a smaller array, errors of elevation count less
_HELD_TICKS = 5  # before a match counts as a person's id


def fitted_method(fitted: Fitted) -> Method:
    return replace(METHODS["default"], build=partial(DefaultTracker, fitted=fitted))


def scored(recording: Simulation, *variants: Fitted) -> list[dict[str, float]]:
    """The variants share one pass of the front end."""
    frames = FrontEnd(recording.array, recording.rate, FRAMING).push(AudioBlock(recording.audio, recording.rate, 0))
    rows = []
    for fitted in variants:
        tracker, updates, live = DefaultTracker(Setup(recording.array, recording.rate, {}), fitted), [], 0
        for frame in frames:
            updates.append(Update(frame.time_s, tracker.update(frame)))
            live += len(tracker.hypotheses.live)
        scores = figures(recording, Series.of(updates)) | {"hypotheses": live / len(frames)}
        rows.append({"loss": loss(scores), **scores})
    return rows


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

    nobody = replace(recording.sources, active=np.zeros_like(recording.sources.active))
    line = Timeline.of(recording.truth if len(recording.truth) else nobody, tracks, error, from_s=0.3)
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
        "extra_ids": min(line.extra_ids(), 4),
    }


def loss(scores: dict[str, float]) -> float:
    return float(np.nansum([cost * (scores[name] - (cost < 0)) for name, cost in _COSTS.items() if name in scores]))


def _held(ids: Floats) -> list[int]:
    runs = np.split(ids, np.flatnonzero(np.diff(ids)) + 1)
    return [int(run[0]) for run in runs if len(run) >= _HELD_TICKS]
