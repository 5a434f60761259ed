"""Which joint angles make a head look at a point. One solver serves a URDF, and the pan and tilt of the parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.geometry.robot_model import TURNING, Joint, RobotModel
from tdoa_tracking.outputs.head_config import REST_FRAME, NeckConfig
from tdoa_tracking.support.ndarrays import Floats

_LEVEL_WEIGHT, _STAY_WEIGHT = 0.05, 0.002  # beside the gaze's: with joints to spare, it stays level, and moves little
_SWING_COST = 0.1  # a talker in the blind spot behind must not swing the head from one limit to the other
_ON_TARGET = 0.01  # rad


@dataclass(frozen=True, eq=False)
class Neck:
    model: RobotModel
    names: tuple[str, ...]  # of the joints that move
    link: str  # that looks
    eye: Floats  # (4, 4), in that link: x is the gaze and z is up

    @classmethod
    def of_parameters(cls, config: NeckConfig) -> Neck:
        pan = Joint(config.pan_joint, "continuous", REST_FRAME, np.eye(4), np.array([0, 0, 1.0]))
        nod = np.array([0, 1.0 if config.tilt_down_positive else -1.0, 0])
        tilt = Joint(config.tilt_joint, "continuous" if config.tilt_joint else "fixed", " neck", np.eye(4), nod)
        names = tuple(filter(None, (config.pan_joint, config.tilt_joint)))
        return cls(RobotModel(REST_FRAME, {" neck": pan, " head": tilt}), names, " head", np.eye(4))

    @classmethod
    def of_model(cls, config: NeckConfig, model: RobotModel) -> Neck:
        """The link looks along whichever of its axes is nearest to the robot's forward, with all joints at 0."""
        links = {joint.name: link for link, joint in model.joints.items() if joint.kind in TURNING}
        for name in config.joints:
            if name not in links:
                raise InputError(f"robot_description has no joint '{name}' that turns: {choices_hint(name, links)}")
        link = config.gaze_link or max((links[name] for name in config.joints), key=lambda each: len(model.chain(each)))
        if link not in model:
            raise InputError(f"robot_description has no link '{link}': {choices_hint(link, model.joints)}")
        if idle := set(config.joints) - {joint.name for joint in model.chain(link)}:
            raise InputError(f"the joint '{idle.pop()}' does not move the link '{link}'")
        axes, (forward, _, up), eye = np.vstack([np.eye(3), -np.eye(3)]), model.pose(link, {})[:3, :3], np.eye(4)
        eye[:3, 0] = axes[np.argmax(axes @ forward)]
        eye[:3, 2] = axes[np.argmax(axes @ up - 2 * np.abs(axes @ eye[:3, 0]))]
        eye[:3, 1] = np.cross(eye[:3, 2], eye[:3, 0])
        return cls(model, config.joints, link, eye)

    @property
    def has_urdf(self) -> bool:
        return self.model.root != REST_FRAME

    @property
    def limits(self) -> Floats:
        """(2, joints)."""
        limits = {joint.name: joint.limits for joint in self.model.chain(self.link)}
        return np.array([limits[name] for name in self.names]).T

    def pivot(self, positions: Mapping[str, float]) -> Floats:
        """Where the last of its joints is with the head at rest, in the root link."""
        last = next(joint for joint in reversed(self.model.chain(self.link)) if joint.name in self.names)
        pivot: Floats = (self.model.pose(last.parent, {**positions, **dict.fromkeys(self.names, 0)}) @ last.origin)[
            :3, 3
        ]
        return pivot

    def carries(self, link: str) -> bool:
        return link in self.model and any(joint.name in self.names for joint in self.model.chain(link))

    def pose_of(self, frame: str, positions: Mapping[str, float]) -> Floats:
        """(4, 4), in the root link. A frame that is no link is taken to be the eye's."""
        if frame in self.model:
            return self.model.pose(frame, positions)
        pose: Floats = self.model.pose(self.link, positions) @ self.eye
        return pose

    def solve(self, point: Floats, near: Floats, limits: Floats, positions: Mapping[str, float]) -> Floats:
        """Within the `limits`, and `near` to those angles. `positions` has the robot's other joints."""

        def misses(angles: Floats) -> Floats:
            pose = self.pose_of("", {**positions, **dict(zip(self.names, angles.tolist(), strict=True))})
            (x, y, z), (ahead, left, up) = (point - pose[:3, 3]).tolist(), pose[:3, 0].tolist()
            across = math.remainder(math.atan2(left, ahead) - math.atan2(y, x), math.tau)
            above = math.atan2(up, math.hypot(ahead, left)) - math.atan2(z, math.hypot(x, y))
            return np.array([across, above, _LEVEL_WEIGHT * pose[2, 1], *(_STAY_WEIGHT * (angles - near))])

        bounds, widest = (limits[0] - 1e-9, limits[1] + 1e-9), np.arange(len(near)) == np.ptp(limits, axis=0).argmax()
        solutions = []
        for start in (near, *(np.where(widest, side, near) for side in limits)):
            found = least_squares(misses, np.clip(start, *limits), bounds=bounds, xtol=1e-4, max_nfev=30)
            miss = math.hypot(*found.fun[:2])
            solutions.append((miss + _SWING_COST * np.abs(found.x - near).max(), found.x))
            if miss < _ON_TARGET:
                break
        best: Floats = np.clip(min(solutions, key=lambda solution: solution[0])[1], *limits)
        return best
