import numpy as np
import pytest
from helpers import (
    CUBE,
    LARGE,
    LINE,
    RATE,
    SMALL,
    TRIANGLE,
    array_of,
    degrees_off,
    hiss,
    misses,
    plane_wave,
    room_scene,
    speech,
    talker,
    tracks_of,
    updates_of,
)
from people_helpers import LOW, voice_of

from tdoa_tracking.evaluation.room import diffuse_noise
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.evaluation.scores import many_talker_scores, one_talker_scores
from tdoa_tracking.geometry.directions import sphere_points, wrap
from tdoa_tracking.geometry.waves import waves_of

DOUBTED = misses("the speech classifier doubts a synthetic voice under this much noise")
FIRST_ONSET = misses("the first onset is placed 20 degrees off, and keeps an id of its own")


@pytest.mark.parametrize(
    ("array", "true", "reported"),
    [
        (SMALL, (180, 30), (180, 30)),
        (SMALL, (-75, -40), (-75, 40)),
        (array_of(SMALL.positions, facing=(0, 0, -1)), (10, -40), (10, -40)),
        (array_of(LARGE.positions[:, ::-1]), (30, -15), (30, -15)),
        (array_of(LARGE.positions + 2), (135, 85), (135, 85)),
        pytest.param(TRIANGLE, (-100, 35), (-100, 35), marks=FIRST_ONSET),
        (LINE, (140, 0), (40, 0)),
        (ring(2, 0.05), (-60, 0), (60, 0)),
        (CUBE, (-130, -35), (-130, -35)),
        (array_of(0.08 * sphere_points(32)), (70, -10), (70, -10)),
    ],
)
def test_it_finds_a_talker_on_any_array(array, true, reported):
    track, *others = updates_of(talker(array, *true), array)[-1].tracks
    assert not others
    assert degrees_off(track, *reported) < 3


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 96000])
def test_it_works_at_any_rate(rate):
    last = updates_of(talker(LARGE, 33, 30, rate=rate), LARGE, rate)[-1]
    assert last.time_s == pytest.approx(2, abs=0.017)
    assert degrees_off(last.primary, 33, 30) < 3


def test_it_turns_to_a_new_talker_quickly_and_remembers_ids():
    updates = updates_of(speech(SMALL, [(0.5, 2, 0, 20), (2, 4, 120, 20), (12, 13, 0, 20)], 13), SMALL)

    def at(time_s):
        return next(update for update in updates if update.time_s >= time_s)

    first, second = at(1.9).primary, at(2.2).primary
    assert degrees_off(first, 0, 20) < 6
    assert degrees_off(second, 120, 20) < 10
    assert [(track.id, track.active, track.primary) for track in at(11).tracks] == [(second.id, False, True)]
    assert at(12.2).primary.id == first.id != second.id


@pytest.mark.parametrize("array", [SMALL, LARGE, LINE])
def test_it_holds_no_track_in_silence_or_noise(array):
    rng = np.random.default_rng(1)
    machine = plane_wave(rng.standard_normal(8 * RATE), array, 50, 10) + hiss(8, array, 0.01)
    for audio in (hiss(2, array, 0), hiss(8, array), diffuse_noise(waves_of(array), 8 * RATE, RATE, rng), machine):
        assert not any(update.tracks for update in updates_of(audio, array))


def test_a_machine_that_starts_is_soon_ignored():
    audio = hiss(9, SMALL)
    audio[RATE:] += plane_wave(0.05 * np.random.default_rng(0).standard_normal(8 * RATE), SMALL, 50, 10)
    assert not any(track.active for update in updates_of(audio, SMALL) if update.time_s > 5 for track in update.tracks)


@pytest.mark.long
def test_it_follows_a_walker_in_a_room():
    scene = room_scene("walker", seconds=6)
    tracks = tracks_of(scene)
    assert one_talker_scores(scene.truth, tracks, scene.array)["direction"] < 4
    assert set(tracks.id) == {0}


@pytest.mark.parametrize(
    ("array", "conditions"),
    [
        (SMALL, {"machine_level": 0.56}),
        pytest.param(
            TRIANGLE, {"position_error_m": 0.03, "gain_error_db": 4, "snr": 8, "sample_rate": 48000}, marks=DOUBTED
        ),
        (LARGE, {"position_error_m": 0.03, "gain_error_db": 4, "snr": 8}),
    ],
)
@pytest.mark.long
def test_it_copes_with_machines_wrong_positions_gains_and_noise(array, conditions):
    scene = room_scene("turns", 0, array, seconds=8, **conditions)
    tracks = tracks_of(scene)
    assert one_talker_scores(scene.truth, tracks, scene.array)["on_target"] > 0.9
    assert len(set(tracks.id)) == 3


