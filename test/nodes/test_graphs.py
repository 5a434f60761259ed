import re
import signal
from contextlib import ExitStack

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped
from helpers import SMALL, TRIANGLE, WALL_PAIRS, csv_text, save_recording, speech, talker, talker_at
from ros_helpers import bearing_deg, stamp_s

from tdoa_tracking import msg
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.messages import read_tracks


@pytest.mark.parametrize(("composed", "rate"), [(False, 16000), (True, 44100)])
def test_the_graph_gives_the_command_s_tracks_and_ends_cleanly(ros, cli, tmp_path, composed, rate):
    audio, array = save_recording(tmp_path, talker(SMALL, 60, 30, seconds=2.01, rate=rate), SMALL, rate)
    tracks, doa = ros.listen("tracks", msg.TrackArray), ros.listen("doa", PoseStamped)
    poses, targets = ros.listen("doa_poses", PoseArray), ros.listen("target", PointStamped)
    activity, delays = (
        ros.listen("voice_activity", msg.VoiceActivity),
        ros.listen("tdoa_candidates", msg.TdoaCandidates),
    )
    children = ros.launch(input=audio, array=array, composed=composed)
    topics = tracks, doa, poses, targets, activity, delays, ros.listen("sound_sources", msg.SoundSourceArray)
    tracks, doa, poses, targets, activity, delays, sources = ros.one_pass(*topics)

    expected = cli("track", audio, "--array", array)[1]
    assert csv_text(read_tracks(message).update for message in tracks) == re.sub(
        r"[\d.]+\n", "\n", expected
    )  # the message has no `speech`
    assert csv_text(read_tracks(message).update for message in sources) == expected
    assert np.ptp([stamp_s(message) - message.stream_time for message in tracks]) < 1e-6
    assert doa[-1].header == tracks[-1].header
    assert doa[-1].header.frame_id == "mic_array"
    assert bearing_deg(doa[-1].pose) == pytest.approx([60, 30], abs=4)
    assert (poses[0].poses, poses[-1].poses) == ([], [doa[-1].pose])
    target, direction = targets[-1].point, tracks[-1].tracks[0].direction
    assert [target.x, target.y, target.z] == pytest.approx(1.5 * np.array([direction.x, direction.y, direction.z]))

    assert [message.header for message in activity] == [message.header for message in delays]
    assert [activity[0].active, activity[30].active] == [False, True]
    pair = list(zip(delays[0].first, delays[0].second, strict=True)).index((1, 3))
    highest = [np.reshape(message.means, (6, -1))[pair, 0] for message in delays[30:]]
    assert np.median(highest) == pytest.approx(-0.064 * 0.75 / 343, abs=3e-6)

    for child in children:
        child.send_signal(signal.SIGINT)
    assert [child.wait(120) for child in children] == [0] * len(children)


@pytest.mark.parametrize("tracker", ["mh-gmf", "gsct-pf", "hybrid"])
@pytest.mark.long
def test_the_nodes_give_the_command_s_tracks(ros, cli, tmp_path, model, tracker):
    name, value = {"mh-gmf": ("similarity", "kl"), "gsct-pf": ("sources", "2"), "hybrid": ("model", str(model))}[
        tracker
    ]
    if tracker == "hybrid":
        audio, array = save_recording(tmp_path, talker_at(WALL_PAIRS, (3, 3, 1.5)), WALL_PAIRS)
    else:
        audio, array = save_recording(tmp_path, speech(TRIANGLE, [(0.4, 2, 60, 20), (1, 2, -60, 20)], 2), TRIANGLE)
    expected = cli("track", audio, "--array", array, "--tracker", tracker, f"--{name}", value)[1]
    launch_file = {"mh-gmf": "single_array", "gsct-pf": "multi_source", "hybrid": "distributed_pairs"}[tracker]
    ros.launch(launch_file=launch_file, input=audio, array=array, tracker=tracker, **{name: value})
    (tracks,) = ros.one_pass(ros.listen("tracks", msg.TrackArray))
    assert csv_text((read_tracks(message).update for message in tracks), 2 * (tracker == "gsct-pf")) == expected


COUNTING = """
import atexit, collections
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.nodes.plumbing import messages
def count(owner, name, amount=lambda *_: 1):
    function = getattr(owner, name)
    def counted(*arguments, **options):
        calls[name] += amount(*arguments)
        return function(*arguments, **options)
    setattr(owner, name, counted)
calls = collections.Counter()
count(FrontEnd, "push", lambda _, block: len(block.samples))
count(messages, "audio_message"), count(messages, "sources_message")
atexit.register(lambda: print(dict(calls)))
"""


def test_nodes_in_one_process_clean_each_block_once_and_serialise_none(ros, recording):
    voices, activity = ros.listen("voices", msg.Voices), ros.listen("voice_activity", msg.VoiceActivity)
    parameters = {"array": recording[1], "input": recording[0], "subscribers": 3, "settle_s": 0, "max_delay_s": 1000}
    process = Process("composed", ("playback", "vad", "tracker", "separator"))
    with ExitStack() as ros.stack:
        output = ros.start_after(COUNTING, process, **parameters)
        ros.until(lambda: activity and any(voice.last for message in voices for voice in message.voices))
    assert output.read_text().splitlines()[-1] == "{'push': 32000}"
