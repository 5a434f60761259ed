"""Each robot's file, against a controller that refuses what its driver's source refuses."""

import json

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from helpers import ROOT
from robots import MAST
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray

# This process cannot load the stand-in workspace's types, so another serves, and prints what it takes.
STRETCH = """
import json, sys, threading, time, rclpy
from control_msgs.action import FollowJointTrajectory as Action
from rclpy.action import ActionClient, ActionServer, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor
from std_msgs.msg import Bool
rclpy.init()
node, last = rclpy.create_node("stretch_driver", namespace=sys.argv[1]), [0.0]
name, done = "/stretch_controller/follow_joint_trajectory", threading.Event()
LIMITS = {"joint_head_pan": (-3.9, 1.5), "joint_head_tilt": (-1.53, 0.79)}
def judge(goal):
    if time.monotonic() - last[0] < 0.2:
        return GoalResponse.REJECT
    last[0] = time.monotonic()
    return GoalResponse.ACCEPT
def execute(handle):
    trajectory = handle.request.trajectory
    if trajectory.joint_names == ["joint_lift"]:  # a grasp, which lasts until it is told to end
        print("grasping")
        done.wait()
        print("grasped")
        handle.succeed()
        return Action.Result()
    angles = dict(zip(trajectory.joint_names, trajectory.points[-1].positions))
    are_valid = all(name in LIMITS and LIMITS[name][0] <= angle <= LIMITS[name][1] for name, angle in angles.items())
    if len(trajectory.points) < 2 or not are_valid:
        handle.abort()
        return Action.Result(error_code=-2, error_string="not valid joints")
    print(json.dumps(list(angles.values())))
    handle.succeed()
    return Action.Result()
def grasp(begins):
    goal = Action.Goal()
    goal.trajectory.joint_names, last[0] = ["joint_lift"], 0.0
    arm.send_goal_async(goal) if begins.data else done.set()
server = ActionServer(node, Action, name, execute, goal_callback=judge, callback_group=ReentrantCallbackGroup())
arm = ActionClient(node, Action, name)
node.create_subscription(Bool, "grasp", grasp, 10)
rclpy.spin(node, MultiThreadedExecutor(4))
"""
POINT_HEAD = """
import json, sys, rclpy
from control_msgs.action import PointHead
from rclpy.action import ActionServer
rclpy.init()
node = rclpy.create_node("controller", namespace=sys.argv[1])
def execute(handle):
    goal, point = handle.request, handle.request.target.point
    frames = goal.target.header.frame_id, goal.pointing_frame
    print(json.dumps([*frames, goal.pointing_axis.z, point.x, point.y, point.z]))
    handle.succeed()
    return PointHead.Result()
server = ActionServer(node, PointHead, "point_head", execute)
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


def test_a_voice_never_aborts_stretch_s_grasp(ros, workspace):
    output, (_, aim) = ros.script(STRETCH, workspace("usual")), start(ros, "stretch", workspace("usual"))
    grasp = ros.publisher("grasp", Bool)
    ros.wait_for_status("head", "no input")
    grasp.publish(Bool(data=True))
    ros.wait_for_status("head", "another node commands the head or its controller")
    for _ in range(2):
        ros.repeat(aim, until=ros.says("head", "gives way"))
    assert ("grasping" in output.read_text(), taken(output)) == (True, [])
    grasp.publish(Bool(data=False))
    assert ros.repeat(aim, until=lambda: taken(output))[0][0] == pytest.approx(np.pi / 4, abs=0.01)


def test_point_head_gets_the_point_and_the_link_s_own_axis(ros, workspace):
    output = ros.script(POINT_HEAD, workspace("usual"))
    settings = {"head_interface": "point_head", "command_topic": "point_head", "gaze_link": "optical"}
    ros.start("head", workspace("usual"), robot_description=MAST.urdf, head_joints=",".join(MAST.names), **settings)
    targets, target = ros.publisher("target", PointStamped), PointStamped(point=Point(x=2.0))
    target.header.frame_id = "respeaker_base"
    *names, axis, x, y, z = ros.repeat(lambda: targets.publish(target), until=lambda: taken(output))[0]
    assert (names, axis, [x, y, z]) == (["base_link", "optical"], 1, pytest.approx([1.53, -1.29, 1.4], abs=0.11))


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
