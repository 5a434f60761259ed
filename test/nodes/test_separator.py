import itertools
import json

import numpy as np
import pytest
from helpers import RATE, SMALL, speech, voices_of
from ros_helpers import EPOCH_S, audio_messages, play_with_poses, stamp_s
from sensor_msgs.msg import Imu
from std_msgs.msg import Int16MultiArray

from tdoa_tracking import msg
from tdoa_tracking.evaluation.voice_scores import joined
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import header, read_voices

TALK = speech(SMALL, [(0.4, 2, 60, 20), (1.6, 4, -70, 20)], 4)
# This process cannot load the stand-in workspace's types, so another listens, and prints what it hears.
HRI_LISTENER = """
import json, rclpy
from audio_common_msgs.msg import AudioData
from hri_msgs.msg import IdsList
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage
rclpy.init()
node, known = rclpy.create_node("listener"), set()
def say(*words): print(json.dumps(words))
def tracked(message):
    say("tracked", "", list(message.ids))
    for name in set(message.ids) - known:
        known.add(name)
        topic = f"/humans/voices/{name}/"
        node.create_subscription(AudioData, topic + "audio", lambda m, n=name: say("audio", n, len(m.data)), 500)
        node.create_subscription(Bool, topic + "is_speaking", lambda m, n=name: say("speaking", n, m.data), 100)
def frames(message):
    for each in message.transforms:
        say("tf", each.child_frame_id, [each.transform.translation.x, each.transform.translation.y])
node.create_subscription(IdsList, "/humans/voices/tracked", tracked, 100)
node.create_subscription(TFMessage, "/tf", frames, 100)
rclpy.spin(node)
"""
WHISPER_LISTENER = """
import sys, rclpy
from audio_common_msgs.msg import AudioStamped
from rclpy.qos import qos_profile_sensor_data
rclpy.init()
node = rclpy.create_node("listener", namespace=sys.argv[1])
def hear(message):
    samples, info = message.audio.audio_data.int16_data, message.audio.info
    print(len(samples), info.chunk, info.rate, info.channels, "loud" if max(samples) > 1000 else "quiet")
node.create_subscription(AudioStamped, "voice", hear, qos_profile_sensor_data)
rclpy.spin(node)
"""


def test_the_node_works_only_while_heard_and_gives_the_library_s_voices(ros, recording):
    ros.start("tracker", array=recording[1])
    deep = {f"qos_overrides./{ros.namespace}/sound_sources.subscription.depth": 10_000}  # for a busy machine
    ros.start("separator", array=recording[1], voice_type="Int16MultiArray", **deep)
    ros.wait_for_status("separator", "idle")
    audio = ros.publisher("audio", msg.Audio)
    assert audio.get_subscription_count() == 1
    voices, voice = ros.listen("voices", msg.Voices), ros.listen("voice", Int16MultiArray)
    starts = itertools.count(2 * len(TALK), 16384)

    def send_a_second():
        for block in audio_messages(TALK[:16384], 4096, next(starts)):
            audio.publish(block)

    ros.repeat(send_a_second, lambda: voice and any(m.voices for m in voices), 0.5)
    blocks = audio_messages(TALK, 4096)  # a new stream, as when a bag loops
    for index, block in enumerate(blocks):  # at most three ahead, or their tracks could overflow the node's queue
        audio.publish(block)
        ros.until(lambda index=index: sum(stamp_s(m) < EPOCH_S + 5 for m in voices) > index - 3)

    def last_stream():
        pieces = [piece for message in voices for piece in read_voices(message) if piece.start < len(TALK)]
        return pieces if any(piece.is_last and piece.end > len(TALK) - 512 for piece in pieces) else None

    found, expected = joined(ros.until(last_stream), len(TALK)), voices_of(TALK, SMALL)
    np.testing.assert_allclose([found[0], found[1]], [expected[0], expected[1]], atol=1e-6)
    wanted = np.rint(expected[1][-6000:-5000] * 32767).astype(np.int16).tobytes()
    ros.until(lambda: wanted in b"".join(message.data.tobytes() for message in voice))


