from dataclasses import replace

import numpy as np
import pytest
from support import SMALL, room_scene

from tdoa_tracking.evaluation.scores import many_talker_scores, one_talker_scores, ospa
from tdoa_tracking.evaluation.series import Series


def still(*azimuths_deg, seconds=3):
    times, count = np.arange(1, 50 * seconds + 1) / 50, len(azimuths_deg)
    ids, rows = np.tile(np.arange(count), len(times)), count * len(times)
    azimuths = np.radians(azimuths_deg)[ids]
    return Series(
        times.repeat(count),
        ids,
        ids >= 0,
        ids == 0,
        azimuths,
        0 * azimuths,
        np.full((rows, 3), np.nan),
        np.zeros((rows, 0)),
    )


def test_one_talker_s_errors_are_measured_across_the_wrap():
    scores = one_talker_scores(still(178), still(-176), SMALL)
    assert [scores[key] for key in ("azimuth", "direction", "anomalies", "on_target", "answered")] == pytest.approx(
        [6, 6, 1, 1, 1]
    )


def test_misses_ghosts_and_swaps_are_counted():
    truth = still(0, 90)
    perfect = many_talker_scores(truth, truth, SMALL)
    assert perfect == pytest.approx({"ntve": 0, "hit_rate": 1, "f1": 1, "id_swaps": 0, "ospa": 0})
    half = many_talker_scores(truth, still(1, -90), SMALL)
    assert [half["f1"], half["hit_rate"], half["ospa"]] == pytest.approx([0.5, 0.5, 8])
    assert (
        many_talker_scores(truth, replace(truth, id=np.where(truth.time_s > 2, 1 - truth.id, truth.id)), SMALL)[
            "id_swaps"
        ]
        == 2
    )


def test_ospa_charges_the_cutoff_for_each_unmatched_source():
    assert ospa(np.array([[3.0, 40.0, 50.0]]), 15) == 11
    assert ospa(np.zeros((0, 0)), 15) == 0


def table(output):
    heading, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines())
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_evaluate_sweeps_conditions_and_draws(cli, tmp_path):
    words = "evaluate --seconds 2.5 --seeds 2 --t60 0 0.2 --trackers default ukf:similarity=kl -o"
    rows = table(cli(*words.split(), tmp_path / "a.svg")[1])
    assert [(row["T60 (s)"], row["tracker"]) for row in rows] == [
        (t, n) for t in ("0", "0.2") for n in ("default", "ukf:similarity=kl")
    ]
    assert float(rows[0]["azimuth RMSE (deg)"]) < 3
    assert float(rows[1]["TDOA RMSE (samples)"]) < 1
    assert "ukf:similarity=kl" in (tmp_path / "a.svg").read_text()


def test_evaluate_trains_and_counts_for_the_trackers_that_need_it(cli):
    (hybrid,) = table(
        cli(
            *[
                "evaluate",
                "--scene",
                "weave",
                "--seconds",
                "3",
                "--seeds",
                "1",
                "--t60",
                "0",
                "--pairs",
                "3",
                "--trackers",
                "hybrid",
            ]
        )[1]
    )
    assert float(hybrid["RMSE (m)"]) < 0.25
    (gsct,) = table(
        cli(*["evaluate", "--scene", "choir", "--seconds", "4", "--seeds", "1", "--t60", "0", "--trackers", "gsct-pf"])[
            1
        ]
    )
    assert float(gsct["hit rate"]) > 0.7


def test_evaluate_and_every_view_on_a_recording(cli, tmp_path, monkeypatch):
    room_scene("walker", seconds=6).save(tmp_path)
    monkeypatch.chdir(tmp_path)
    (row,) = table(cli("evaluate", "audio.wav", "--array", "array.yaml", "--truth", "truth.csv")[1])
    assert float(row["DOA RMSE (deg)"]) < 4
    cli("track", "audio.wav", "--array", "array.yaml", "-o", "tracks.csv")
    for source, view, words in (
        ("audio.wav", "gcc", "reweighted"),
        ("audio.wav", "likelihood", "GSCT"),
        ("tracks.csv", "delays", "delay 0-1"),
    ):
        assert (
            cli("plot", source, "--view", view, "--array", "array.yaml", "--truth", "truth.csv", "-o", "a.svg")[0] == 0
        )
        assert words in (tmp_path / "a.svg").read_text()


def test_positions_are_drawn_on_a_floor_plan(cli, training, tmp_path):
    cli("track", training / "3.wav", "--array", training / "array.yaml", "-o", tmp_path / "tracks.csv")
    cli("plot", tmp_path / "tracks.csv", "--array", training / "array.yaml", "-o", tmp_path / "a.svg")
    assert "microphones" in (tmp_path / "a.svg").read_text()


def test_bench_reports_every_figure(cli):
    rows = table(cli("bench", "--microphones", 4, "--seconds", 2, "--trackers", "default", "cpf")[1])
    assert [row.pop("tracker") for row in rows] == ["default", "cpf"]
    assert all(float(cell) >= 0 for row in rows for cell in row.values())
    assert "no ODAS binary" in cli("bench", "--odas", "absent")[2]
