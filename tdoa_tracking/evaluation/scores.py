"""How far tracks are from the truth. An estimate counts from its time onwards, so lag is error."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.geometry.array import SOUND_SPEED, MicrophoneArray
from tdoa_tracking.geometry.directions import angle_between, unit_vector, wrap
from tdoa_tracking.ndarrays import Floats

SETTLING_S = 1.0  # not scored
GATE_DEG = 15.0
ANOMALY_DEG = 5.0  # of azimuth, as in Oualil et al.
_PAPER_RATE = 16000  # delays are given in samples at this rate


def one_talker_scores(truth: Series, tracks: Series, array: MicrophoneArray) -> dict[str, float]:
    """Scores the primary track, whose last value stands until the next, whenever exactly one source sounds.

    Angles are RMS errors in degrees, with no outlier dropped; the rest are shares.
    """
    talking = truth[truth.active & (truth.time_s >= SETTLING_S)]
    _, first, counts = np.unique(talking.time_s, return_index=True, return_counts=True)
    talking, primary = talking[first[counts == 1]], tracks[tracks.primary]
    newest = np.searchsorted(primary.time_s, talking.time_s + 1e-9) - 1
    true, found = talking[newest >= 0], primary[newest[newest >= 0]]

    azimuth = np.degrees(np.abs(wrap(found.azimuth - true.azimuth)))
    true_direction, direction = unit_vector(true.azimuth, true.elevation), unit_vector(found.azimuth, found.elevation)
    baselines = np.diff(array.positions[array.synchronous_pairs], axis=1)[:, 0]
    ticks = max(len(talking), 1)
    return {
        "azimuth": rms(azimuth),
        "elevation": rms(np.degrees(found.elevation - true.elevation)),
        "direction": rms(np.degrees(angle_between(true_direction, direction))),
        "tdoa": rms((direction - true_direction) @ baselines.T / SOUND_SPEED * _PAPER_RATE),
        "anomalies": 1 - np.count_nonzero(azimuth < ANOMALY_DEG) / ticks,
        "on_target": np.count_nonzero(azimuth <= GATE_DEG) / ticks,
        "answered": len(true) / ticks,
    }


def rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2))) if errors.size else np.nan
