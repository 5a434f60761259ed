"""The default tracker among echoes, near talkers and broken streams."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    LARGE,
    RATE,
    SMALL,
    degrees_off,
    hiss,
    misses,
    plane_wave,
    room_scene,
    speech,
    talker,
    talker_at,
    tracks_of,
    updates_of,
)
from scipy import signal

from tdoa_tracking import Engine
from tdoa_tracking.evaluation.presence import Timeline
from tdoa_tracking.evaluation.room import diffuse_noise
from tdoa_tracking.evaluation.scenes import line
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.methods import METHODS
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import load_fitted

LINGERS = misses("another talker's echo comes from a silent one's direction, and keeps that track active")


@pytest.mark.parametrize(
    ("name", "seed"), [("lecture", 0), ("lecture", 1), ("corner", 0), pytest.param("corner", 1, marks=LINGERS)]
)
@pytest.mark.long
def test_people_who_look_away_get_one_id_each_and_no_ghost(name, seed):
    scene = room_scene(name, seed, seconds=10)
    timeline = Timeline.of(scene.truth, tracks_of(scene))
    assert timeline.ghosts() < 0.05
    assert timeline.extra_ids() == 0
    assert timeline.attention() > 0.9


def test_a_delayed_copy_gets_no_track_but_another_voice_from_there_does():
    own, other = (0.05 * synthetic_voice(4 * RATE, RATE, np.random.default_rng(seed)) for seed in range(2))
    own[: RATE // 2] = other[: RATE // 2] = 0
    direct = plane_wave(own, LARGE, 20, 20) + hiss(4, LARGE)
    for second, count in ((np.roll(own, 110), 1), (other, 2)):
        updates = updates_of(direct + 0.6 * plane_wave(second, LARGE, 130, 10), LARGE)
        assert np.median([sum(track.active for track in update.tracks) for update in updates[60:]]) == count


@pytest.mark.parametrize("place", [(0.3, 0.1, 0), (0.5, -0.4, 0), (0.9, 0.5, 0)])
def test_a_talker_close_to_a_long_line_is_found_at_once(place):
    array = line(8, 0.12)
    primary = next(u for u in updates_of(talker_at(array, place), array) if u.time_s > 0.8).primary
    assert degrees_off(primary, np.degrees(np.arctan2(place[1], place[0])), 0) < 5


def test_a_short_line_keeps_neighbours_apart():
    array = line(4, 0.02)
    updates = updates_of(speech(array, [(0.4, 2, 20, 0), (2.2, 4, -20, 0), (4.2, 6, 20, 0)], 6), array)
    faced = [next(u for u in updates if u.time_s > time_s).primary for time_s in (1.5, 2.6, 4.6)]
    assert [track.id for track in faced] == [0, 1, 0]
    assert np.degrees([track.azimuth for track in faced]) == pytest.approx([20, -20, 20], abs=4)


def test_a_stream_that_starts_in_mid_sentence_is_heard_within_half_a_second():
    updates = updates_of(talker(SMALL, 60, seconds=3)[RATE:], SMALL)
    assert next(update.time_s for update in updates if update.primary) < 0.5


def test_dropouts_move_no_track():
    audio = talker(SMALL, 60, seconds=4)
    for start in range(RATE, len(audio), 7001):
        audio[start : start + 384] = 0
    assert max(degrees_off(t, 60, 20) for u in updates_of(audio, SMALL)[50:] for t in u.tracks) < 6


@pytest.mark.long
def test_the_default_for_pairs_matches_dekpf_on_a_talker_outside_them():
    scene = room_scene("table", seconds=8)
    ours, theirs = (
        one_talker_scores(scene.truth, tracks_of(scene, tracker=name), scene.array) for name in ("default", "dekpf")
    )
    assert ours["on_spot"] >= min(theirs["on_spot"], 0.95)


@pytest.mark.parametrize("seed", range(3))
def test_a_talker_whose_echoes_are_12_db_louder_is_found(seed):
    rng, times = np.random.default_rng(seed), np.arange(RATE) / RATE
    tail = diffuse_noise(waves_of(SMALL), RATE, RATE, rng, pink=False) * (10 ** (-3 * times) * (times > 0.006))[:, None]
    direct = plane_wave(signal.unit_impulse(RATE, 40), SMALL, -50, 5)
    response = direct + 4 * tail * np.linalg.norm(direct) / np.linalg.norm(tail)
    voice = np.pad(0.01 * synthetic_voice(4 * RATE, RATE, rng), (RATE // 2, 0))
    updates = updates_of(signal.oaconvolve(voice[:, None], response, axes=0)[: len(voice)] + hiss(4.5, SMALL), SMALL)
    assert np.mean([bool(u.primary) and abs(np.degrees(u.primary.azimuth) + 50) < 15 for u in updates[62:]]) > 0.9


def test_a_hypothesis_with_no_evidence_stops_sounding_whatever_the_network_says():
    fitted = load_fitted()
    credulous = SimpleNamespace(step=lambda *_: 50.0, new_state=fitted.echo_classifier.new_state)
    method = replace(
        METHODS["default"], build=partial(DefaultTracker, fitted=replace(fitted, echo_classifier=credulous))
    )
    audio = speech(LARGE, [(0.4, 1.5, 130, 20), (0.4, 5, 20, 20)], 5)
    updates = Engine(LARGE, RATE, tracker=method).push(audio).updates
    far = [u.time_s for u in updates for t in u.tracks if t.active and degrees_off(t, 130, 20) < 15]
    assert 1.5 < max(far) < 3


@pytest.mark.parametrize("gap_deg", [35, 45])
def test_two_who_take_turns_side_by_side_at_a_small_ring_keep_their_ids(gap_deg):
    updates = updates_of(speech(SMALL, [(0.4, 2, 0, 15), (2.5, 4, gap_deg, 15), (4.5, 6, 0, 15)], 6), SMALL)
    assert [next(u for u in updates if u.time_s > time_s).primary.id for time_s in (1.9, 3.9, 5.9)] == [0, 1, 0]


def test_an_array_that_is_too_wide_for_directions_says_so(caplog):
    Engine(line(8, 0.12), RATE)
    assert not caplog.text
    Engine(line(4, 1.0), RATE)
    assert "spans 3.0 m, which is too wide for directions" in caplog.text