def test_with_a_fixed_frame_the_voice_is_taken_from_its_direction_on_the_array(ros, recording):
    settings = {"array": recording[1], "fixed_frame": "odom", "orientation": "imu"}
    ros.start(Process("composed", ("tracker", "separator")), **settings)
    voices = ros.listen("voices", msg.Voices)
    audio, imu = ros.publisher("audio", msg.Audio, 2), ros.publisher("imu", Imu, 2)

    def send_pose(time_s):
        message = Imu(header=header(round((EPOCH_S + time_s) * 1e9), "imu"))
        message.orientation.z = message.orientation.w = 0.5**0.5
        imu.publish(message)

    tracks = play_with_poses(ros, audio, audio_messages(TALK[: RATE * 3 // 2]), send_pose)
    (*_, last) = ros.until(lambda: [voice for message in voices for voice in message.voices])
    assert np.degrees([tracks[-1].tracks[0].azimuth, last.track.azimuth]) == pytest.approx([150, 60], abs=3)


def test_voice_comes_as_whisper_ros_takes_it(ros, recording, workspace):
    env = workspace("mgonzs13")
    ros.launch(env=env, array=recording[1], input=recording[0], separate=True, voice_type="AudioStamped")
    heard = ros.script(WHISPER_LISTENER, env)
    ros.until(lambda: "512 512 16000 1 loud" in heard.read_text())


def test_hri_gives_each_voice_from_its_start_and_cleans_up(ros, recording, workspace):
    env = workspace("usual")
    ros.start("hri", env)
    output, voices = ros.script(HRI_LISTENER, env), ros.publisher("voices", msg.Voices)

    def heard(kind, name=""):
        lines = map(json.loads, output.read_text().split("\n")[:-1])
        return [value for what, whose, value in lines if (what, whose) == (kind, name)]

    def send(samples, last=False, has_position=False):
        voice = msg.Voice(track=msg.Track(id=3, active=True), samples=[0.5] * samples, last=last)
        voice.track.direction.y, voice.track.has_position, voice.track.position.x = 1.0, has_position, 4.0
        voices.publish(msg.Voices(header=header(10**9, "mic_array"), sample_rate=RATE, voices=[voice]))

    ((name,), *_) = ros.repeat(lambda: send(0), until=lambda: [ids for ids in heard("tracked") if ids])
    frame, topic = f"voice_{name}", f"/humans/voices/{name}/is_speaking"
    send(8000)
    ros.repeat(lambda: send(0), lambda: heard("audio", name) and heard("speaking", name) and heard("tf", frame))
    assert (name[0].isalpha(), heard("audio", name), heard("speaking", name)[-1]) == (True, [16000], True)
    assert heard("tf", frame)[-1] == [0, 1.5]
    ros.repeat(lambda: send(0, has_position=True), until=lambda: heard("tf", frame)[-1] == [4, 0])
    send(0, last=True)
    send(0)  # someone else, after a reset
    ((successor,), *_) = ros.until(lambda: [ids for ids in heard("tracked") if ids and name not in ids])
    assert (successor[4:], name[4:]) == ("3", "3")
    send(0, last=True)
    ros.until(lambda: heard("tracked")[-1] == [] and not ros.node.count_publishers(topic))
    assert heard("speaking", name)[-1] is False


def test_one_hri_node_serves_two_arrays_and_a_second_node_is_reported(ros, workspace):
    env = workspace("usual")
    ros.start("hri", env, voices_topics="left/voices, right/voices")
    output, arrays = (
        ros.script(HRI_LISTENER, env),
        [ros.publisher(f"{side}/voices", msg.Voices) for side in ("left", "right")],
    )
    message = msg.Voices(header=header(10**9, "mic_array"), sample_rate=RATE, voices=[msg.Voice(track=msg.Track(id=0))])

    def has_both():
        lines = map(json.loads, output.read_text().split("\n")[:-1])
        return any(what == "tracked" and len(set(ids)) == 2 for what, _, ids in lines)

    ros.repeat(lambda: [each.publish(message) for each in arrays], until=has_both)
    ros.start(Process("hri", namespace="other"), env)
    ros.wait_for_status("hri", "each erases the other's voices")


def test_hri_without_its_messages_says_what_to_install(ros, workspace):
    assert ros.start("hri", workspace("mgonzs13")).wait() == 2
    assert "REP-155 needs hri_msgs" in ros.log_path.read_text()
