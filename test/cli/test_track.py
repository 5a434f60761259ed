import csv
import fcntl
import io
import os
import pty
import struct
import sys
import termios
import time

import numpy as np
import pytest
import soundfile
from helpers import SMALL, csv_text, run_command, talker, updates_of

import tdoa_tracking
from tdoa_tracking import Engine, InputError, Pipeline, load_array, track_file
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.evaluation.series import read_tracks, read_truth


def test_track_writes_the_documented_columns_and_the_library_s_tracks(cli, recording):
    code, output, errors = cli("track", recording[0], "--array", recording[1], "--block", 100)
    assert (code, errors) == (0, "")
    assert output == csv_text(track_file(recording[0], load_array(recording[1])))
    last = list(csv.DictReader(io.StringIO(output)))[-1]
    assert float(last["azimuth_deg"]) == pytest.approx(60, abs=1)
    assert [last[key] for key in ("time_s", "track_id", "active", "primary", "x_m")] == ["2.000000", "0", "1", "1", ""]


def test_resampled_input_is_causal_and_the_same_for_any_block():
    audio = talker(SMALL, 60, rate=44100)
    updates = updates_of(audio, SMALL, 44100)
    assert updates_of(audio[: round(updates[80].time_s * 44100)], SMALL, 44100, block=333) == updates[:81]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.wav --array array.yaml", "absent.wav: No such file"),
        ("array.yaml --array array.yaml", "not a sound file"),
        ("audio.wav --array absent.yaml", "absent.yaml"),
        ("audio.wav --array audio.wav", "larger than the limit"),
        ("stereo.wav --array array.yaml", "stereo.wav has only 2 channels"),
        ("audio.wav --array array.yaml --tracker defualt", "did you mean 'default'"),
        ("short.wav --array array.yaml", "too short"),
        ("audio.wav --array array.yaml --block 0", "block must be from 1"),
        ("audio.wav --array array.yaml --hold-s nan", "hold_s must be from"),
        ("audio.wav --array array.yaml --min-frequency-hz 4000 --max-frequency-hz 3000", "too narrow"),
        ("audio.wav --array array.yaml -o absent/tracks.csv", "cannot write"),
        ("audio.wav --array array.yaml -o audio.wav", "also an input"),
    ],
)
def test_a_mistake_gets_one_message_and_loses_nothing(cli, recording, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    soundfile.write("stereo.wav", np.zeros((9000, 2)), 16000)
    soundfile.write("short.wav", np.zeros((9, 4)), 16000)
    (tmp_path / "tracks.csv").write_text(csv_text([]))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, _, errors = cli("track", "-o", "tracks.csv", *words.split())
    assert code == 2
    assert cause in errors
    assert errors.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_interrupted_run_keeps_the_earlier_output(cli, recording, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "tracks.csv").write_text(csv_text([]))
    monkeypatch.setattr(Engine, "push", interrupt)
    assert cli("track", recording[0], "--array", recording[1], "-o", tmp_path / "tracks.csv")[0] == 130
    assert (tmp_path / "tracks.csv").read_text() == csv_text([])
    assert len(list(tmp_path.iterdir())) == 3


def test_long_work_shows_a_progress_bar_on_a_terminal(monkeypatch):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 80, 0, 0))
    with os.fdopen(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        for _ in with_progress(range(4), 4):
            time.sleep(0.15)
        assert b"to go" in os.read(screen, 4096)
    os.close(screen)


def test_simulate_track_and_plot_work_together(cli, tmp_path):
    assert cli("simulate", "turns", "--seconds", 3, "--t60", 0.2, "-o", tmp_path)[0] == 0
    tracks, picture = tmp_path / "$\\x$ tracks.csv", tmp_path / "tracks.png"
    assert cli("track", tmp_path / "audio.wav", "--array", tmp_path / "array.yaml", "-o", tracks)[0] == 0
    assert cli("plot", tracks, "--truth", tmp_path / "truth.csv", "-o", picture)[0] == 0
    truth = read_truth(tmp_path / "truth.csv")
    assert np.median(read_tracks(tracks).azimuth) == pytest.approx(truth[truth.active].azimuth[0], abs=0.05)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_tracking_imports_no_ros_plotting_or_simulation(recording):
    imports = run_command(
        "track", recording[0], "--array", recording[1], env={**os.environ, "PYTHONVERBOSE": "1"}
    ).stderr
    assert "import 'tdoa_tracking.pipeline'" in imports
    for name in ("rclpy", "matplotlib", "pyroomacoustics", "rosbags", "sounddevice", "scipy.signal"):
        assert f"import '{name}'" not in imports


def test_the_public_names_exist_and_settings_are_checked():
    assert all(getattr(tdoa_tracking, name) for name in tdoa_tracking.__all__)
    with pytest.raises(InputError, match="did you mean 'hold_s'"):
        Pipeline(SMALL, 16000, settings={"hold": 1})
    with pytest.raises(InputError, match=r"shape \(samples, channels\)"):
        Pipeline(SMALL, 16000).push(np.zeros(100))
