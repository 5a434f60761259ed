"""Where a head should turn and how fast, and when to leave it alone. Needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.outputs.gaze import Gaze
from tdoa_tracking.outputs.head_config import HeadConfig, NeckConfig
from tdoa_tracking.outputs.neck import Neck
from tdoa_tracking.support.ndarrays import Floats

_SHORTEST_MOVE_S = 0.1
_OVERDUE_S, _ARRIVED = 0.7, 0.06  # a head should be this near to its goal in rad, this long after its time
_STILL = 0.01  # rad between two checks
YIELD_S = 3.0  # after another node has last moved the head


@dataclass(frozen=True, eq=False)
class Move:
    joints: Floats  # rad, in the order of the neck's names
    duration_s: float
    start: Floats = field(default_factory=lambda: np.zeros(2))  # where it begins
    point: Floats = field(default_factory=lambda: np.zeros(3))  # that it looks at, in the neck's root link


class HeadController:
    def __init__(
        self,
        config: HeadConfig,
        joints: NeckConfig | None = None,
        neck: Neck | None = None,
        given: Collection[str] = (),
    ) -> None:
        """`given` names the parameters that the user has set."""
        self._joints = joints or NeckConfig()
        self.neck, self._gaze = neck or Neck.of_parameters(self._joints), Gaze()
        self.positions: dict[str, float] = {}  # of all the robot's joints, as last measured
        self.change(config, given)
        self._start: Floats = np.clip(0.0, *self._limits)
        self._goal = self._checked = self._start
        self._point: Floats = np.zeros(3)
        self._start_s = self._end_s = self.yielded_s = -math.inf
        self._settled: Floats | None = None  # where it came to rest after the last move
        self._blocked: Floats = 0 * self._start  # the way in which each joint stopped short, at a limit that we lack
        self._waits_for_news = False
        self.misses = 0  # how often running the head has stayed put when it was sent its goal

    def change(self, config: HeadConfig, given: Collection[str] = ()) -> None:
        limits = self.neck.limits
        for name, joint in (("pan", self._joints.pan_joint), ("tilt", self._joints.tilt_joint)):
            for side, key, narrower in ((0, f"{name}_min", max), (1, f"{name}_max", min)):
                if joint in self.neck.names and (key in given or not self.neck.has_urdf):
                    at = side, self.neck.names.index(joint)
                    limits[at] = narrower(limits[at], getattr(config, key))
        if (limits[0] > limits[1]).any():
            raise InputError("the limits that are set lie outside those of robot_description")
        self._config, self._limits, self._gaze.azimuth = config, limits, None

    def look_at(
        self, point: Floats, time_s: float, measured: Floats | None = None, tilt_sd: float = 0.0, is_news: bool = True
    ) -> Move | None:
        """`point` is in the neck's root link, and `tilt_sd` is of its elevation. `measured` are the joints' angles.

        A target that is no news only holds the gaze. It does not take back a head that was moved or sent to rest.
        """
        if 0 <= time_s - self.yielded_s < YIELD_S or (self._waits_for_news and not is_news):
            return None
        self._waits_for_news, dead_band = False, self._config.dead_band
        ray = point - (pivot := self.neck.pivot(self.positions))
        azimuth, elevation = map(float, angles(ray))
        if not self._gaze.turns_to(azimuth, elevation, tilt_sd, time_s, dead_band):
            return None
        self._point = pivot + max(np.linalg.norm(ray), 0.3) * unit_vector(self._gaze.azimuth or 0, self._gaze.elevation)
        goal = self._within_limits(self.neck.solve(self._point, self._goal, self._limits, self.positions))
        now = self.joints(time_s) if measured is None else measured
        is_there = np.abs(goal - (now if self._end_s == -math.inf else self._goal)).max() <= dead_band / 2
        return None if is_there else self._move(now, goal, time_s)

    def rest(self, time_s: float, measured: Floats | None) -> Move:
        self._gaze, self._waits_for_news = Gaze(), True
        self._point = self.neck.pivot(self.positions) + np.array([1.5, 0, 0])
        return self._move(self.joints(time_s) if measured is None else measured, 0 * self._goal, time_s)

    def give_way(self, time_s: float, measured: Floats | None) -> None:
        """To another node that moves the head, or that uses its controller."""
        self.yielded_s, self._waits_for_news, self._gaze.azimuth, self.misses = time_s, True, None, 0
        self._start_s = self._end_s = -math.inf
        self._goal, self._settled = self._goal if measured is None else measured, measured

    def repeat(self, time_s: float, measured: Floats | None) -> Move | None:
        """The last goal again, within today's limits and at today's speed."""
        if self._end_s == -math.inf:
            return None
        return self._move(self.joints(time_s) if measured is None else measured, self._goal, time_s)

    def check(self, time_s: float, measured: Floats) -> Move | None:
        """The goal again, if the head has not moved at all. One that has gone elsewhere is another node's."""
        margin, is_still = max(self._config.dead_band, _ARRIVED), np.abs(measured - self._checked).max() < _STILL
        self._checked, shortfall = measured, self._goal - measured
        short = np.sign(shortfall) * (np.abs(shortfall) > margin)
        if self._settled is not None:
            if np.abs(measured - self._settled).max() > 2 * margin:
                self.give_way(time_s, measured)
        elif not short.any():
            self._settled, self._blocked, self.misses = self._goal, short, 0
        elif self._end_s == -math.inf:
            self._settled = measured
        elif not self._start_s <= time_s < self._end_s + _OVERDUE_S:
            lowest, highest = np.sort([self._start, self._goal], axis=0)
            if np.abs(measured - np.clip(measured, lowest, highest)).max() > 2 * margin:
                self.give_way(time_s, measured)
            elif np.abs(measured - self._start).max() < _ARRIVED and (short * (short != self._blocked)).any():
                self.misses += 1
                return self.repeat(time_s, measured)
            elif is_still:
                self._settled, self._blocked, self.misses = measured, short, 0
        return None

    def joints(self, time_s: float) -> Floats:
        """Where the joints should be by now."""
        is_moving = self._start_s <= time_s < self._end_s
        left = (self._end_s - time_s) / (self._end_s - self._start_s) if is_moving else 0.0
        joints: Floats = self._goal + (self._start - self._goal) * left
        return joints

    def is_listening(self, time_s: float) -> bool:
        return not self._start_s <= time_s < self._end_s + self._config.listen_s

    def _within_limits(self, goal: Floats) -> Floats:
        by_name, joints = dict(zip(self.neck.names, np.clip(goal, *self._limits), strict=True)), self._joints
        if joints.tilt_joint in by_name:
            tilts = self._config.tilt_range(by_name.get(joints.pan_joint, 0.0))
            by_name[joints.tilt_joint] = np.clip(by_name[joints.tilt_joint], *tilts)
        return np.fromiter(by_name.values(), float)

    def _move(self, now: Floats, goal: Floats, time_s: float) -> Move:
        self._start, self._goal, self._settled = now, self._within_limits(goal), None
        duration_s = max(float(np.abs(self._goal - now).max()) / self._config.max_speed, _SHORTEST_MOVE_S)
        self._start_s, self._end_s = time_s, time_s + duration_s
        return Move(self._goal, duration_s, now, self._point)