@pytest.mark.parametrize(("name", "array"), [("walker", None), ("turns", SMALL), ("turns", CUBE)])
@pytest.mark.long
def test_the_covariance_is_honest(name, array):
    scene = room_scene(name, 0, array, seconds=6)
    scores = []
    for update in updates_of(scene.audio, scene.array):
        now = scene.truth[scene.truth.active & (np.abs(scene.truth.time_s - update.time_s) < 0.0101)]
        if len(now) and update.primary and update.primary.active:
            error = wrap(
                np.array([update.primary.azimuth - now.azimuth[0], update.primary.elevation - now.elevation[0]])
            )
            scores.append(error @ np.linalg.solve(np.reshape(update.primary.covariance, (2, 2)), error))
    assert np.mean(np.array(scores) < 6) > 0.85  # the 95 % ellipse
    assert np.median(scores) > 0.03


def test_uncertainty_grows_in_silence():
    updates = updates_of(speech(SMALL, [(0.5, 2, 0, 20)], 5), SMALL)
    assert updates[-1].primary.covariance[0] > 4 * updates[120].primary.covariance[0]


@pytest.fixture(scope="module")
def party():
    """The tracks of four talkers, their scores, and how long after each one's first word its track is born."""
    scene = room_scene("party", talkers=4, seconds=10)
    truth, tracks = scene.truth, tracks_of(scene)
    births_s = [tracks.time_s[tracks.id == i][0] - truth.time_s[truth.active & (truth.id == i)][0] for i in range(4)]
    return tracks, many_talker_scores(truth, tracks, scene.array), births_s


@pytest.mark.long
def test_it_counts_four_talkers_and_keeps_their_ids_through_a_pause(party):
    tracks, scores, births_s = party
    assert (len(set(tracks.id)), scores["id_swaps"]) == (4, 0)
    assert np.median(births_s) < 0.15
    assert np.count_nonzero(np.diff(tracks.id[tracks.primary])) <= 3


@pytest.mark.long
def test_four_talkers_are_found_nearly_all_the_time(party):
    assert party[1]["f1"] > 0.95


@pytest.mark.long
def test_a_fourth_talker_is_found_as_soon_as_the_first(party):
    assert max(party[2]) < 0.4


def test_it_has_no_fixed_number_of_slots():
    spells = [(0.5 + 0.3 * i, 5, 60 * i, 20) for i in range(6)]
    assert sum(track.active for track in updates_of(speech(LARGE, spells, 5), LARGE)[-1].tracks) == 6


@pytest.mark.long
def test_ids_survive_a_crossing():
    scene = room_scene("crossing", seconds=10)
    scores = many_talker_scores(scene.truth, tracks_of(scene), scene.array)
    assert scores["id_swaps"] == 0
    assert scores["f1"] > 0.95


@pytest.mark.parametrize("talkers", [2, 3, pytest.param(4, marks=DOUBTED)])
@pytest.mark.long
def test_it_finds_several_talkers_on_a_misplaced_triangle_in_noise(talkers):
    faults = {"position_error_m": 0.03, "gain_error_db": 3, "snr": 10, "sample_rate": 48000}
    scene = room_scene("party", 1, TRIANGLE, talkers=talkers, seconds=8, **faults)
    assert many_talker_scores(scene.truth, tracks_of(scene), scene.array)["f1"] > 0.85


def test_a_masked_sector_is_hidden_and_never_primary():
    audio = speech(SMALL, [(0.4, 3, 170, 20), (1, 3, 40, 20)], 3)
    updates = updates_of(audio, SMALL, settings={"mask": "150..-150"})
    assert not any(abs(track.azimuth) > 2 for update in updates for track in update.tracks)
    assert degrees_off(updates[-1].primary, 40, 20) < 8


@misses("the voice is learnt as the room's noise, and what is left of its next onset fits another direction")
def test_a_stream_that_begins_in_mid_word_has_no_ghost():
    updates = updates_of(talker(SMALL, 60)[7500:], SMALL)
    assert all(degrees_off(track, 60, 20) < 15 for update in updates for track in update.tracks)


@misses("the voice is learnt as the room's noise, and the track keeps the direction of what is left, 13 degrees off")
def test_a_stream_that_begins_in_mid_word_soon_has_the_right_direction():
    direction, size = (47.72631099, 28.28639355), 512
    around = (voice_of(LOW).take(np.arange(-size, 2 * size) + at, mode="wrap") for at in range(0, 2 * RATE, size))
    blocks = [
        plane_wave(voice, CUBE, *direction)[size:-size] + hiss(size / RATE, CUBE, seed=index * size)
        for index, voice in enumerate(around)
    ]
    assert degrees_off(updates_of(np.concatenate(blocks), CUBE)[-1].primary, *direction) < 5
