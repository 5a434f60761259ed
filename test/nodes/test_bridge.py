import itertools

import numpy as np
import pytest
import soundfile
from geometry_msgs.msg import PoseStamped
from helpers import RATE, SMALL, talker
from ros_helpers import bearing_deg, stamp_s
from std_msgs.msg import Int16MultiArray

from tdoa_tracking.nodes.bringup.graph import Process

FOREIGN = {
    "ros-drivers": ("audio_common_msgs", "AudioDataStamped", "m.audio.data = array.array('B', pcm.tobytes())"),
    "mgonzs13": (
        "audio_common_msgs",
        "AudioStamped",
        "m.audio.audio_data.int16_data = array.array('h', pcm.tobytes()); "
        "m.audio.info.rate = 16000; m.audio.info.channels = 4",
    ),
    "introlab": (
        "audio_utils_msgs",
        "AudioFrame",
        "m.data = array.array('B', pcm.tobytes()); "
        "m.format = 'signed_16'; m.channel_count = 4; m.sampling_frequency = 16000",
    ),
    "naoqi": (
        "naoqi_bridge_msgs",
        "AudioBuffer",
        "m.data = array.array('h', pcm.tobytes()); m.frequency = 16000; m.channel_map = [3, 5, 0, 2]",
    ),
}
PUBLISHER = """
import array, itertools, sys, time, rclpy, soundfile
from rclpy.qos import qos_profile_sensor_data
from {0} import msg
rclpy.init()
node = rclpy.create_node("foreign", namespace=sys.argv[1])
publisher = node.create_publisher(msg.{1}, sys.argv[3], qos_profile_sensor_data)
if "{1}" == "AudioDataStamped":
    info = node.create_publisher(msg.AudioInfo, "mic/audio_info", 1)
while not publisher.get_subscription_count():
    time.sleep(0.05)
for index, pcm in enumerate(itertools.cycle(soundfile.read(sys.argv[2], dtype="int16")[0].reshape(-1, 800, 4))):
    m = msg.{1}()
    m.header.stamp.sec, m.header.stamp.nanosec = divmod((index + 99) * 50_000_000, 10**9)
    {2}
    publisher.publish(m)
    if "{1}" == "AudioDataStamped" and index > 60:
        info.publish(msg.AudioInfo(channels=4, sample_rate=16000, sample_format="S16LE", coding_format="wave"))
    time.sleep(0.05)
"""


@pytest.mark.parametrize(
    ("author", "topic"),
    [("ros-drivers", "mic/stream"), ("mgonzs13", "audio"), ("introlab", "/{}/audio"), ("naoqi", "audio")],
)
def test_other_packages_best_effort_audio_is_tracked_on_any_topic(ros, recording, workspace, author, topic):
    env, topic = workspace(author if author == "mgonzs13" else "usual"), topic.format(ros.namespace)
    soundfile.write(recording[0], talker(SMALL, 60), RATE, "PCM_16")
    doa = ros.listen("doa", PoseStamped)
    ros.start(Process("composed", ("bridge", "vad", "tracker")), env, array=recording[1], topic=topic)
    ros.wait_for_status("tracker", "no audio")
    ros.script(PUBLISHER.format(*FOREIGN[author]), env, recording[0], topic)
    ros.until(lambda: len(doa) > 50)
    assert np.median([bearing_deg(m.pose)[0] for m in doa]) == pytest.approx(60, abs=2)
    if author == "ros-drivers":  # what came before the audio_info is not lost
        assert stamp_s(doa[0]) < 99 * 0.05 + 2


def test_a_topic_of_standard_arrays_for_each_channel_is_joined(ros, recording):
    topics, doa = [f"mic/channel{index}" for index in range(4)], ros.listen("doa", PoseStamped)
    ros.start(Process("composed", ("bridge", "tracker")), array=recording[1], topic=",".join(topics), pcm_rate=RATE)
    publishers = [ros.publisher(topic, Int16MultiArray, subscribers=0) for topic in topics]
    buffers = itertools.cycle((talker(SMALL, 60) * 32768).astype(np.int16).reshape(-1, 2000, 4))

    def send():
        for publisher, channel in zip(publishers, next(buffers).T, strict=True):
            publisher.publish(Int16MultiArray(data=channel.tolist()))

    ros.repeat(send, until=lambda: len(doa) > 100, period_s=2000 / RATE)
    assert np.median([bearing_deg(m.pose)[0] for m in doa]) == pytest.approx(60, abs=2)
