import numpy as np
import pytest
from helpers import RATE, SMALL, room_scene, speech
from ros_helpers import audio_messages
from std_msgs.msg import Bool

from tdoa_tracking import msg


def counted(ros, name):
    return any(value.key == name for status in ros.statuses("tracker") for value in status.values)


@pytest.mark.long
def test_a_reference_on_a_topic_takes_the_robot_s_voice_away(ros, recording):
    scene = room_scene("robot", seconds=10, talkers=2)
    ros.start("tracker", array=recording[1], reference_topic="played")
    found, audio, played = (
        ros.listen("tracks", msg.TrackArray),
        *(ros.publisher(t, msg.Audio) for t in ("audio", "played")),
    )
    heard, references = audio_messages(scene.audio[:, :4], 4000), audio_messages(scene.audio[:, 4:], 4000)
    ros.repeat(lambda: played.publish(references[0]), until=lambda: counted(ros, "reference blocks"))
    ros.repeat(lambda: audio.publish(heard[0]), until=lambda: found)
    audio.publish(heard[1])  # a repeat of the first that was still on its way would begin anew, and drop the references
    ros.until(lambda: found[-1].stream_time > 0.3)
    for reference in references[1:]:
        played.publish(reference)
    taken = max(float(v.value) for s in ros.statuses("tracker") for v in s.values if v.key == "reference blocks")
    ros.until(
        lambda: any(
            v.key == "reference blocks" and float(v.value) >= taken + len(references) - 1
            for v in ros.statuses("tracker")[-1].values
        )
    )
    for block in heard[2:]:
        audio.publish(block)
    ros.until(lambda: found[-1].stream_time > 9.5)
    robot = scene.sources.azimuth[scene.sources.id == 2][0]
    faced = [track.azimuth for message in found if message.stream_time > 3 for track in message.tracks if track.primary]
    assert np.mean(np.cos(np.array(faced) - robot) > 0.98) < 0.05
    assert len(faced) > 300


def test_while_the_robot_says_it_speaks_its_voice_is_on_tracks_but_not_on_talkers(ros, recording):
    ros.start("tracker", array=recording[1])
    tracks, talkers = ros.listen("tracks", msg.TrackArray), ros.listen("talkers", msg.TrackArray)
    audio, speaking = ros.publisher("audio", msg.Audio), ros.publisher("robot_speaking", Bool)
    blocks = audio_messages(speech(SMALL, [(0.4, 1.8, 30, 20), (2.3, 4, -90, 10)], 4), RATE // 4)
    ros.repeat(lambda: audio.publish(blocks[0]), until=lambda: tracks and talkers)
    for block in blocks[1:8]:
        audio.publish(block)
    ros.until(lambda: tracks[-1].stream_time > 1.98)
    ros.repeat(lambda: speaking.publish(Bool(data=True)), until=lambda: counted(ros, "robot_speaking messages"))
    for block in blocks[8:]:
        audio.publish(block)
    ros.until(lambda: min(tracks[-1].stream_time, talkers[-1].stream_time) > 3.98)
    assert [(track.id, track.primary) for track in tracks[-1].tracks] == [(0, True), (1, False)]
    assert [track.id for track in talkers[-1].tracks] == [0]
