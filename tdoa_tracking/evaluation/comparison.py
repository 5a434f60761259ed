"""Runs several trackers on the same recordings, and lays their scores out as the papers' tables."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.evaluation.position_scores import position_scores
from tdoa_tracking.evaluation.presence import Timeline
from tdoa_tracking.evaluation.scores import SETTLING_S, many_talker_scores, one_talker_scores, overlaps, rms
from tdoa_tracking.evaluation.series import Series, cut_to_sound
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.pipeline import Pipeline
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.track import Update

Scores = dict[str, float]

# key: (heading, format)
_COLUMNS = {
    "azimuth": ("azimuth RMSE (deg)", ".2f"),
    "elevation": ("elevation RMSE (deg)", ".2f"),
    "direction": ("DOA RMSE (deg)", ".2f"),
    "tdoa": ("TDOA RMSE (samples)", ".2f"),
    "anomalies": ("anomaly rate", ".1%"),
    "position": ("RMSE (m)", ".3f"),
    "on_spot": ("within 0.3 m", ".1%"),
    "floor_error": ("median on the floor (m)", ".2f"),
    "covered": ("within the 95 % ellipsoid", ".1%"),
    "ntve": ("NTVE (%)", ".1f"),
    "hit_rate": ("hit rate", ".2f"),
    "recall": ("recall", ".2f"),
    "f1": ("F1", ".2f"),
    "id_swaps": ("id swaps", ".1f"),
    "ospa": ("OSPA (deg)", ".1f"),
    "attention": ("attention", ".1%"),
    "ghosts": ("ghosts", ".1%"),
    "extra_ids": ("extra ids", ".1f"),
    "answered": ("answered", ".1%"),
    "der": ("diarization error", ".1%"),
    "missed": ("missed", ".1%"),
    "false_alarm": ("false alarm", ".1%"),
    "confused": ("confusion", ".1%"),
    "people": ("people", ".0f"),
    "true_people": ("true people", ".0f"),
    "real_time": ("real-time factor", ".3f"),
    "on_target": ("within 15 deg", ".1%"),
}
_DIRECTION_SCORES = ("azimuth", "elevation", "direction", "tdoa", "anomalies", "on_target", "answered")
_POSITION_SCORES = ("position", "on_spot", "answered")
_POOLED_AS_RMS = ("azimuth", "elevation", "direction", "tdoa", "position")


@dataclass(frozen=True)
class Contender:
    label: str
    tracker: str
    settings: Settings

    def run(
        self, blocks: Iterable[AudioBlock], rate: int, array: MicrophoneArray, truth: Series, seed: int
    ) -> tuple[Series, Scores]:
        updates, seconds, cpu_s = self.track(blocks, rate, array, seed)
        return Series.of(updates), scores_of(updates, array, truth, seconds) | {"real_time": cpu_s / seconds}

    def track(
        self, blocks: Iterable[AudioBlock], rate: int, array: MicrophoneArray, seed: int
    ) -> tuple[list[Update], float, float]:
        """The updates, the seconds of sound, and the seconds of CPU."""
        pipeline = Pipeline(array, rate, tracker=self.tracker, settings=self.settings, seed=seed)
        updates, cpu_s, samples = [], 0.0, 1
        for block in blocks:
            began_s = time.process_time()
            updates += pipeline.push(block.samples, block.start)
            cpu_s, samples = cpu_s + time.process_time() - began_s, block.end
        return updates, samples / rate, cpu_s


def scores_of(updates: list[Update], array: MicrophoneArray, truth: Series, seconds: float) -> Scores:
    """The figures that suit this array, and this number of talkers at once."""
    tracks, truth = Series.of(updates), cut_to_sound(truth, SETTLING_S, seconds)
    if overlaps(truth) and array.is_distributed and np.isfinite(truth.position[truth.active]).all():
        return {key: value for key, value in position_scores(truth, updates).items() if key in _COLUMNS}
    if overlaps(truth):
        return many_talker_scores(truth, tracks, array)
    scores = one_talker_scores(truth, tracks, array)
    if array.is_distributed:
        return {key: scores[key] for key in _POSITION_SCORES}
    line = Timeline.of(truth, tracks)
    presence = {"attention": line.attention(), "ghosts": line.ghosts(), "extra_ids": line.extra_ids()}
    return {key: scores[key] for key in _DIRECTION_SCORES} | presence


def pooled(runs: Sequence[Scores]) -> Scores:
    return {
        key: rms(values) if key in _POOLED_AS_RMS else float(values.mean())
        for key in runs[0]
        for values in [np.array([run.get(key, np.nan) for run in runs])]
    }


def markdown_table(rows: Sequence[tuple[dict[str, str], Scores]]) -> str:
    """Each row is its labels by heading, and its scores."""
    keys = [key for key in _COLUMNS if any(key in scores for _, scores in rows)]
    lines = [[*rows[0][0], *(_COLUMNS[key][0] for key in keys)]]
    for labels, scores in rows:
        figures = [
            format(scores[key], _COLUMNS[key][1]) if np.isfinite(scores.get(key, np.nan)) else "-" for key in keys
        ]
        lines.append([*(label.replace("|", r"\|") for label in labels.values()), *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
