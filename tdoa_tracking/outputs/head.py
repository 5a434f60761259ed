"""Where a pan-tilt head should turn, and how fast. Needs no ROS."""

from __future__ import annotations

import math
import statistics
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

_SHORTEST_MOVE_S = 0.1
_OVERDUE_S, _ARRIVED = 0.7, 0.06  # a head this long after its time, and this far from its goal in rad, gets it again
_OTHER_TALKER = 0.35  # rad of pan
_SURE_TILT = 0.12  # rad: an elevation's standard deviation
_SURE_TILT_S, _ANY_TILT_S = 0.35, 1.0  # of sound from one talker, before a sure elevation counts, or any


@dataclass(frozen=True)
class HeadConfig(Config):
    head_interface: str = parameter(
        "trajectory_topic",
        "JointTrajectory, the FollowJointTrajectory action, Float64MultiArray, or JointAnglesWithSpeed",
        choices=("trajectory_topic", "trajectory_action", "forward_command", "naoqi"),
    )
    command_topic: str = parameter("", "The controller's topic or action; empty takes the interface's usual name")
    command_joints: str = parameter(
        "", "For forward_command: all the controller's joints in order, between commas; empty is pan, then tilt"
    )
    pan_joint: str = parameter("head_pan", "The joint that turns left for positive angles")
    tilt_joint: str = parameter("head_tilt", "The joint that nods; empty for a head that only pans")
    tilt_down_positive: bool = parameter(True, "Positive tilt looks down, as a turn about +y does")
    pan_min: float = parameter(-2.0, "Joint limit", "rad", (-6.3, 6.3), live=True)
    pan_max: float = parameter(2.0, "Joint limit", "rad", (-6.3, 6.3), live=True)
    tilt_min: float = parameter(-0.7, "Joint limit", "rad", (-1.6, 1.6), live=True)
    tilt_max: float = parameter(0.7, "Joint limit", "rad", (-1.6, 1.6), live=True)
    max_speed: float = parameter(1.5, "Of either joint", "rad/s", (0.01, 20), live=True)
    dead_band: float = parameter(0.05, "A joint ignores a smaller change of its goal", "rad", (0, 1), live=True)
    base_frame: str = parameter("", "The frame of the head at rest, reached through tf2; empty takes `target` as it is")
    array_on_head: bool = parameter(False, "The array turns with the head. Not needed if the tracker has a fixed_frame")
    listen_s: float = parameter(
        0.4, "With array_on_head: the wait after a move before a target counts", "s", (0, 10), live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pan_min > self.pan_max or self.tilt_min > self.tilt_max:
            raise InputError("a joint's minimum is above its maximum")
        if missing := [name for name in self.joints if name not in self.controller_joints]:
            raise InputError(f"command_joints lacks '{missing[0]}': list every joint of the controller")

    @property
    def joints(self) -> list[str]:
        return [self.pan_joint, self.tilt_joint] if self.tilt_joint else [self.pan_joint]

    @property
    def controller_joints(self) -> list[str]:
        return [name.strip() for name in self.command_joints.split(",")] if self.command_joints else self.joints


@dataclass(frozen=True, eq=False)
class Move:
    joints: Floats  # pan and tilt, rad
    duration_s: float
    start: Floats = field(default_factory=lambda: np.zeros(2))  # where it begins


class HeadController:
    def __init__(self, config: HeadConfig) -> None:
        self.change(config)
        self._start: Floats = np.clip(np.zeros(2), self._lowest, self._highest)
        self._goal = self._start
        self._start_s = self._end_s = -math.inf
        self._tilts: deque[tuple[float, float, float, bool]] = deque()  # this talker's: seconds heard, tilt, pan, sure
        self._aimed_s = 0.0
        self.misses = 0  # how often running the head has stayed put when it was sent its goal

    def change(self, config: HeadConfig) -> None:
        self._config = config
        self._lowest, self._highest = np.array([[config.pan_min, config.tilt_min], [config.pan_max, config.tilt_max]])

    def repeat(self, time_s: float, measured: Floats | None) -> Move | None:
        """The last goal again, within today's limits and at today's speed."""
        if self._end_s == -math.inf:
            return None
        return self._move(self.joints(time_s) if measured is None else measured, self._goal, time_s)

    def check(self, time_s: float, measured: Floats) -> Move | None:
        """The goal again, if the head should have reached it by now and has not."""
        if np.abs(measured - self._goal).max() <= max(self._config.dead_band, _ARRIVED):
            self.misses = 0
        elif self._end_s != -math.inf and not self._start_s <= time_s < self._end_s + _OVERDUE_S:
            self.misses = self.misses + 1 if np.abs(measured - self._start).max() < _ARRIVED else 0
            return self.repeat(time_s, measured)
        return None

    def joints(self, time_s: float) -> Floats:
        """Where the joints should be by now."""
        if not self._start_s <= time_s < self._end_s:
            return self._goal
        joints: Floats = self._start + (self._goal - self._start) * (time_s - self._start_s) / (
            self._end_s - self._start_s
        )
        return joints

    def is_listening(self, time_s: float) -> bool:
        return not self._start_s <= time_s < self._end_s + self._config.listen_s

    def look_at(
        self, direction: Floats, time_s: float, measured: Floats | None = None, tilt_sd: float = 0.0
    ) -> Move | None:
        """`direction` is in the frame of the head at rest. `measured` are the joints' angles, if known.

        `tilt_sd` is the standard deviation of the direction's elevation.
        """
        config, (x, y, z) = self._config, direction
        now = self.joints(time_s) if measured is None else measured
        pans = math.atan2(y, x) + math.tau * np.array([0, -1, 1])
        reachable = np.clip(pans, config.pan_min, config.pan_max)
        # A talker in the blind spot behind must not swing the head from one limit to the other.
        pan = reachable[np.argmin(np.abs(reachable - pans) + 0.1 * np.abs(reachable - self._goal[0]))]
        tilt = math.atan2(z, math.hypot(x, y)) * (-1 if config.tilt_down_positive else 1) if config.tilt_joint else 0.0
        if tilt_sd:
            tilt = self._known_tilt(tilt, math.atan2(y, x), tilt_sd, time_s)
        wanted = np.clip([pan, tilt], self._lowest, self._highest)
        moves = np.abs(wanted - self._goal) > (config.dead_band, max(config.dead_band, min(tilt_sd, _SURE_TILT)))
        first = self._end_s == -math.inf and np.abs(wanted - now).max() > config.dead_band
        if not (moves.any() or first):
            return None
        return self._move(now, np.where(moves, wanted, self._goal), time_s)

    def _known_tilt(self, tilt: float, pan: float, tilt_sd: float, time_s: float) -> float:
        """A new talker's first elevations are poor, most of all on a flat array, so the tilt waits for their median."""
        tilts = self._tilts
        if tilts and abs(math.remainder(pan - tilts[-1][2], math.tau)) > _OTHER_TALKER:
            tilts.clear()
        heard_s = tilts[-1][0] + min(max(time_s - self._aimed_s, 0.01), 0.25) if tilts else 0.0
        tilts.append((heard_s, tilt, pan, tilt_sd < _SURE_TILT))
        self._aimed_s = time_s
        while tilts[0][0] < heard_s - min(heard_s / 2, _ANY_TILT_S):
            tilts.popleft()
        if heard_s < (_SURE_TILT_S if tilt_sd < _SURE_TILT else _ANY_TILT_S):
            return float(self._goal[1])
        return statistics.median([each for _, each, _, sure in tilts if sure] or [each for _, each, _, _ in tilts])

    def _move(self, now: Floats, goal: Floats, time_s: float) -> Move:
        self._start, self._goal = now, np.clip(goal, self._lowest, self._highest)
        duration_s = max(float(np.abs(self._goal - now).max()) / self._config.max_speed, _SHORTEST_MOVE_S)
        self._start_s, self._end_s = time_s, time_s + duration_s
        return Move(self._goal, duration_s, now)

    def from_head(self, direction: Floats, joints: Floats) -> Floats:
        """A direction seen from the turned head, in the frame of the head at rest."""
        pan, down = joints[0], joints[1] * (1 if self._config.tilt_down_positive else -1)
        x, y, z = direction
        x, z = x * math.cos(down) + z * math.sin(down), z * math.cos(down) - x * math.sin(down)
        return np.array([x * math.cos(pan) - y * math.sin(pan), x * math.sin(pan) + y * math.cos(pan), z])
