from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    EARS,
    FREQUENCIES,
    HEAD,
    RATE,
    SMALL,
    array_of,
    degrees_off,
    hiss,
    misses,
    room_scene,
    save_recording,
    shaded_talker,
    tabled,
    talker,
    tracks_of,
    updates_of,
)
from scipy.spatial.transform import Rotation

from tdoa_tracking import InputError, Pipeline, load_array
from tdoa_tracking.evaluation.scenes import head
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.geometry.directions import sphere_points, unit_vector
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.geometry.waves import ShadedWaves, waves_of
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.method import Setup

MISFIT = misses("the echo classifier doubts a wave that fits the file badly, and finds one talker 1.4 s late")
NO_HEAD = misses("a tilted plane is taken for the top of a head, whose delays are longer: 6 degrees off")
LEFT = np.array([[0.0, 1, 0]])


def test_a_sphere_delays_low_sound_by_half_as_much_again_and_doubles_high_sound_in_front():
    (low, high), wavenumber = waves_of(EARS).response(LEFT, np.array([30.0, 12000]))[0], 2 * np.pi * 30 / 343
    assert np.angle(low[0] / low[1]) / wavenumber == pytest.approx(3 * 0.09, rel=0.01)
    assert np.abs(low) == pytest.approx(1, abs=0.01)
    assert abs(high[0]) == pytest.approx(2, abs=0.05)


def test_a_sphere_fades_with_distance_from_it():
    array = replace(SMALL, baffle=Sphere((0, 0, 0), 0.0135))
    assert np.abs(waves_of(array).head_shadow(sphere_points(20), np.array([1000.0])) - 1).max() < 0.04


def test_the_diffuse_field_is_the_mean_over_directions():
    free = waves_of(HEAD.at_positions(HEAD.positions, None))
    summed = ShadedWaves(free.positions, 343).diffuse(FREQUENCIES)
    np.testing.assert_allclose(summed, free.diffuse(FREQUENCIES), atol=0.01)


def test_a_table_holds_between_its_directions():
    between = Rotation.from_euler("z", 0.1).apply(sphere_points(50))
    true, found = (waves_of(array).response(between, FREQUENCIES[:30]) for array in (HEAD, tabled(HEAD)))
    match = np.abs(np.sum(true * found.conj(), axis=2)) / np.linalg.norm(true, axis=2) / np.linalg.norm(found, axis=2)
    assert match.mean() > 0.98


@pytest.mark.parametrize("stated", [HEAD, tabled(HEAD)], ids=["sphere", "table"])
@pytest.mark.parametrize("direction", [(10, 0), (95, 30), (-120, -35)])
def test_a_talker_is_found_around_a_head(stated, direction):
    (track,) = updates_of(shaded_talker(HEAD, *direction), stated)[-1].tracks
    assert degrees_off(track, *direction) < 3


@pytest.mark.parametrize("azimuth", [-70, 5, 40])
def test_two_ears_give_the_side_angle(azimuth):
    assert degrees_off(updates_of(shaded_talker(EARS, azimuth), EARS)[-1].primary, azimuth, 0) < 4


@pytest.mark.parametrize(
    ("stated", "least_share"), [(HEAD, 0.95), pytest.param(replace(HEAD, baffle=None), 0.9, marks=MISFIT)]
)
@pytest.mark.long
def test_a_head_in_a_room_is_followed_with_its_sphere_or_without(stated, least_share):
    scene = room_scene("head", seconds=8)
    assert one_talker_scores(scene.truth, tracks_of(replace(scene, array=stated)), stated)["on_target"] > least_share


@pytest.mark.parametrize("direction", [(0, 50), (-100, 25), (170, 10), (0, 0), (60, -10)])
def test_a_talker_is_not_taken_for_their_mirror_image_in_a_plane_on_top_of_a_head(direction):
    array = head(Rotation.from_euler("y", -0.45).apply(unit_vector(np.radians([45, 135, -135, -45]), 0.9)), 0.065)
    assert degrees_off(updates_of(shaded_talker(array, *direction), array)[-1].primary, *direction) < 5


