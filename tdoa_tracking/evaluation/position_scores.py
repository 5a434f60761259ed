"""How far the positions of several talkers are from the truth. docs/evaluation.md defines each figure."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from tdoa_tracking.evaluation.scores import GRACE_S, SETTLING_S
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.trackers.track import Update

GATE_M, _CUTOFF_M, _SAME_PERSON_M = 0.3, 0.6, 1.0
_VAGUE_CREDIT = 0.4  # of a hit, for a track that is far off but whose ellipsoid says so
_NOWHERE_M = 1e6
_CHI_SQUARE_95 = 7.815  # with 3 degrees of freedom


def position_scores(truth: Series, updates: list[Update]) -> dict[str, float]:
    """At each update."""
    (times, ticks), (ids, columns) = (np.unique(values, return_inverse=True) for values in (truth.time_s, truth.id))
    people = len(ids)
    places, speaks = np.full((len(times), people, 3), _NOWHERE_M), np.zeros((len(times), people), bool)
    places[ticks, columns], speaks[ticks, columns] = np.nan_to_num(truth.position, nan=_NOWHERE_M), truth.active
    counts = np.vstack([np.zeros(people), speaks.cumsum(axis=0)])
    lately = counts[np.searchsorted(times, times + GRACE_S)] > counts[np.searchsorted(times, times - GRACE_S)]
    tally = dict.fromkeys(("spoken", "reported", "hits", "spared", "gospa", "id_swaps", "alone", "faced"), 0.0)
    owners: dict[int, int] = {}
    errors, covered = [], []
    for update in updates:
        tick = int(np.searchsorted(times, update.time_s + 0.03))  # half way to the next update, as it stands till then
        if update.time_s < SETTLING_S or tick >= len(times):
            continue
        tracks, speaking = [t for t in update.tracks if t.active and t.is_talker and t.position], speaks[tick].tolist()
        gaps = np.array([track.position for track in tracks]).reshape(-1, 1, 3) - places[tick]
        distances = np.where(lately[tick], np.hypot(gaps[..., 0], gaps[..., 1]), np.inf)
        spreads = np.reshape([track.position_covariance for track in tracks], (-1, 3, 3))
        squares = np.sum(gaps @ np.linalg.inv(spreads) * gaps, axis=2)
        is_within = lately[tick] & (squares <= _CHI_SQUARE_95)
        credits = np.maximum(1 - distances / _CUTOFF_M, _VAGUE_CREDIT * is_within)
        tally["spoken"] += sum(speaking)
        tally["reported"] += len(tracks)
        tally["gospa"] += (sum(speaking) + len(tracks)) / 2
        for row, person in zip(*linear_sum_assignment(np.minimum(distances, _SAME_PERSON_M) - credits), strict=True):
            distance, credit = float(distances[row, person]), float(credits[row, person])
            tally["gospa"] -= credit if speaking[person] else (credit > 0) / 2
            tally["hits" if speaking[person] else "spared"] += distance <= GATE_M
            if speaking[person] and (credit or distance < _SAME_PERSON_M):
                errors.append(gaps[row, person])
                covered.append(is_within[row, person])
                tally["id_swaps"] += owners.get(person, tracks[row].id) != tracks[row].id
                owners[person] = tracks[row].id
        if sum(speaking) == 1:
            faced = update.primary and update.primary.position
            tally["alone"] += 1
            tally["faced"] += bool(faced and np.linalg.norm((faced - places[tick, speaking.index(True)])[:2]) <= GATE_M)
    error = np.reshape(errors or [np.nan] * 3, (-1, 3))
    return {
        "f1": 2 * tally["hits"] / max(tally["spoken"] + tally["reported"] - tally["spared"], 1),
        "on_spot": tally["faced"] / tally["alone"] if tally["alone"] else np.nan,
        "floor_error": float(np.median(np.hypot(error[:, 0], error[:, 1]))),
        "height_error": float(np.median(error[:, 2])),
        "covered": float(np.mean(covered or np.nan)),
        "id_swaps": tally["id_swaps"],
        "gospa": tally["gospa"] / max(tally["spoken"], 1),
    }
