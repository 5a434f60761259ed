"""The fusion stage: each array's newest bearings, whenever they come, to tracks with positions."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.fusion.bearings import ARRAY, COLUMNS, LOG_RATIO, TIME, Bearings
from tdoa_tracking.fusion.pose_watch import PoseWatch
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.tracker import PositionTracker
from tdoa_tracking.fusion.tuning import Tuning, load_tuning
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import KeepConfig
from tdoa_tracking.trackers.track import Update

MOST_AGE_S = 0.5  # an array whose newest bearings are older has gone
_FORGOTTEN_S = 600.0
_NONE = Bearings(np.zeros(3), np.zeros((0, COLUMNS)), [], [])


@dataclass(slots=True)
class _Report:
    number: int
    time_s: float
    bearings: Bearings


class FusionStage:
    def __init__(self, space: Space, settings: Settings, tuning: Tuning | None = None) -> None:
        self._tuning = tuning or load_tuning("arrays")
        self._tracker = PositionTracker(space, self._tuning, KeepConfig.pick(settings))
        self._reports: dict[str, _Report] = {}
        self._numbers = itertools.count()
        self.poses = PoseWatch(space)
        self.origin: Point = (0.0, 0.0, 0.0)  # of the last update's directions

    def add(self, name: str, time_s: float, bearings: Bearings) -> None:
        """`bearings` are in the room's frame. Those that are older than the array's last are dropped."""
        last = self._reports.get(name)
        if last is None or time_s >= last.time_s:
            report = self._reports[name] = _Report(last.number if last else next(self._numbers), time_s, bearings)
            rows = bearings.rows
            rows[:, LOG_RATIO], rows[:, TIME], rows[:, ARRAY] = self._tuning.log_ratio, time_s, report.number

    def update(self, now_s: float, origin: Point | None = None) -> tuple[Update, list[Finding]]:
        """Call it about every STEP_S. Directions are seen from `origin`, or else from the middle of the arrays."""
        live = {name: report.bearings for name, report in self._reports.items() if now_s - report.time_s <= MOST_AGE_S}
        if len(live) < len(self._reports):
            self._reports = {name: each for name, each in self._reports.items() if now_s - each.time_s < _FORGOTTEN_S}
        findings = self.poses.update(live, now_s)
        reports = [self.poses.mended(name, bearings) for name, bearings in live.items()] or [_NONE]
        if origin or live:
            self.origin = origin or tuple(np.mean([each.origin for each in reports], axis=0).tolist())
        rows = np.concatenate([each.rows for each in reports])
        speech = [value for each in reports for value in each.speech]
        primary = [value for each in reports for value in each.primary]
        return Update(now_s, self._tracker.update(rows, speech, primary, self.origin, now_s)), findings

    def change(self, settings: Settings) -> None:
        self._tracker.sources.labels.config = KeepConfig.pick(settings)