def test_on_a_solid_array_one_direction_is_one_place_whatever_the_delays_length():
    hypotheses = DefaultTracker(Setup(replace(HEAD, baffle=None), RATE, {})).hypotheses
    assert hypotheses.distance((1, 0, 0), (1.35, 0, 0)) == pytest.approx(0, abs=1e-6)
    assert hypotheses.distance((1, 0, 0), (0, 1, 0)) > 10


@pytest.mark.parametrize("azimuth", [20, 170])
@NO_HEAD
def test_a_tilted_plane_hears_level_talkers_on_both_its_sides(azimuth):
    array = array_of(Rotation.from_euler("y", -27, degrees=True).apply(2 * SMALL.positions))
    assert degrees_off(updates_of(talker(array, azimuth, 0), array)[-1].primary, azimuth, 0) < 4


def test_delays_beyond_the_spacing_do_not_pin_the_elevation():
    audio = np.vstack([talker(array_of(1.25 * SMALL.positions), *direction) for direction in [(0, 0), (120, 35)]])
    assert degrees_off(updates_of(audio, SMALL)[-1].primary, 120, 35) < 10


@pytest.mark.parametrize("stated", [HEAD, tabled(HEAD)], ids=["sphere", "table"])
def test_a_head_that_turns_or_loses_a_microphone_keeps_its_talker(stated):
    pipeline, turn = Pipeline(stated, 16000), Rotation.from_euler("z", 70, degrees=True).as_matrix()
    pipeline.push(np.vstack([shaded_talker(HEAD, 100, 10), hiss(0.2, HEAD)]), rotation=np.eye(3))
    (track,) = pipeline.push(shaded_talker(HEAD, 30, 10), rotation=turn)[-1].tracks
    assert (track.id, degrees_off(track, 100, 10) < 3) == (0, True)
    last = pipeline.push(shaded_talker(HEAD, 30, 10) * np.float32([1, 1, 1, 0]), rotation=turn)[-1]
    assert degrees_off(last.primary, 100, 10) < 8


def test_a_paper_s_tracker_says_that_it_ignores_the_head(caplog):
    Pipeline(HEAD, 16000, tracker="ukf")
    assert "assumes free air" in caplog.text


@pytest.mark.long
def test_check_knows_the_head(cli, tmp_path):
    paths = [
        save_recording(tmp_path, shaded_talker(HEAD, a, 10), HEAD)[0].rename(tmp_path / f"{a}.wav") for a in (0, 90)
    ]
    words = ["check", *paths, "--array", tmp_path / "array.yaml", "--azimuth"]
    assert cli(*words, 0, 90)[0] == 0
    assert cli(*words, 40, 130, "-o", tmp_path / "new.yaml")[0] == 1
    assert (
        degrees_off(updates_of(shaded_talker(HEAD, 0, 10), load_array(tmp_path / "new.yaml"))[-1].primary, 40, 10) < 6
    )


def test_a_table_moves_with_its_array_file_and_a_bad_one_is_refused(tmp_path):
    (tmp_path / "a").mkdir()
    save_array(array := tabled(HEAD, 20), tmp_path / "a/head.yaml")
    path = (tmp_path / "a").rename(tmp_path / "b") / "head.yaml"
    np.testing.assert_array_equal(load_array(path).responses.responses, array.responses.responses)
    (table,) = path.parent.glob("*.npz")
    with np.load(table) as file:
        tables = dict(file)
    for change, cause in (
        ({"format_version": 2}, "has format 2"),
        ({"responses": np.array([{}], object)}, "not a response table"),
        ({"responses": tables["responses"][..., :3]}, "has 3 microphones"),
        ({"responses": tables["responses"] * np.nan}, "not finite"),
        ({"frequencies": tables["frequencies"][::-1]}, "do not rise"),
        ({"padding": np.zeros(13_000_000)}, "larger than the limit"),
    ):
        np.savez_compressed(table, **tables | change)
        with pytest.raises(InputError, match=cause):
            load_array(path)


@pytest.mark.parametrize(("radius", "cause"), [(0.17, "not a diameter"), (85, "a radius from 0.01 to 0.5 m")])
def test_a_sphere_that_misses_the_microphones_is_refused(radius, cause):
    with pytest.raises(InputError, match=cause):
        replace(HEAD, baffle=Sphere((0, 0, 0), radius))
