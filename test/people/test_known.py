import numpy as np
import pytest
import soundfile
from helpers import RATE
from people_helpers import HIGH, LOW, SWAP, conversation, ended, events_of, known_folder, voice_of
from scipy import signal

from tdoa_tracking import InputError, People


def names_given(people):
    return [turn.name for turn in ended(events_of(conversation(SWAP), people=people))]


def test_a_known_person_is_named_in_any_seat_and_a_stranger_is_not(tmp_path, caplog):
    stereo = np.column_stack([np.zeros(24 * RATE), signal.resample_poly(voice_of(HIGH)[-8 * RATE :], 3, 1)])
    soundfile.write(tmp_path / "Zo\u00eb  Ode.FLAC", np.pad(0.01 * stereo, ((5 * RATE, 0), (0, 0))), 3 * RATE, "PCM_24")
    for stray in ("._Ada.wav", "notes.txt"):
        (tmp_path / stray).write_text("not a clip")
    assert (names_given(People(tmp_path)), caplog.text) == (["", "Zo\u00eb Ode"] * 3, "")


def test_a_name_can_be_forgotten_before_they_speak(tmp_path):
    people = People(known_folder(tmp_path, Ada=HIGH, Bob=LOW))
    assert (people.forget("Ada"), people.forget("Ada")) == (True, False)
    assert names_given(people) == ["Bob", ""] * 3


@pytest.mark.parametrize(
    ("clips", "cause"),
    [
        ({}, "has 0 clips"),
        ({"Ada.wav": np.zeros(0)}, "has 0.0 s of speech"),
        ({"Ada.wav": np.zeros(5 * RATE)}, "has 0.0 s of speech"),
        ({"Ada.wav": 0.1 * np.random.default_rng(0).standard_normal(5 * RATE)}, "has 0.0 s of speech"),
        ({"Ada.wav": voice_of(LOW)[:RATE]}, "record 2 s or more"),
        ({"Ada.wav": voice_of(LOW), "Ada.flac": voice_of(LOW)}, "one clip for each person"),
    ],
)
def test_a_folder_that_cannot_serve_is_refused(tmp_path, clips, cause):
    for name, sound in clips.items():
        soundfile.write(tmp_path / name, sound, RATE)
    with pytest.raises(InputError, match=cause):
        People(tmp_path)


def test_a_missing_folder_and_a_damaged_clip_are_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read the folder of known people .*staff"):
        People(tmp_path / "staff")
    (tmp_path / "Ada.wav").touch()
    with pytest.raises(InputError, match=r"Ada\.wav is not a sound file"):
        People(tmp_path)


def test_two_voices_in_a_clip_and_one_voice_in_two_get_warnings(tmp_path, caplog):
    soundfile.write(tmp_path / "Both.wav", np.append(voice_of(LOW)[: 5 * RATE], voice_of(HIGH)[: 5 * RATE]), RATE)
    People(known_folder(tmp_path, Ada=HIGH, Eve=HIGH))
    assert "Both.wav seems to hold two voices" in caplog.text
    assert "Ada and Eve sound alike" in caplog.text
    assert "Ada.wav" not in caplog.text
