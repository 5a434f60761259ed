import numpy as np
import pytest
from robots import BALL, HUMANOID, LIFTED, MAST

from tdoa_tracking import InputError
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.geometry.robot_model import parse_urdf
from tdoa_tracking.outputs.head import HeadController
from tdoa_tracking.outputs.head_config import HeadConfig, NeckConfig
from tdoa_tracking.outputs.neck import Neck


def controller_of(robot, given=(), **settings):
    joints = NeckConfig(*robot.names[:2], head_joints=",".join(robot.names), gaze_link=robot.gaze[0])
    return HeadController(HeadConfig(**settings), joints, Neck.of_model(joints, parse_urdf(robot.urdf)), given)


@pytest.mark.parametrize(
    ("robot", "azimuths_deg"),
    [(LIFTED, (60, -70)), (BALL, (80, -80, 10)), (MAST, (80, 170, -90)), (HUMANOID, (110, -5))],
)
def test_any_neck_looks_at_the_point_and_stays_within_its_limits(robot, azimuths_deg):
    head = controller_of(robot)
    head.positions["lift"] = 0.3
    for step, azimuth in enumerate(np.radians(azimuths_deg)):
        point = robot.pose(robot.gaze[0], head.positions)[1] + 1.2 * unit_vector(azimuth, 0.14 * (-1) ** step)
        angles = head.look_at(point, 10.0 * step).joints
        assert robot.degrees_off(head.positions | dict(zip(robot.names, angles, strict=True)), point) < 0.5
    lowest, highest = np.array([joint[7] for joint in robot.joints if joint[1] == "revolute"]).T
    for step, point in enumerate([(0, 0, 9), (-2, 0.1, -9), (-2, 0, 1)], 10):
        if move := head.look_at(np.array(point), 10.0 * step):
            assert ((lowest <= move.joints) & (move.joints <= highest)).all()


def test_a_neck_with_a_joint_to_spare_keeps_the_head_level():
    angles = controller_of(BALL).look_at(np.array([0.5, 2, 0.16]), 0).joints
    turn, _ = BALL.pose("head_tip", dict(zip(BALL.names, angles, strict=True)))
    assert abs(turn.apply([0, 1, 0])[2]) < 0.02


def test_only_a_limit_that_is_set_narrows_the_urdf_s():
    behind = np.array([-2, -0.1, 1.3])
    assert controller_of(MAST).look_at(behind, 0).joints[0] < -3
    assert controller_of(MAST, ["pan_min"], pan_max=1.0).look_at(behind, 0).joints[0] == pytest.approx(-2)
    with pytest.raises(InputError, match="lie outside those of robot_description"):
        controller_of(MAST, ["pan_min"], pan_min=1.8)


def test_the_tilt_s_limits_narrow_with_the_pan():
    head = controller_of(HUMANOID, tilt_limits="1.53:-0.33:0.2, 0:-0.67:0.51")
    assert head.look_at(np.array([0, -1, 1.0]), 0).joints == pytest.approx([-np.pi / 2, -0.33], abs=0.01)
    with pytest.raises(InputError, match="tilt_limits must be like"):
        HeadConfig(tilt_limits="0:1")


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("robot.urdf", {}, "is not a URDF that can be read"),
        (LIFTED.urdf.replace("0.18", "${offset}"), {}, "after xacro"),
        (LIFTED.urdf.replace("0.18", "nan"), {}, "head_1_joint has a bad origin"),
        (LIFTED.urdf, {"pan_joint": "head_1"}, "no joint 'head_1' that turns: did you mean 'head_1_joint'"),
        (LIFTED.urdf, {"head_joints": "head_1_joint", "gaze_link": "eye"}, "no link 'eye'"),
        (LIFTED.urdf, {"head_joints": "head_2_joint", "gaze_link": "torso"}, "does not move the link 'torso'"),
    ],
    ids=range(6),
)
def test_a_urdf_that_does_not_fit_is_named(text, settings, cause):
    with pytest.raises(InputError, match=cause):
        Neck.of_model(NeckConfig(**settings), parse_urdf(text))
