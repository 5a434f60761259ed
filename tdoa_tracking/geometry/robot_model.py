"""A robot's links and joints, as its URDF gives them, and where a link is at given joint angles."""

from __future__ import annotations

import contextlib
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.directions import rotation_matrix
from tdoa_tracking.support.ndarrays import Floats

TURNING = ("revolute", "continuous")
_MOST_CHARACTERS = 10_000_000


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str
    parent: str
    origin: Floats  # (4, 4), in the parent link
    axis: Floats  # a unit vector
    limits: tuple[float, float] = (-math.tau, math.tau)

    @cached_property
    def _cross(self) -> Floats:
        return np.cross(np.eye(3), self.axis)

    def pose(self, position: float) -> Floats:
        """Of its child link in its parent. `position` is in radians or metres."""
        motion, cross = np.eye(4), self._cross
        if self.kind in TURNING:
            motion[:3, :3] += math.sin(position) * cross + (1 - math.cos(position)) * cross @ cross
        elif self.kind == "prismatic":
            motion[:3, 3] = position * self.axis
        pose: Floats = self.origin @ motion
        return pose


@dataclass(frozen=True)
class RobotModel:
    root: str
    joints: Mapping[str, Joint]  # by child link

    def __contains__(self, link: str) -> bool:
        return link == self.root or link in self.joints

    def chain(self, link: str) -> list[Joint]:
        """From the root to the link."""
        joints: list[Joint] = []
        while link != self.root:
            if link not in self.joints or len(joints) > len(self.joints):
                raise InputError(f"the link '{link}' of robot_description does not hang from its root '{self.root}'")
            joints.append(self.joints[link])
            link = joints[-1].parent
        return joints[::-1]

    def pose(self, link: str, positions: Mapping[str, float]) -> Floats:
        """(4, 4), in the root link. A joint that is not named is at 0."""
        pose = np.eye(4)
        for joint in self.chain(link):
            pose = pose @ joint.pose(positions.get(joint.name, 0.0))
        return pose


def parse_urdf(text: str) -> RobotModel:
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"robot_description is longer than the limit of {_MOST_CHARACTERS} characters")
    library = optional_import("urdf_parser_py.urdf", "reading robot_description", "urdfdom-py")
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # it lists every tag that is not its own
            robot = library.URDF.from_xml_string(text.strip().encode())
        return RobotModel(robot.get_root(), {joint.child: _joint(joint) for joint in robot.joints})
    except Exception as error:  # the parser's have no common base
        reason = " ".join(str(error).split())[:200]
        raise InputError(
            f"robot_description is not a URDF that can be read ({reason}): give its text, after xacro"
        ) from error


def _joint(joint: Any) -> Joint:
    origin, axis = np.eye(4), np.array(joint.axis or (1, 0, 0), float)
    if joint.origin:
        origin[:3, :3], origin[:3, 3] = rotation_matrix(*joint.origin.rpy or (0, 0, 0)), joint.origin.xyz or 0
    lower, upper = Joint.limits
    if joint.type == "revolute" and joint.limit:
        lower, upper = joint.limit.lower or 0.0, joint.limit.upper or 0.0
    if (safety := joint.safety_controller) and safety.soft_lower_limit < safety.soft_upper_limit:
        lower, upper = max(lower, safety.soft_lower_limit), min(upper, safety.soft_upper_limit)
    if not (np.isfinite([*origin.flat, *axis]).all() and lower <= upper):
        raise ValueError(f"the joint {joint.name} has a bad origin, axis or limit")
    return Joint(joint.name, joint.type, joint.parent, origin, axis / (np.linalg.norm(axis) or 1), (lower, upper))
