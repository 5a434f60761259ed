import csv
import io

import numpy as np
import pytest
from helpers import LARGE, RATE, ROOT, WALL_PAIRS, save_recording, speech, talker, talker_at, updates_of

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.evaluation.scenes import ceiling_pairs
from tdoa_tracking.trackers.feeds import DELAYS
from tdoa_tracking.trackers.method import Setup


def last_row(cli, recording, tracker, paper, *words):
    file = ROOT / f"config/{paper}_paper.yaml"
    code, output, errors = cli(
        "track", recording[0], "--array", recording[1], "--tracker", tracker, "--params-file", file, *words
    )
    assert code == 0, errors
    return {key: float(cell) for key, cell in list(csv.DictReader(io.StringIO(output)))[-1].items() if cell}


@pytest.mark.parametrize("paper", ["tdoa_gmm", "mh_gmf"])
@pytest.mark.parametrize("tracker", ["ukf", "ukf-gating", "sir-pf", "mh-pf", "mh-gmf"])
def test_the_tdoa_filters_as_published_find_a_talker_in_free_field(cli, tmp_path, paper, tracker):
    row = last_row(cli, save_recording(tmp_path, talker(LARGE, 60), LARGE), tracker, paper)
    assert row["azimuth_deg"] == pytest.approx(60, abs=4)


@pytest.mark.parametrize("tracker", ["dekpf", "cekpf", "cpf"])
def test_the_room_filters_as_published_find_a_talker_in_free_field(cli, tmp_path, tracker):
    array = ceiling_pairs(4, 3)
    row = last_row(cli, save_recording(tmp_path, talker_at(array, (4.2, 2.2, 1.5), 3), array), tracker, "dekpf")
    assert (row["x_m"], row["y_m"]) == pytest.approx((4.2, 2.2), abs=0.25)


def test_the_hybrid_paper_s_model_serves_its_own_settings_and_no_others(cli, tmp_path, training):
    model, file = tmp_path / "paper.npz", ROOT / "config/hybrid_paper.yaml"
    words = ["--array", training / "array.yaml"]
    assert cli("train", training / "positions.csv", *words, "--params-file", file, "-o", model)[0] == 0
    assert np.load(model)["format_version"] == 2
    recording = save_recording(tmp_path, talker_at(WALL_PAIRS, (3.1, 2.7, 1.5)), WALL_PAIRS)
    for tracker in ("hybrid", "knn-kf"):
        row = last_row(cli, recording, tracker, "hybrid", "--model", model)
        assert (row["x_m"], row["y_m"]) == pytest.approx((3.1, 2.7), abs=0.25)
    code, _, errors = cli("track", recording[0], *words, "--tracker", "hybrid", "--model", model)
    assert (code, "trained with rtf_estimate paper" in errors) == (2, True)


def test_a_default_model_keeps_format_1(model):
    assert np.load(model)["format_version"] == 1


def test_a_setting_for_another_of_the_family_gets_a_warning(caplog):
    updates_of(talker(LARGE, 60, seconds=0.5), LARGE, tracker="ukf", settings={"sharpness": 1.0})
    assert caplog.messages == ["the tracker 'ukf' has no use for sharpness"]


@pytest.mark.parametrize(("restart", "ids"), [(True, {0, 1}), (False, {0})])
def test_only_a_restart_finds_a_talker_on_the_other_side(restart, ids):
    audio = speech(LARGE, [(0.4, 1.5, 0, 20), (1.6, 3, 170, 20)], 3)
    updates = updates_of(audio, LARGE, tracker="ukf-gating", settings={"restart": restart})
    assert {track.id for update in updates for track in update.tracks} == ids


def test_one_lag_a_sample_gives_whole_samples():
    *_, last = DELAYS.observations(Setup(LARGE, RATE, {"lags_per_sample": 1}), [AudioBlock(talker(LARGE, 33), RATE, 0)])
    delays = last.candidates.mixture.means * RATE
    assert delays == pytest.approx(np.rint(delays), abs=1e-4)
    assert delays.any()
