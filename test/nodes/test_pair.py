import itertools

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from helpers import save_recording, talker_at, updates_of
from rclpy.qos import qos_profile_sensor_data
from ros_helpers import audio_messages

from tdoa_tracking import msg
from tdoa_tracking.evaluation.scenes import ceiling_pairs
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import read_tracks


@pytest.mark.long
def test_pair_nodes_agree_on_offset_clocks_and_outlive_the_one_that_publishes(ros, tmp_path):
    array, place = ceiling_pairs(3, 2), np.array([4, 2, 1.5])
    audio = talker_at(array, place, 4.096)
    path = save_recording(tmp_path, audio[:100], array)[1]
    targets, own = ros.listen("target", PointStamped), ros.listen("pair_5/tracks", msg.TrackArray)

    def start(pair):
        return ros.start(Process("composed", (f"pair:{pair}",)), array=path, own_input=True, rounds=4)

    ros.statuses("pair_1")
    nodes = [start(pair) for pair in range(6)]
    publishers = [ros.publisher(f"pair_{pair}/audio", msg.Audio) for pair in range(6)]
    offsets, starts = [0, 480, 160, 0, 320, 480], itertools.count(0, 512)  # up to 30 ms

    def play():
        start = next(starts)
        for pair, publisher in enumerate(publishers):
            samples = audio[start % len(audio) :][:512, 2 * pair : 2 * pair + 2].copy()
            publisher.publish(*audio_messages(samples, 512, start + offsets[pair]))

    def play_until(condition):
        ros.repeat(play, until=condition, period_s=0.032)

    def play_until_found(count):
        """A busy machine may starve the nodes for a while, so any run of new targets will do."""
        seen = len(targets)

        def is_found():
            points = [(t.point.x, t.point.y, t.point.z) for t in targets[seen:][-count:]]
            return len(points) == count and np.median(np.linalg.norm(place - points, axis=1)) < 0.2

        play_until(is_found)

    play_until(lambda: own)
    play_until(ros.says("pair_1", "tracking"))
    play_until_found(50)
    nodes[0].kill()
    play_until(ros.says("pair_1", "no timely statistics from pair 0"))
    play_until_found(30)
    start(0)
    play_until(ros.says("pair_1", "tracking"))
    play_until_found(50)
    assert own[-1].tracks[0].has_position


@pytest.mark.parametrize("has_rounds", [False, True])
def test_pairs_in_one_process_match_the_command_and_publish_once_a_step(ros, tmp_path, has_rounds):
    array, place = ceiling_pairs(3, 2), np.array([4, 2, 1.5])
    audio = talker_at(array, place, 2.048)
    path, array_path = save_recording(tmp_path, audio, array)
    ros.launch(launch_file="distributed_pairs", input=path, array=array_path)
    if has_rounds:  # which are skipped unless somebody listens to them
        packets = []
        ros.node.create_subscription(msg.PairStatistics, "pair_2/statistics", packets.append, qos_profile_sensor_data)
        ros.until(lambda: packets)
    (found,) = ros.one_pass(ros.listen("tracks", msg.TrackArray))
    expected = updates_of(audio, array, tracker="dekpf")
    assert abs(len(found) - len(expected)) <= 2
    assert np.all(np.diff([message.stream_time for message in found]) > 0)
    ours = np.median([read_tracks(message).update.primary.position for message in found[-10:]], axis=0)
    assert ours == pytest.approx(np.median([update.primary.position for update in expected[-10:]], axis=0), abs=0.05)
