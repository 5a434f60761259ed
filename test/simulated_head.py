"""A robot from a URDF in a scene of talkers. Its head obeys our node, and its array hears from where it then is."""

import numpy as np
from helpers import RATE, hiss, plane_wave
from people_helpers import voice_of
from ros_helpers import EPOCH_S, audio_messages
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from tdoa_tracking import msg
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.nodes.plumbing.base import LATCHED
from tdoa_tracking.nodes.plumbing.messages import header

BLOCK, SPEED = 512, 2.0


class SimulatedHead:
    """Time is simulated, and goes on only once the last block has been tracked."""

    def __init__(
        self, ros, robot, array, array_link, topic="joint_trajectory", kind=JointTrajectory, also=lambda _: None
    ):
        """`also` is called with this head before each block."""
        self.ros, self.robot, self.array, self.array_link = ros, robot, array, array_link
        self.positions, self.goal, self.sample = dict.fromkeys(robot.names, 0.0), {}, 0
        self.commands, self.tracks, self._taken = ros.listen(topic, kind), ros.listen("tracks", msg.TrackArray), 0
        self.stops = lambda positions: positions  # limits that the URDF does not tell
        ros.publisher("robot_description", String, qos=LATCHED).publish(String(data=robot.urdf))
        self._clock, self._joints = ros.publisher("/clock", Clock), ros.publisher("joint_states", JointState)
        self._audio, self.also = ros.publisher("audio", msg.Audio), also
        silence = np.zeros((BLOCK, len(array.microphones)))
        ros.repeat(lambda: self._send(silence), until=lambda: len(self.tracks) > 40)
        ros.repeat(lambda: self._send(silence), until=ros.says("head", "holding"))
        self.sample = 0  # a new stream, without the silence
        self._began_ns = self._time_ns + BLOCK * 10**9 // RATE
        self.run(0.3)  # a robot hears its room before anyone speaks

    _time_ns = _began_ns = EPOCH_S * 10**9

    def run(self, seconds, *talkers):
        """Each talker is a person, and their place in the root link."""
        for _ in range(round(seconds * RATE / BLOCK)):
            self._obey()
            turn, place = self.robot.pose(self.array_link, self.positions)
            block = hiss(BLOCK / RATE, self.array, seed=self.sample)
            for person, point in talkers:
                around = voice_of(person).take(np.arange(-BLOCK, 2 * BLOCK) + self.sample, mode="wrap")
                block += plane_wave(around, self.array, *np.degrees(angles(turn.inv().apply(point - place))))[
                    BLOCK:-BLOCK
                ]
            self._send(block)
            self.ros.until(lambda: stamp_ns(self.tracks[-1]) > self._time_ns)

    def settles_on(self, point, *talkers, degrees=4):
        """Within some seconds. A busy machine delays the commands, so it is given more."""
        for _ in range(20):
            self.run(0.5, *talkers)
            if self.robot.degrees_off(self.positions, np.array(point)) < degrees:
                return True
        return False

    def _obey(self):
        for command in self.commands[self._taken :]:
            is_forward = isinstance(command, Float64MultiArray)
            names, goal = (
                (self.robot.names, command.data) if is_forward else (command.joint_names, command.points[-1].positions)
            )
            self.goal = dict(zip(names, goal, strict=True))
        self._taken, step = len(self.commands), SPEED * BLOCK / RATE
        moved = {name: at + np.clip(self.goal.get(name, at) - at, -step, step) for name, at in self.positions.items()}
        self.positions = self.stops(moved)

    def _send(self, block):
        self._time_ns = self._began_ns + self.sample * 10**9 // RATE
        (message,) = audio_messages(block.astype(np.float32), BLOCK, self.sample)
        message.header.stamp = header(self._time_ns, "").stamp
        self.now = header(self._time_ns + BLOCK * 10**9 // RATE, "")
        self._clock.publish(Clock(clock=self.now.stamp))
        self._joints.publish(
            JointState(header=self.now, name=list(self.positions), position=list(map(float, self.positions.values())))
        )
        self.also(self)
        self._audio.publish(message)
        self.sample += BLOCK
