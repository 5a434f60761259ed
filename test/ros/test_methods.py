"""The papers' methods through their nodes."""

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from ros_support import audio_messages
from support import TRIANGLE, WALL_PAIRS, csv_text, save_recording, speech, talker_at

from tdoa_tracking import msg
from tdoa_tracking.evaluation.scenes import ceiling_pairs
from tdoa_tracking.nodes.graph import MULTI_SOURCE, Process, plan, plan_pairs
from tdoa_tracking.nodes.messages import read_tracks


@pytest.mark.parametrize("tracker", ["mh-gmf", "gsct-pf", "hybrid"])
def test_the_nodes_give_the_command_s_tracks(ros, cli, tmp_path, model, tracker):
    name, value = {"mh-gmf": ("similarity", "kl"), "gsct-pf": ("sources", "2"), "hybrid": ("model", str(model))}[
        tracker
    ]
    if tracker == "hybrid":
        audio, array = save_recording(tmp_path, talker_at(WALL_PAIRS, (3, 3, 1.5)), WALL_PAIRS)
    else:
        audio, array = save_recording(tmp_path, speech(TRIANGLE, [(0.4, 2, 60, 20), (1, 2, -60, 20)], 2), TRIANGLE)
    expected = cli("track", audio, "--array", array, "--tracker", tracker, f"--{name}", value)[1]
    planner = {"mh-gmf": plan, "gsct-pf": lambda given: plan(given, MULTI_SOURCE), "hybrid": plan_pairs}[tracker]
    tracks, end_s = ros.listen("tracks", msg.TrackArray), float(expected.splitlines()[-1].split(",")[0])
    ros.launch({"max_delay_s": 100}, planner=planner, input=audio, array=array, tracker=tracker, **{name: value})
    ros.until(lambda: tracks and tracks[-1].stream_time > end_s - 1e-6)
    assert csv_text(map(read_tracks, tracks), 2 * (tracker == "gsct-pf")) == expected


def test_pair_nodes_agree_on_offset_clocks_and_outlive_the_one_that_publishes(ros, tmp_path):
    array, place = ceiling_pairs(3, 2), np.array([4, 2, 1.5])
    audio = talker_at(array, place, 45)
    path = save_recording(tmp_path, audio[:100], array)[1]
    targets, own = ros.listen("target", PointStamped), ros.listen("pair_5/tracks", msg.TrackArray)

    def start(pair):
        return ros.start(Process("composed", (f"pair:{pair}",)), array=path, own_input=True, rounds=4)

    ros.statuses("pair_1")
    nodes = [start(pair) for pair in range(6)]
    publishers = [ros.publisher(f"pair_{pair}/audio", msg.Audio) for pair in range(6)]
    ros.pause(3.5)
    offsets = [0, 480, 160, 0, 320, 480]  # up to 30 ms
    streams = zip(*(audio_messages(audio[:, 2 * p : 2 * p + 2].copy(), 512, offsets[p]) for p in range(6)), strict=True)

    def play(seconds):
        """Returns the median error of what comes meanwhile."""
        seen = len(targets)
        for _ in range(round(seconds / 0.032)):
            for publisher, block in zip(publishers, next(streams), strict=True):
                publisher.publish(block)
            ros.pause(0.032)
        assert len(targets) > seen + 5
        return np.median(
            [np.linalg.norm(np.subtract((t.point.x, t.point.y, t.point.z), place)) for t in targets[seen:]]
        )

    assert play(4) < 0.2
    nodes[0].kill()
    assert play(3) < 0.2
    assert "no timely statistics from pair 0" in ros.statuses("pair_1")[-1].message
    start(0)
    assert play(7) < 0.2
    assert own[-1].tracks[0].has_position
