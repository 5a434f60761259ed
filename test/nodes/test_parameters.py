import itertools

import pytest
from helpers import SMALL, talker
from rcl_interfaces.srv import DescribeParameters
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from ros_helpers import audio_messages
from std_srvs.srv import Trigger

from tdoa_tracking import msg


def test_parameters_have_help_and_ranges(ros, recording):
    ros.start("tracker", array=recording[1], hold_s=2, hodl_s=1)
    (hold,) = ros.call(DescribeParameters, "tracker/describe_parameters", names=["hold_s"]).descriptors
    assert "active" in hold.description
    assert (hold.floating_point_range[0].from_value, hold.floating_point_range[0].to_value) == (0.05, 10)
    assert "did you mean 'hold_s'" in ros.log_path.read_text()


@pytest.mark.parametrize(
    ("node", "parameters", "cause"),
    [
        ("tracker", {"array": "absent.yaml"}, "absent.yaml"),
        ("tracker", {"hold_s": -1.0}, "hold_s must be from 0.05 to 10 s"),
        ("playback", {"input": "absent.wav"}, "No such file"),
    ],
)
def test_a_node_refuses_bad_input_with_one_message(ros, recording, node, parameters, cause):
    assert ros.start(node, **{"array": recording[1], **parameters}).wait(60) == 2
    (line,) = ros.log_path.read_text().splitlines()
    assert cause in line


def test_a_running_tracker_takes_best_effort_audio_new_parameters_and_service_calls(ros, recording):
    overrides = {f"qos_overrides./{ros.namespace}/doa.publisher.reliability": "best_effort"}
    ros.start("tracker", array=recording[1], **overrides)
    found, publisher = (
        ros.listen("tracks", msg.TrackArray),
        ros.publisher("audio", msg.Audio, qos=qos_profile_sensor_data),
    )
    audio, starts = talker(SMALL, 60, seconds=2.048), itertools.count(0, 2048)

    def play():
        start = next(starts)
        publisher.publish(*audio_messages(audio[start % len(audio) :][:2048], 2048, start))

    def play_until(ids):
        seen = len(found)
        ros.repeat(play, until=lambda: any([t.id for t in m.tracks if t.active] == ids for m in found[seen:]))

    play_until([0])
    (doa,) = ros.node.get_publishers_info_by_topic(f"/{ros.namespace}/doa")
    assert doa.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    for refused, cause in (({"mask": "left"}, "mask"), ({"hold_s": "long"}, "a number"), ({"seed": 1}, "read-only")):
        result = ros.set("tracker", **refused)
        assert not result.successful
        assert cause in result.reason
    assert ros.set("tracker", mask="30..90", face="any", hold_s=1).successful
    ros.repeat(play, until=lambda: len(found) > 300 and not any(m.tracks for m in found[-300:]))
    assert ros.set("tracker", mask="").successful
    ros.repeat(play, until=lambda: any(track.active for track in found[-1].tracks))

    assert ros.call(Trigger, "tracker/pause").success
    ros.repeat(play, until=ros.says("tracker", "paused"))
    heard = len(found)
    ros.repeat(play, until=ros.says("tracker", "paused"))
    assert len(found) == heard
    audio = talker(SMALL, -60, seconds=2.048)
    ros.call(Trigger, "tracker/reset")
    ros.call(Trigger, "tracker/resume")
    play_until([0])
    assert [track.azimuth for track in found[-1].tracks] == pytest.approx([-1.05], abs=0.1)
