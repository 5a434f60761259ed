import signal
import time

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped
from rcl_interfaces.srv import DescribeParameters
from ros_support import EPOCH_S, audio_messages, bearing_deg, stamp_s
from support import SMALL, csv_text, save_recording, talker, updates_of

from tdoa_tracking import msg
from tdoa_tracking.nodes.messages import read_tracks


@pytest.mark.parametrize(("composed", "rate"), [(False, 16000), (True, 44100)])
def test_the_graph_gives_the_command_s_tracks_and_ends_cleanly(ros, cli, tmp_path, composed, rate):
    audio, array = save_recording(tmp_path, talker(SMALL, 60, 30, seconds=2.01, rate=rate), SMALL, rate)
    tracks, doa = ros.listen("tracks", msg.TrackArray), ros.listen("doa", PoseStamped)
    poses, targets = ros.listen("doa_poses", PoseArray), ros.listen("target", PointStamped)
    activity, delays = (
        ros.listen("voice_activity", msg.VoiceActivity),
        ros.listen("tdoa_candidates", msg.TdoaCandidates),
    )
    children = ros.launch({"subscribers": 3}, input=audio, array=array, composed=composed)
    ros.until(lambda: tracks and tracks[-1].stream_time > 1.99)
    ros.pause(0.3)

    assert csv_text(map(read_tracks, tracks)) == cli("track", audio, "--array", array)[1]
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
    assert [child.wait(15) for child in children] == [0] * len(children)


def test_playback_waits_for_a_subscriber(ros, recording):
    ros.start("playback", input=recording[0], array=recording[1], speed=4, settle_s=1)
    ros.wait_for_status("playback", "waiting")
    ros.pause(1.5)
    blocks = ros.listen("audio", msg.Audio)
    ros.until(lambda: len(blocks) == 125)
    assert [block.first_sample for block in blocks] == list(range(0, 32000, 256))


def test_the_tracker_reports_gaps_and_outlives_a_malformed_message(ros, recording):
    ros.start("tracker", array=recording[1])
    tracks = ros.listen("tracks", msg.TrackArray)
    ros.wait_for_status("tracker", "no audio")
    publisher, audio = ros.publisher("audio", msg.Audio), talker(SMALL, 60)
    blocks = audio_messages(audio)
    for message in [msg.Audio(sample_rate=16000, channels=4, samples=[0.0] * 5), *blocks[:20], *blocks[22:]]:
        publisher.publish(message)
    counts = {value.key: value.value for value in ros.wait_for_status("tracker", "gap of 0.128 s").values}
    assert (counts["gaps"], counts["lost samples"], counts["dropped messages"]) == ("1", "2048", "1")
    ros.until(lambda: tracks[-1].stream_time == updates_of(audio, SMALL)[-1].time_s)
    assert stamp_s(tracks[-1]) == pytest.approx(EPOCH_S + 2)
    assert [track.id for track in tracks[-1].tracks] == [0]


def test_parameters_have_help_and_ranges(ros, recording):
    ros.start("tracker", array=recording[1], hold_s=2, hodl_s=1)
    client = ros.node.create_client(DescribeParameters, "tracker/describe_parameters")
    ros.wait_for_status("tracker", "")
    ros.until(client.service_is_ready)
    (hold,) = ros.until(client.call_async(DescribeParameters.Request(names=["hold_s"])).result).descriptors
    assert "active" in hold.description
    assert (hold.floating_point_range[0].from_value, hold.floating_point_range[0].to_value) == (0.05, 10)
    assert "did you mean 'hold_s'" in ros.log_path.read_text()


@pytest.mark.parametrize(
    ("node", "parameters", "cause"),
    [
        ("tracker", {"array": "absent.yaml"}, "absent.yaml"),
        ("tracker", {"hold_s": -1.0}, "hold_s must be from 0.05 to 10 s"),
        ("playback", {"input": "absent.wav"}, "No such file"),
        ("capture", {"device": "unplugged"}, "no input device 'unplugged'"),
    ],
)
def test_a_node_refuses_bad_input_with_one_message(ros, recording, node, parameters, cause):
    assert ros.start(node, **{"array": recording[1], **parameters}).wait(60) == 2
    (line,) = ros.log_path.read_text().splitlines()
    assert cause in line


def test_capture_records_from_a_real_device_with_the_sound_s_time(ros, recording, sound_server):
    blocks, doa = ros.listen("audio", msg.Audio), ros.listen("doa", PoseStamped)
    began_s = time.time()
    ros.launch(env=sound_server.env, array=recording[1], device="pulse", composed=True)
    ros.until(lambda: blocks)
    sound_server.play(talker(SMALL, -45, 30, seconds=8))
    ros.until(lambda: len(doa) > 100)
    assert bearing_deg(doa[-1].pose) == pytest.approx([-45, 30], abs=4)
    stamps = [stamp_s(block) for block in blocks]
    assert began_s < stamps[0] < stamps[-1] < time.time()
    assert np.median(np.diff(stamps)) == pytest.approx(0.016, abs=2e-4)
