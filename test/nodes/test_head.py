import itertools

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped
from ros_helpers import SPREAD, stamp_s, tracks
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import Track, msg
from tdoa_tracking.nodes.plumbing.messages import header


def test_the_head_turns_within_its_limits_on_simulated_time_and_rests_until_the_next_speech(ros):
    ros.start("head", pan_max=1.0, max_speed=0.5, use_sim_time=True)
    commands = ros.listen("joint_trajectory", JointTrajectory)
    targets, activity, clock = (
        ros.publisher("target", PointStamped),
        ros.publisher("tracks", msg.TrackArray),
        ros.publisher("/clock", Clock),
    )
    joints, reports = ros.publisher("joint_states", JointState), ros.listen("/diagnostics", DiagnosticArray)
    ticks = itertools.count(1)

    def step(speaking):
        """Long after the last move, a target that now and then changes sides."""
        tick = next(ticks)
        clock.publish(Clock(clock=header(77 * tick * 10**9, "").stamp))
        if speaking:
            joints.publish(JointState(name=["head_tilt", "head_pan"], position=[0.0, -0.5]))
        activity.publish(tracks(Track(0, 0.0, 0.0, SPREAD, speaking, True)))
        targets.publish(PointStamped(point=Point(y=(-1.0) ** (tick // 12), z=0.5)))

    def goals():
        return [[*c.points[0].positions, c.points[0].time_from_start.sec] for c in commands]

    ros.repeat(lambda: step(True), until=lambda: pytest.approx([1, -np.arctan(0.5), 3], abs=1e-4) in goals())
    assert (commands[0].joint_names, stamp_s(commands[0])) == (["head_pan", "head_tilt"], 0)
    assert max(pan for pan, _, _ in goals()) == 1
    ros.repeat(lambda: step(False), until=ros.says("head", "holding"))
    ros.call(Trigger, "head/reset")
    ros.repeat(lambda: step(False), until=ros.says("head", "holding"))
    assert goals()[-1][:2] == [0, 0]
    sent = len(commands)
    ros.repeat(lambda: step(False), until=ros.says("head", "holding"))
    assert len(commands) == sent
    assert any(stamp_s(report) in range(77, 77 * next(ticks), 77) for report in reports)


def test_a_late_controller_gets_the_goal_and_a_head_that_stays_put_is_reported(ros):
    ros.start("head")
    targets, joints = ros.publisher("target", PointStamped), ros.publisher("joint_states", JointState)

    def step(pan):
        targets.publish(PointStamped(point=Point(x=1.0, y=1.0)))
        joints.publish(JointState(name=["head_pan", "head_tilt"], position=[pan, 0.0]))

    ros.repeat(lambda: step(0.0), until=ros.says("head", "no controller listens"))
    commands = ros.listen("joint_trajectory", JointTrajectory)
    ros.repeat(lambda: step(0.0), until=ros.says("head", "does not move"))
    ros.until(lambda: commands)
    assert commands[-1].points[0].positions[0] == pytest.approx(np.pi / 4, abs=1e-4)
    assert not ros.set("head", pan_min=3.0).successful
    assert ros.set("head", pan_max=0.5).successful
    ros.repeat(lambda: step(0.5), until=ros.says("head", "following"))
    ros.until(lambda: commands[-1].points[0].positions[0] == 0.5)
    ros.wait_for_status("head", "no input")
