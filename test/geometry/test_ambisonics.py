import numpy as np
import pytest
from helpers import RATE, SMALL, degrees_off, hiss, room_scene, speech, updates_of, voices_of

from tdoa_tracking import Engine, InputError, load_array
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.evaluation.voice_scores import Reference
from tdoa_tracking.geometry.description import describe, described
from tdoa_tracking.geometry.directions import unit_vector

AMBIX, PLACES = load_array("ambix"), [(70, 25), (-140, -30)]
VOICES = [np.pad(0.05 * synthetic_voice(4 * RATE, RATE, np.random.default_rng(n)), (RATE // 2, 0)) for n in range(2)]


def b_format(encoding, talkers=2):
    gains = [
        (1, y, z, x) if encoding == "ambix" else (0.7071, x, y, z) for x, y, z in unit_vector(*np.radians(PLACES).T)
    ]
    return np.transpose(VOICES[:talkers]) @ gains[:talkers] + hiss(4.5, SMALL, 3e-4)


def messages(audio, array):
    return [finding.message for finding in Engine(array, RATE).push(audio).findings]


@pytest.mark.parametrize("encoding", ["ambix", "fuma"])
def test_two_talkers_are_tracked_above_and_below_and_separated(encoding):
    audio, array = b_format(encoding), load_array(encoding)
    updates, voices = updates_of(audio, array), voices_of(audio, array)
    assert (updates == updates_of(audio, array, block=333), len(voices), messages(audio, array)) == (True, 2, [])
    for place, dry in zip(PLACES, VOICES, strict=True):
        track = min(updates[-1].tracks, key=lambda track, place=place: degrees_off(track, *place))
        assert degrees_off(track, *place) < 3
        assert Reference(dry).sdr(voices[track.id]) > Reference(dry).sdr(audio[:, 0]) + 10


def test_b_format_under_another_array_gets_a_hint_and_no_channel_is_blamed():
    in_a_room = room_scene("turns", 0, AMBIX, seconds=6).audio
    assert messages(in_a_room, AMBIX) == []
    for audio, array, right in (
        (in_a_room, SMALL, "ambix"),
        (in_a_room[:, [0, 3, 1, 2]] * [0.7071, 1, 1, 1], SMALL, "fuma"),
        (b_format("fuma"), AMBIX, "fuma"),
    ):
        (message,) = messages(audio, array)
        assert message.endswith(f"use the array {right}")
    with pytest.raises(InputError, match="ambix"):
        updates_of(in_a_room, load_array("respeaker_usb"))


def test_plain_microphones_are_not_taken_for_b_format():
    audio = speech(SMALL, [(0.4, 4, 45, 20)], 4)
    assert "not B-format" in messages(audio, AMBIX)[0]
    assert messages(audio * [1, 0.3, 0.6, 0.7], SMALL) == []


def test_an_array_file_can_name_the_channels_and_travels_in_a_message(tmp_path):
    (tmp_path / "a.yaml").write_text("ambisonics: ambix\nchannels: [2, 3, 4, 5]\nframe_id: camera")
    array = load_array(tmp_path / "a.yaml")
    assert described(*describe(array)) == array
    assert degrees_off(updates_of(np.pad(b_format("ambix", 1), ((0, 0), (2, 0))), array)[-1].primary, *PLACES[0]) < 3
