import numpy as np
import pytest
from helpers import (
    CUBE,
    LARGE,
    LINE,
    RATE,
    array_of,
    degrees_off,
    hiss,
    plane_wave,
    room_scene,
    speech,
    talker,
    tracks_of,
    updates_of,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.peaks import PeakMixture
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.papers.mh_gmf.filter import proximately_consistent
from tdoa_tracking.papers.tdoa_gmm.observation import Observation

FILTERS = ["ukf", "ukf-gating", "sir-pf", "mh-pf", "mh-gmf"]
each_filter = pytest.mark.parametrize("tracker", FILTERS)


@pytest.mark.parametrize("similarity", ["bhattacharyya", "kl"])
def test_the_prediction_recovers_a_lower_true_peak(similarity):
    peaks = PeakMixture(np.array([[0.6, 0.4]]), np.array([[-9.0, 8.0]]), np.ones((1, 2)))
    candidates = TdoaCandidates(0, None, None, None, peaks)

    def delay(similarity, estimate="max", gated=False):
        return Observation(candidates, np.array([7.5]), np.ones(1), similarity, gated, 9).delays(estimate)[0][0]

    assert (delay("none"), delay("none", gated=True)) == (-9, 8)
    assert delay(similarity) == pytest.approx(8)
    assert 7.5 < delay(similarity, "mean") <= 8


def test_the_mode_is_the_highest_point_of_the_mixture():
    peaks = PeakMixture(np.array([[0.4, 0.3, 0.3]]), np.array([[-6.0, 2.0, 2.8]]), np.ones((1, 3)))
    lags = np.linspace(-10, 10, 2001)
    assert peaks.modes()[0] == pytest.approx(lags[peaks.density(lags).argmax()], abs=0.02)


def test_the_greedy_rule_combines_the_likeliest_samples_first():
    observations = proximately_consistent(np.array([[5, 1, -2], [0, 9, 7]]), np.array([0, 10]))
    assert observations.tolist() == [[1, 9], [-2, 7], [5, 0]]


@each_filter
@pytest.mark.parametrize(
    ("array", "true", "reported"),
    [
        (LARGE, (20, 89), (20, 89)),
        (LARGE, (180, -35), (180, 35)),
        (CUBE, (-179, -30), (-179, -30)),
        (LINE, (130, 0), (50, 0)),
    ],
)
def test_the_zenith_the_mirror_and_the_wrap(tracker, array, true, reported):
    assert degrees_off(updates_of(talker(array, *true), array, tracker=tracker)[-1].primary, *reported) < 6


@each_filter
def test_it_follows_through_180_degrees(tracker):
    spells = [(0.4 + 0.2 * i, 0.6 + 0.2 * i, 160 + 3 * i, 30) for i in range(14)]
    last = updates_of(speech(LARGE, spells, 3.2), LARGE, tracker=tracker)[-1].primary
    assert last.id == 0
    assert degrees_off(last, -161, 30) < 6


@each_filter
def test_uncertainty_grows_in_silence_and_a_new_talker_is_found(tracker):
    updates = updates_of(speech(LARGE, [(0.4, 1.5, 0, 30), (3, 4, 140, 30)], 4), LARGE, tracker=tracker)
    speaking, silent, new = (next(u.primary for u in updates if u.time_s > time_s) for time_s in (1.4, 2.9, 3.4))
    assert silent.covariance[0] > 5 * speaking.covariance[0]
    assert degrees_off(new, 140, 30) < 8
    assert new.id != speaking.id


@pytest.mark.parametrize("tracker", ["default", *FILTERS])
@settings(max_examples=3)
@given(st.integers(1, 1000))
def test_turning_the_array_turns_the_answer(tracker, seed):
    turn = Rotation.random(random_state=seed)
    turned = array_of(turn.apply(CUBE.positions))
    found = updates_of(talker(CUBE, 30, 20, seconds=1.2), turned, tracker=tracker)[-1].primary
    assert degrees_off(found, *np.degrees(angles(turn.apply(unit_vector(*np.radians([30, 20])))))) < 4


@pytest.mark.long
def test_in_a_room_the_similarity_and_the_hypotheses_help():
    scene = room_scene("walker", seconds=6)

    def error(tracker, **settings):
        return one_talker_scores(scene.truth, tracks_of(scene, tracker=tracker, settings=settings), scene.array)[
            "direction"
        ]

    better = [
        error("ukf", similarity="bhattacharyya"),
        error("ukf", similarity="kl", estimate="mean"),
        error("mh-gmf"),
        error("mh-pf"),
    ]
    assert max(better[:1] + better[2:]) < 7
    assert max(better) < error("ukf")


def test_the_papers_plain_gcc_is_an_option():
    audio = hiss(2, LARGE)
    audio[RATE:] += plane_wave(0.1 * np.random.default_rng(0).standard_normal(RATE), LARGE, 77, 40)
    plain = {"weighting": "phat", "averaging_s": 0, "frame_s": 0.064, "hop_s": 0.032}
    assert degrees_off(updates_of(audio, LARGE, tracker="mh-gmf", settings=plain)[-1].primary, 77, 40) < 5
