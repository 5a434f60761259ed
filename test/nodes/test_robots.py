"""Each robot's file, against a controller that refuses what its driver's source refuses."""

import json

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from helpers import ROOT
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

# This process cannot load the stand-in workspace's types, so another serves, and prints what it takes.
STRETCH = """
import json, time, rclpy
from control_msgs.action import FollowJointTrajectory as Action
from rclpy.action import ActionServer, GoalResponse
rclpy.init()
node, last = rclpy.create_node("stretch_driver"), [0.0]
LIMITS = {"joint_head_pan": (-3.9, 1.5), "joint_head_tilt": (-1.53, 0.79)}
def judge(goal):
    if time.monotonic() - last[0] < 0.2:
        return GoalResponse.REJECT
    last[0] = time.monotonic()
    return GoalResponse.ACCEPT
def execute(handle):
    angles = dict(zip(handle.request.trajectory.joint_names, handle.request.trajectory.points[0].positions))
    if not all(name in LIMITS and LIMITS[name][0] <= angle <= LIMITS[name][1] for name, angle in angles.items()):
        handle.abort()
        return Action.Result(error_code=-2, error_string="not valid joints")
    print(json.dumps(list(angles.values())))
    handle.succeed()
    return Action.Result()
server = ActionServer(node, Action, "/stretch_controller/follow_joint_trajectory", execute, goal_callback=judge)
rclpy.spin(node)
"""
NAOQI = """
import json, rclpy
from naoqi_bridge_msgs.msg import JointAnglesWithSpeed
rclpy.init()
node = rclpy.create_node("naoqi_driver")
def take(m):
    if m.joint_names == ["HeadYaw", "HeadPitch"] and len(m.joint_angles) == 2 and 0 < m.speed <= 1 and not m.relative:
        print(json.dumps([*m.joint_angles, m.speed]))
node.create_subscription(JointAnglesWithSpeed, "/joint_angles", take, 10)
rclpy.spin(node)
"""


def start(ros, robot, env=None, **parameters):
    """Returns the node, and a call that sends it a target 45 degrees to the left and 19.5 up."""
    node = ros.start("head", env, ["--params-file", str(ROOT / f"config/robots/{robot}.yaml")], **parameters)
    targets = ros.publisher("target", PointStamped)
    return node, lambda: targets.publish(PointStamped(point=Point(x=1.0, y=1.0, z=0.5)))


def taken(output):
    return [
        json.loads(line)
        for line in output.read_text().split("\n")[:-1]
        if line.startswith("[") and "INFO" not in line and "WARN" not in line
    ]


def test_stretch_gets_a_goal_once_its_action_is_there_and_its_refusal_is_reported(ros, workspace):
    env = workspace("usual")
    node, aim = start(ros, "stretch", env)
    ros.repeat(aim, until=ros.says("head", "no controller listens on /stretch_controller/follow_joint_trajectory"))
    output = ros.script(STRETCH, env)
    assert ros.repeat(aim, until=lambda: taken(output))[0] == pytest.approx([np.pi / 4, 0.34], abs=0.01)
    node.kill()
    ros.start(
        "head", env, head_interface="trajectory_action", command_topic="/stretch_controller/follow_joint_trajectory"
    )
    ros.repeat(aim, until=ros.says("head", "the controller refuses: error -2: not valid joints"))


@pytest.mark.parametrize("robot", ["nao", "pepper"])
def test_naoqi_gets_angles_and_a_share_of_its_speed(ros, workspace, robot):
    output, (_, aim) = ros.script(NAOQI, workspace("usual")), start(ros, robot, workspace("usual"))
    ros.until(lambda: ros.node.count_subscribers("/joint_angles"))
    pan, tilt, speed = ros.repeat(aim, until=lambda: taken(output))[0]
    assert (pan > 0.78, tilt < -0.33, speed) == (True, True, pytest.approx(1.5 / 7.2))


def test_reachy_gets_all_three_joints_in_steps_that_keep_to_the_speed(ros):
    commands = ros.listen("/neck_forward_position_controller/commands", Float64MultiArray)
    (_, aim), joints = start(ros, "reachy2"), ros.publisher("joint_states", JointState)
    state = JointState(name=["neck_yaw", "neck_pitch", "neck_roll"], position=[0.0, 0.0, 0.1])
    ros.repeat(lambda: joints.publish(state), until=ros.says("head", "no input"))
    ros.repeat(lambda: (joints.publish(state), aim()), until=lambda: commands and commands[-1].data[2] > 0.78)
    rolls, pitches, yaws = np.array([command.data for command in commands]).T
    assert set(rolls) == {0.1}
    assert (pitches[-1], yaws[-1]) == pytest.approx((-0.34, np.pi / 4), abs=0.01)
    assert np.median(np.diff(yaws)) == pytest.approx(0.02, abs=0.01)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"head_interface": "naoqi"}, "naoqi_bridge_msgs/msg/JointAnglesWithSpeed is not installed"),
        ({"head_interface": "forward_command", "command_joints": "head_pan"}, "command_joints lacks 'head_tilt'"),
    ],
)
def test_a_missing_package_or_joint_is_named(ros, parameters, cause):
    assert ros.start("head", **parameters).wait() == 2
    assert cause in ros.log_path.read_text()
