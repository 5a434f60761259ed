import pytest
from helpers import room_scene


def table(output):
    heading, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines())
    return [dict(zip(heading, row, strict=True)) for row in rows]


@pytest.mark.long
def test_evaluate_sweeps_conditions_and_draws(cli, tmp_path):
    words = "evaluate --seconds 2.5 --seeds 2 --t60 0 0.2 --trackers default ukf:similarity=kl -o"
    rows = table(cli(*words.split(), tmp_path / "a.svg")[1])
    assert [(row["T60 (s)"], row["tracker"]) for row in rows] == [
        (t, n) for t in ("0", "0.2") for n in ("default", "ukf:similarity=kl")
    ]
    assert float(rows[0]["azimuth RMSE (deg)"]) < 3
    assert float(rows[1]["TDOA RMSE (samples)"]) < 1
    assert "ukf:similarity=kl" in (tmp_path / "a.svg").read_text()


@pytest.mark.long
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


@pytest.mark.long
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


@pytest.mark.long
def test_bench_reports_every_figure(cli):
    rows = table(cli("bench", "--microphones", 4, "--seconds", 2, "--trackers", "default", "cpf")[1])
    assert [row.pop("tracker") for row in rows] == ["default", "separate", "cpf"]
    assert all(float(cell) >= 0 for row in rows for cell in row.values())
    assert "no ODAS binary" in cli("bench", "--odas", "absent")[2]


@pytest.mark.long
def test_bench_in_real_time_reports_cpu_and_latency(cli):
    tracking, separating = table(cli("bench", "--real-time", "--microphones=4", "--seconds=2", "--tracker=default")[1])
    assert (tracking.pop("tracker"), separating["tracker"]) == ("default", "separate")
    assert all(float(cell) > 0 for cell in (*tracking.values(), separating["CPU (s/s)"]))
