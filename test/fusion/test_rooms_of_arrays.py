"""From the sound of several arrays, and the two forms of their file."""

import numpy as np
import pytest
import soundfile
import yaml
from helpers import RATE, SMALL, array_of, csv_text, misses, room_scene, save_recording, talker_at, updates_of
from scipy import signal

from tdoa_tracking import Engine, InputError, load_array
from tdoa_tracking.evaluation.position_scores import position_scores
from tdoa_tracking.evaluation.scenes import SCENES, ceiling_pairs
from tdoa_tracking.evaluation.series import read_tracks
from tdoa_tracking.geometry.array_file import array_text, save_array

THREE, PLACE = SCENES["meeting"].array, (3.0, 2.5, 1.5)
POSED = """
room: {min: [0, 0, 0], max: [6, 5, 2.7]}
arrays:
  - {name: desk, array: respeaker_usb, position: [1, 1, 0.9], yaw_deg: 70}
  - {name: ceiling, array: own/small.yaml, position: [4.5, 2, 2.6], roll_deg: 180, yaw_deg: -30}
  - {name: wall, array: uma8, position: [2.5, 4.9, 1.4], pitch_deg: 90, yaw_deg: -90}
"""


@pytest.fixture
def posed(tmp_path):
    (tmp_path / "own").mkdir()
    save_array(SMALL, tmp_path / "own/small.yaml")
    (tmp_path / "room.yaml").write_text(POSED)
    return tmp_path / "room.yaml"


def test_presets_with_poses_and_a_file_for_each_at_its_own_rate(cli, posed, tmp_path):
    room, files = load_array(posed), []
    audio = np.zeros((2 * RATE, 18), np.float32)
    audio[:, room.channels] = talker_at(room, PLACE)
    assert room.positions[4] == pytest.approx([4.5 + 0.032 * 0.866, 2 - 0.016, 2.6], abs=1e-4)
    for name, first, end, up in (("desk", 0, 5, 1), ("ceiling", 6, 10, 1), ("wall", 10, 18, 3)):
        files.append(tmp_path / f"{name}.wav")
        soundfile.write(files[-1], signal.resample_poly(audio[:, first:end], up, 1), up * RATE, "FLOAT")
    assert cli("track", *files, "--array", posed, "-o", tmp_path / "tracks.csv")[::2] == (0, "")
    tracks = read_tracks(tmp_path / "tracks.csv")
    assert set(tracks.id) == {0}
    assert tracks.position[-1] == pytest.approx(PLACE, abs=0.1)
    assert "in this order: desk, ceiling, wall" in cli("track", *files[:2], "--array", posed)[2]
    assert "for 'desk', has only 4 channels" in cli("track", files[1], files[0], files[2], "--array", posed)[2]
    assert cli("plot", tmp_path / "tracks.csv", "--array", posed, "-o", tmp_path / "room.svg")[0] == 0
    assert "ceiling" in (tmp_path / "room.svg").read_text()


def test_both_forms_are_written_as_they_were_read(posed, tmp_path):
    for array in (THREE, load_array(posed)):
        save_array(array, tmp_path / "own/copy.yaml")
        copy = load_array(tmp_path / "own/copy.yaml")
        assert (copy.arrays, copy.channels, copy.room) == (array.arrays, array.channels, array.room)
        assert copy.positions == pytest.approx(array.positions, abs=1e-6)


def test_a_dead_array_is_named_and_the_others_go_on_and_give_the_voice():
    audio = talker_at(THREE, PLACE, 3) * (np.arange(14) < 10)
    engine = Engine(THREE, RATE, separate=True)
    result = engine.push(audio)
    assert result.updates[-1].primary.position == pytest.approx(PLACE, abs=0.15)
    assert {voice.track.id for voice in result.voices} == {result.updates[-1].primary.id}
    voice = np.concatenate([piece.samples for piece in result.voices])
    assert 0.5 < voice.std() / audio[-len(voice) :, 0].std() < 1.5
    audio[:, 5] = 0
    assert any("array 'array_1': channel 5" in str(finding) for finding in Engine(THREE, RATE).push(audio).findings)


