"""The parameters of a head."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

REST_FRAME = "head_at_rest"  # the root where there is no URDF


def names_in(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",")) if text else ()


@dataclass(frozen=True)
class NeckConfig(Config):
    pan_joint: str = parameter("head_pan", "The joint that turns; without a URDF, left for positive angles")
    tilt_joint: str = parameter("head_tilt", "The joint that nods; empty for a head that only pans")
    head_joints: str = parameter("", "With a URDF: the joints to move, between commas, if not just those two")
    gaze_link: str = parameter("", "With a URDF: the link that should look; by default that of the last joint")
    robot_description: str = parameter("", "The text of the URDF; empty takes it from the topic of this name, if any")
    tilt_down_positive: bool = parameter(True, "Without a URDF: positive tilt looks down, as a turn about +y does")
    array_on_head: bool = parameter(False, "The array turns with the head. Not needed if the tracker has a fixed_frame")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.pan_joint or len(set(self.joints)) < len(self.joints):
            raise InputError("name each of the head's joints once")

    @property
    def joints(self) -> tuple[str, ...]:
        """With a URDF."""
        return names_in(self.head_joints) or tuple(filter(None, (self.pan_joint, self.tilt_joint)))


@dataclass(frozen=True)
class HeadConfig(Config):
    head_interface: str = parameter(
        "trajectory_topic",
        "JointTrajectory, the FollowJointTrajectory or PointHead action, Float64MultiArray, or JointAnglesWithSpeed",
        choices=("trajectory_topic", "trajectory_action", "point_head", "forward_command", "naoqi"),
    )
    command_topic: str = parameter("", "The controller's topic or action; empty takes the interface's usual name")
    command_joints: str = parameter(
        "", "For forward_command: all the controller's joints in order, between commas; empty is the head's"
    )
    pan_min: float = parameter(
        -2.0, "Joint limit. With a URDF these four count only if set", "rad", (-6.3, 6.3), live=True
    )
    pan_max: float = parameter(2.0, "Joint limit", "rad", (-6.3, 6.3), live=True)
    tilt_min: float = parameter(-0.7, "Joint limit", "rad", (-1.6, 1.6), live=True)
    tilt_max: float = parameter(0.7, "Joint limit", "rad", (-1.6, 1.6), live=True)
    tilt_limits: str = parameter("", "Where the tilt's limits narrow with the pan, to either side: 'PAN:MIN:MAX, ...'")
    max_speed: float = parameter(1.5, "Of any joint", "rad/s", (0.01, 20), live=True)
    dead_band: float = parameter(0.05, "A smaller change of the gaze is ignored", "rad", (0, 1), live=True)
    base_frame: str = parameter("", "The frame of the head at rest, reached through tf2; not needed with a URDF")
    listen_s: float = parameter(
        0.4,
        "With array_on_head and no joint_states: the wait after a move before a target counts",
        "s",
        (0, 10),
        live=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pan_min > self.pan_max or self.tilt_min > self.tilt_max:
            raise InputError("a joint's minimum is above its maximum")
        self.tilt_range(0.0)  # refuses a malformed table now

    def tilt_range(self, pan: float) -> tuple[float, float]:
        if not self.tilt_limits:
            return -math.inf, math.inf
        pans, lowest, highest = self._tilt_table
        return float(np.interp(abs(pan), pans, lowest)), float(np.interp(abs(pan), pans, highest))

    @cached_property
    def _tilt_table(self) -> Floats:
        try:
            table = np.array(sorted([*map(float, row.split(":"))] for row in names_in(self.tilt_limits))).T
        except ValueError:
            table = np.zeros((0, 0))
        if not (len(table) == 3 and np.isfinite(table).all() and (table[1] <= table[2]).all()):
            raise InputError("tilt_limits must be like '0:-0.6:0.5, 1.5:-0.3:0.2', in radians")
        return table
