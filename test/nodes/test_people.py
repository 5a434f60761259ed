import json
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import RATE, SMALL, graph, save_recording
from people_helpers import HIGH, SWAP, conversation, ended, events_of, known_folder, spoken
from ros_helpers import EPOCH_S, audio_messages

from tdoa_tracking import msg
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.nodes.plumbing.base import LATCHED
from tdoa_tracking.nodes.plumbing.messages import header
from tdoa_tracking.srv import Forget

HRI_LISTENER = """
import json, rclpy
from audio_common_msgs.msg import AudioData
from hri_msgs.msg import IdsList, LiveSpeech
rclpy.init()
node, known = rclpy.create_node("listener"), set()
def say(*words): print(json.dumps(words))
def tracked(message):
    say("tracked", "", list(message.ids))
    for name in set(message.ids) - known:
        known.add(name)
        topic = f"/humans/voices/{name}/"
        node.create_subscription(AudioData, topic + "audio", lambda m, n=name: say("audio", n, len(m.data)), 500)
        node.create_subscription(LiveSpeech, topic + "speech", lambda m, n=name: say("speech", n, m.final), 10)
node.create_subscription(IdsList, "/humans/voices/tracked", tracked, 100)
rclpy.spin(node)
"""


def seconds(stamp):
    return stamp.sec - EPOCH_S + stamp.nanosec * 1e-9


def test_the_node_gives_the_engine_s_turns_and_forgets_on_request(ros, tmp_path):
    audio, known = conversation(SWAP), known_folder(tmp_path / "known", Ada=HIGH)
    _, array = save_recording(tmp_path, audio, SMALL)
    turns, sounds = ros.listen("turns", msg.Turn), ros.listen("turn_audio", msg.TurnAudio)
    tracks = ros.listen("tracks", msg.TrackArray)
    ros.start(Process("composed", ("tracker", "separator")), array=array, people=True, known=known)
    publisher, (hush, *blocks) = ros.publisher("audio", msg.Audio), audio_messages(audio, 4096)
    assert not ros.call(Forget, "forget").success  # by now the topics are connected too
    ros.wait_for_status("separator", "no ")
    ros.repeat(lambda: publisher.publish(hush), until=lambda: tracks)
    for block in blocks:
        publisher.publish(block)
        ros.until(lambda block=block: tracks[-1].stream_time > block.first_sample / RATE)
    ros.until(lambda: len(turns) == 12 and len(sounds) == 6)
    assert [(turn.ended, turn.person_id) for turn in turns[:4]] == [(False, -1), (True, 0), (False, -1), (True, 1)]
    for turn, sound, due in zip(turns[1::2], sounds, ended(events_of(audio)), strict=True):
        assert (turn.person_id, turn.name, sound.turn.id) == (due.person_id, "Ada" * due.person_id, turn.id)
        assert [seconds(turn.start), seconds(turn.end)] == pytest.approx([due.start_s, due.end_s])
        np.testing.assert_allclose(sound.samples, due.samples, atol=1e-6)

    everyone = []
    ros.node.create_subscription(msg.People, "people", everyone.append, LATCHED)
    assert [(person.id, person.name) for person in ros.until(lambda: everyone)[-1].people] == [(0, ""), (1, "Ada")]
    assert ros.call(Forget, "forget", person_id=7).message == "there is no such person"
    ros.call(Forget, "forget", name="Ada")
    ros.until(lambda: [person.id for person in everyone[-1].people] == [0])
    assert ros.call(Forget, "forget", everyone=True).success
    ros.until(lambda: not everyone[-1].people)


def test_the_launch_arguments_start_what_people_need(recording):
    for asked in ({"people": "true"}, {"known": "staff"}, {"hri": "true"}, {"transcribe": "true"}):
        planned = graph(array=recording[1], **asked)
        assert (planned.parameters["people"], "separator" in planned.processes[0].arguments) == (True, True)
    assert [process.arguments for process in planned.processes[1:]] == [("transcriber",)]
    assert "people" not in graph(array=recording[1], separate="true").parameters


@pytest.mark.long
def test_transcripts_come_from_a_process_of_their_own_that_yields_the_cpu(ros, tmp_path):
    sound, array = save_recording(tmp_path, spoken((0.5, 60, "en", "Please open the window, it is very warm")), SMALL)
    heard = ros.listen("transcripts", msg.Transcript)
    _, process = ros.launch(
        array=array, input=sound, transcribe=True, whisper_model="openai/whisper-tiny", language="en"
    )
    said = ros.until(lambda: next((each for each in heard if "window" in each.text), None))
    assert (said.turn.person_id, np.degrees(said.turn.track.azimuth)) == (0, pytest.approx(60, abs=3))
    assert 15 in {
        os.getpriority(os.PRIO_PROCESS, int(task.name)) for task in Path(f"/proc/{process.pid}/task").iterdir()
    }


@pytest.mark.long
def test_a_model_that_cannot_be_loaded_ends_the_transcriber_with_the_cause(ros, tmp_path):
    assert ros.start("transcriber", whisper_model=tmp_path).wait() == 2
    assert "give the folder of a Whisper model" in ros.log_path.read_text()


def test_hri_s_voices_follow_people_from_track_to_track_and_carry_their_words(ros, workspace):
    env = workspace("usual")
    ros.start("hri", env)
    output, voices = ros.script(HRI_LISTENER, env), ros.publisher("voices", msg.Voices)
    people, words = ros.publisher("people", msg.People, qos=LATCHED), ros.publisher("transcripts", msg.Transcript)

    def heard(kind, name=""):
        lines = map(json.loads, output.read_text().split("\n")[:-1])
        return [value for what, whose, value in lines if (what, whose) == (kind, name)]

    def speak(person_id, track_id):
        track = msg.Track(id=track_id, active=True)
        everyone = [msg.Person(id=each, speaking=each == person_id, track=track) for each in (5, 8)]
        people.publish(msg.People(people=everyone))
        piece = msg.Voice(track=track, samples=[0.5] * (100 + track_id))
        voices.publish(msg.Voices(header=header(10**9, "mic_array"), sample_rate=RATE, voices=[piece]))

    def named(person_id):
        return next((name for ids in heard("tracked") for name in ids if name[4:] == str(person_id)), None)

    first = ros.repeat(lambda: speak(5, 0), until=lambda: named(5))
    ros.repeat(lambda: speak(5, 1), until=lambda: 202 in heard("audio", first))
    second = ros.repeat(lambda: speak(8, 1), until=lambda: named(8))
    words.publish(msg.Transcript(turn=msg.Turn(person_id=5), text="Hello"))
    ros.until(lambda: heard("speech", first) == ["Hello"] and heard("tracked")[-1] == [first, second])
    people.publish(msg.People())  # they are forgotten
    ros.until(lambda: heard("tracked")[-1] == [])