def test_a_paper_s_tracker_can_run_in_each_array(cli, tmp_path):
    audio, array = save_recording(tmp_path, talker_at(THREE, PLACE), THREE)
    text = cli("track", audio, "--array", array, "--tracker", "ukf")[1]
    assert text == csv_text(updates_of(soundfile.read(audio)[0], load_array(array), tracker="ukf"))
    assert list(map(float, text.splitlines()[-1].split(",")[6:9])) == pytest.approx(PLACE, abs=0.2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"arrays": [[0, 1, 2, 3], [3, 4, 5, 6, 7, 8, 9], [10, 11, 12, 13]]}, "0 and 1 overlap in microphone 3"),
        ({"arrays": [[0, 1, 2, 3], [4, 5, 6, 7, 8, 9], [10, 11, 12], [13]]}, "array 3 has only one microphone"),
        ({"arrays": [[0, 1, 1]]}, "lists microphone 1 twice"),
        ({"arrays": [[0, 14]]}, "count from 0 to 13"),
        ({"arrays": [[0, 1, 2, 3]]}, "microphone 4 is in none"),
        ({"arrays": [0, 1]}, "must be a list of indices"),
        ({"arrays": [list(range(14))]}, "m apart"),
        ({"pairs": [[3, 4]]}, "reaches out of array 0"),
        ({"playback_channels": [14]}, "give each array a file of its own"),
        ({"arrays": [{"array": "uma8"}]}, "`microphones` cannot stand beside"),
    ],
)
def test_groups_that_cannot_be_served_are_refused(tmp_path, changes, cause):
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(yaml.safe_load(array_text(THREE)) | changes))
    with pytest.raises(InputError, match=cause):
        load_array(tmp_path / "room.yaml")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("name: wall", "name: desk", "two arrays are named 'desk'"),
        ("name: wall", "name: my wall", "ROS 2 namespace"),
        ("uma8", "uma9", "did you mean"),
        ("uma8", "room.yaml", "must be a single one"),
        ("yaw_deg: 70", "yaw: 70", "unknown key 'yaw'"),
        ("yaw_deg: 70", "yaw_deg: nan", "must be finite"),
        ("position: [1, 1, 0.9], ", "", "an angle but no position"),
        (", position: [1, 1, 0.9], yaw_deg: 70", "", "only the nodes can ask tf2"),
    ],
)
def test_a_bad_pose_is_refused(posed, old, new, cause):
    posed.write_text(POSED.replace(old, new))
    with pytest.raises(InputError, match=cause):
        Engine(load_array(posed), RATE)


def test_a_pair_beside_the_arrays_is_one_more_of_them(tmp_path):
    document = yaml.safe_load(array_text(THREE.with_microphones([0, 1, 2, 3]))) | {"arrays": [[0, 1, 2, 3]]}
    document["microphones"] += [{"channel": 4 + i, "position": [5, 2 + 0.1 * i, 1.5]} for i in (0, 1)]
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(document | {"pairs": [[4, 5]]}))
    room = load_array(tmp_path / "room.yaml")
    assert updates_of(talker_at(room, PLACE), room)[-1].primary.position == pytest.approx(PLACE, abs=0.2)


@pytest.mark.long
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            "meeting", marks=misses("one array's track glides from a talker to the next, and drags the first along")
        ),
        pytest.param("reception", marks=misses("each small array follows only one of the two, and not the same one")),
    ],
)
def test_in_a_furnished_room_on_clocks_that_disagree(name):
    scene = room_scene(name, seconds=8, talkers=2)
    scores = position_scores(scene.truth, updates_of(scene.audio, scene.array))
    assert scores["f1"] > 0.85
    assert scores["id_swaps"] == 0


def test_pairs_follow_two_at_once():
    pairs, other = ceiling_pairs(3, 2), (6.5, 1.5, 1.3)
    last = updates_of(talker_at(pairs, PLACE, 3) + talker_at(pairs, other, 3, seed=1), pairs)[-1]
    np.testing.assert_allclose(sorted(track.position for track in last.tracks), [PLACE, other], atol=0.1)


@pytest.mark.parametrize(("height_m", "facing"), [(1.5, None), (0, (1, 0, 0))])
def test_pairs_in_a_row_at_mouth_height_do_not_lift_the_talker_along_their_cones(height_m, facing):
    row = [(0, 0.24 * pair + 0.21 * end, height_m) for pair in range(4) for end in range(2)]
    pairs = array_of(row, pairs=((0, 1), (2, 3), (4, 5), (6, 7)), facing=facing)
    x, y, z = updates_of(talker_at(pairs, (0.8, 0.2, height_m)), pairs)[-1].primary.position
    assert (abs(x), y, z) == pytest.approx((0.8, 0.2, height_m), abs=0.1)
