"""`calibrate` for a room, from a walk in free field."""

import functools
import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import yaml
from helpers import RATE, SMALL, array_of, hiss, run_command, speech, talker_at
from scipy import ndimage

from tdoa_tracking import MicrophoneArray, load_array
from tdoa_tracking.checking.array_delays import delays
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.geometry.array import Member
from tdoa_tracking.geometry.array_file import save_array

BOX, SECONDS = ((0, 0, 0), (6.5, 5, 2.7)), 12
DESK, SHELF = Member("desk", SMALL, 0, (1.2, 1.0, 0.8)), Member("shelf", SMALL, 4, (5.3, 1.3, 0.9), (0, 0, 1.0))
TRUE = MicrophoneArray.of_members([DESK, SHELF, Member("lamp", SMALL, 8, (3.0, 4.3, 2.5), (np.pi, 0, 0))], "room", BOX)
TIMES_S = np.arange(SECONDS * RATE) / RATE
LOOP = np.column_stack([3.2 + 1.5 * np.cos(0.5 * TIMES_S), 2.5 + np.sin(0.5 * TIMES_S), 1.5 + 0 * TIMES_S])
CLOCKS_S = np.repeat([0 * TIMES_S, 0.11 + 8e-5 * TIMES_S, -0.05 - 4e-5 * TIMES_S], 4, axis=0)


@functools.cache
def walk(stands=False):
    voice = 0.1 * synthetic_voice(len(TIMES_S), RATE, np.random.default_rng(0)) * (TIMES_S > 0.5)
    ranges = np.linalg.norm((LOOP[:1] if stands else LOOP) - TRUE.positions[:, None], axis=2)
    heard = ndimage.map_coordinates(voice, [RATE * (TIMES_S - ranges / 343 - CLOCKS_S)], order=5) / ranges
    return heard.T + hiss(SECONDS, TRUE, 3e-4)


@pytest.fixture
def calibrate(cli, tmp_path):
    def run(audio, *words):
        soundfile.write(tmp_path / "walk.wav", audio, RATE, "FLOAT")
        return cli(
            "calibrate", tmp_path / "walk.wav", "--array", tmp_path / "room.yaml", "-o", tmp_path / "new.yaml", *words
        )

    save_array(replace(TRUE, posed=()), tmp_path / "room.yaml")
    return run


def shape_error_m(array):
    """Of the microphones, about the centre of their own array. 2 mm is 3.6 degrees."""
    errors = (array.positions - TRUE.positions).reshape(3, 4, 3)
    return np.linalg.norm(errors - errors.mean(axis=1, keepdims=True), axis=2).max()


def test_the_delay_between_arrays_follows_a_walker_on_clocks_that_differ():
    times_s, ends = np.arange(1.5, 11, 0.2), TRUE.positions[[0, 4]]
    found = delays(*np.pad(walk()[:, [0, 4]].T, ((0, 0), (0, RATE))), times_s, 4.2)
    at = np.rint((times_s - 0.13) * RATE).astype(int)
    expected = np.diff(np.linalg.norm(LOOP[at, None] - ends, axis=2))[:, 0] / 343 + CLOCKS_S[4, at]
    assert np.mean(343 * np.abs(found - expected) < 0.15) > 0.8


@pytest.mark.long
def test_turned_mirrored_and_upside_down_arrays_are_put_right_in_the_file_s_own_form(calibrate, tmp_path):
    save_array(SMALL, tmp_path / "ring.yaml")
    save_array(SMALL.at_positions(SMALL.positions * (1, -1, 1), None), tmp_path / "mirrored.yaml")
    stated = [
        ("desk", "ring", (1.25, 0.95, 0.8), 25),
        ("shelf", "mirrored", (5.3, 1.3, 0.9), 40),
        ("lamp", "ring", (3, 4.3, 2.5), 0),
    ]
    arrays = [
        {"name": name, "array": f"{file}.yaml", "position": list(at), "yaw_deg": yaw} for name, file, at, yaw in stated
    ]
    (tmp_path / "room.yaml").write_text(
        yaml.safe_dump({"arrays": arrays, "room": {"min": [0, 0, 0], "max": list(BOX[1])}})
    )
    code, output, _ = calibrate(walk(), "--plot", tmp_path / "room.png")
    assert (code, "shelf: mirrored" in output, "lamp: upside down" in output) == (0, True, True), output
    assert shape_error_m(load_array(tmp_path / "new.yaml")) < 0.002
    written = yaml.safe_load((tmp_path / "new.yaml").read_text())["arrays"]
    assert [each["array"] for each in written] == ["ring.yaml", "new.shelf.yaml", "ring.yaml"]
    assert (abs(written[2]["roll_deg"]), (tmp_path / "room.png").exists()) == (180, True)


@pytest.mark.long
def test_right_poses_are_kept_and_a_list_of_microphones_stays_one(calibrate, tmp_path):
    assert "are kept" in calibrate(walk())[1]
    assert load_array(tmp_path / "new.yaml") == load_array(tmp_path / "room.yaml")
    turned = [replace(DESK, turn=(0, 0, -0.4)), *TRUE.posed[1:]]
    save_array(replace(MicrophoneArray.of_members(turned, "room", BOX), posed=()), tmp_path / "room.yaml")
    assert "array_0: yaw +2" in calibrate(walk())[1]
    assert (shape_error_m(new := load_array(tmp_path / "new.yaml")) < 0.002, new.posed) == (True, ())


@pytest.mark.long
@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (lambda: np.zeros((3 * RATE, 12)), "the input is silent"),
        (lambda: walk(stands=True)[: 5 * RATE], "stays in one place"),
        (lambda: np.tile(speech(SMALL, [(0.4, 5, 30, 15), (0.4, 5, 140, 15)], 5), 3), "several people"),
        (lambda: walk()[:, :8], "has only 8 channels"),
    ],
    ids=range(4),
)
def test_a_walk_that_tells_nothing_gets_its_cause_and_no_file(calibrate, tmp_path, audio, cause):
    code, _, errors = calibrate(audio())
    assert (code, cause in errors, (tmp_path / "new.yaml").exists()) == (2, True, False)


@pytest.mark.long
def test_a_live_walker_is_told_where_to_go_and_the_walk_is_kept(sound_server, tmp_path):
    room = array_of([(1, 1, 0.8), (1.1, 1, 0.8), (4, 1, 0.8), (4.1, 1, 0.8)], arrays=((0, 1), (2, 3)), room=BOX)
    save_array(room, tmp_path / "room.yaml")
    sound_server.play(talker_at(room, (2.5, 3, 1.5), 60))
    words = "calibrate walk.wav --array room.yaml -o new.yaml --record --device pulse --spot-s 1 --walk-s 0"
    done = run_command(*words.split(), cwd=tmp_path, env=sound_server.env)
    assert len(set(re.findall(r"Stop \d of 8: keep talking, and walk to about (.*) from 'array_.'", done.stdout))) == 8
    assert ("stays in one place" in done.stderr, soundfile.info(tmp_path / "walk.wav").channels) == (True, 4)
