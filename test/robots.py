"""Small URDFs with the kinds of neck that real robots have, and where each looks, worked out apart from the product."""

import numpy as np
from scipy.spatial.transform import Rotation

from tdoa_tracking.geometry.directions import angle_between

QUARTER = np.pi / 2


class Robot:
    """Each joint is (name, kind, parent, child, xyz, rpy, axis, limits). `gaze` is a link and its axis."""

    def __init__(self, gaze, *joints):
        self.gaze, self.joints = gaze, joints
        self.names = [joint[0] for joint in joints if joint[1] == "revolute"]

    @property
    def urdf(self):
        def words(numbers):
            return " ".join(map(str, numbers))

        parts = [f'<link name="{link}"/>' for link in (self.joints[0][2], *(joint[3] for joint in self.joints))]
        for name, kind, parent, child, xyz, rpy, axis, (lower, upper) in self.joints:
            parts.append(
                f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
                f'<origin xyz="{words(xyz)}" rpy="{words(rpy)}"/><axis xyz="{words(axis)}"/>'
                f'<limit lower="{lower}" upper="{upper}" effort="1" velocity="2"/></joint>'
            )
        return (
            f'<?xml version="1.0" encoding="utf-8"?>\n<robot name="r">{"".join(parts)}<ros2_control name="c"/></robot>'
        )

    def pose(self, link, positions):
        """Its rotation and its place in the root."""
        if not (joint := next((joint for joint in self.joints if joint[3] == link), None)):
            return Rotation.identity(), np.zeros(3)
        name, kind, parent, _, xyz, rpy, axis, _ = joint
        (turn, place), motion = self.pose(parent, positions), np.multiply(axis, positions.get(name, 0.0))
        place, turn = place + turn.apply(xyz), turn * Rotation.from_euler("xyz", rpy)
        return (
            (turn, place + turn.apply(motion)) if kind == "prismatic" else (turn * Rotation.from_rotvec(motion), place)
        )

    def degrees_off(self, positions, point):
        turn, place = self.pose(self.gaze[0], positions)
        return np.degrees(angle_between(turn.apply(self.gaze[1]), (point - place) / np.linalg.norm(point - place)))


X, Y, Z, NONE = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)
# As TIAGo's: on a lift, and positive tilt looks up.
LIFTED = Robot(
    ("head_2_link", X),
    ("lift", "prismatic", "base", "torso", (0, 0, 0.9), NONE, Z, (0, 0.35)),
    ("head_1_joint", "revolute", "torso", "head_1_link", (0.18, 0, 0), NONE, Z, (-1.3, 1.3)),
    ("head_2_joint", "revolute", "head_1_link", "head_2_link", (0, 0, 0.1), (QUARTER, 0, 0), Z, (-1, 0.8)),
)
# As Reachy 2's: roll, pitch and then yaw, on a mount that leans.
BALL = Robot(
    ("head_tip", X),
    ("neck_roll", "revolute", "torso", "a", (0, 0, 0.1), (0, np.radians(10), 0), X, (-0.35, 0.35)),
    ("neck_pitch", "revolute", "a", "b", NONE, NONE, Y, (-0.35, 0.35)),
    ("neck_yaw", "revolute", "b", "head", NONE, NONE, Z, (-1.57, 1.57)),
    ("tip", "fixed", "head", "head_tip", (0.06, 0, 0.06), NONE, NONE, (0, 0)),
)
# As Stretch's: the array is yawed on the mast, and the head turns far to one side. The camera's frame is optical.
MAST = Robot(
    ("optical", Z),
    ("array", "fixed", "base_link", "respeaker_base", (0, 0, 1.4), (0, 0, np.radians(-40)), NONE, (0, 0)),
    ("joint_head_pan", "revolute", "base_link", "pan", (0.05, 0, 1.3), NONE, Z, (-3.9, 1.5)),
    ("joint_head_tilt", "revolute", "pan", "tilt", NONE, NONE, (0, -1, 0), (-1.53, 0.79)),
    ("camera", "fixed", "tilt", "optical", (0.03, 0, 0), (-QUARTER, 0, -QUARTER), NONE, (0, 0)),
)
# As NAO's.
HUMANOID = Robot(
    ("Head", X),
    ("HeadYaw", "revolute", "torso", "Neck", (0, 0, 0.13), NONE, Z, (-2.08, 2.08)),
    ("HeadPitch", "revolute", "Neck", "Head", NONE, NONE, Y, (-0.67, 0.51)),
)
