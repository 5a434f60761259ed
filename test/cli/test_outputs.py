import csv
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import time

import pytest
import soundfile
from helpers import COMMAND, RATE, RELEASES, SMALL, run_command, talker

from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.support.files import drafting


@pytest.mark.parametrize("name", ["out.jsonl", "out.json"])
def test_json_lines_hold_the_csv_s_values(cli, recording, tmp_path, name):
    words = ["track", recording[0], "--array", recording[1], "--tracker", "ukf", "-o"]
    rows = list(csv.DictReader(cli(*words, "-")[1].splitlines()))
    assert cli(*words, tmp_path / name)[0] == cli(*words, tmp_path / name)[0] == 0
    updates = [json.loads(line) for line in (tmp_path / name).read_text().splitlines()]
    assert updates[0]["tracks"] == []
    tracks = [track for update in updates for track in update["tracks"]]
    assert tracks == [{key: float(cell) if cell else None for key, cell in row.items()} for row in rows]


@pytest.mark.parametrize("name", ["params.yaml", "model.NPZ", "take.wav", "thesis.docx", "script.py", "turns.rttm"])
def test_tracks_never_replace_a_file_of_another_kind(cli, recording, tmp_path, name):
    (tmp_path / name).write_text("mine")
    code, _, errors = cli("track", recording[0], "--array", recording[1], "-o", tmp_path / name)
    assert (code, "is not replaced" in errors, (tmp_path / name).read_text()) == (2, True, "mine")


@pytest.mark.parametrize(
    ("command", "name"),
    [("track", "x.rttm"), ("track", "x.srt"), ("track", "x.wav"), ("track", "x.xlsx"), ("check", "x.cfg")],
)
def test_a_name_that_promises_another_format_is_refused(cli, recording, tmp_path, command, name):
    code, _, errors = cli(command, recording[0], "--array", recording[1], "-o", tmp_path / name)
    assert (code, "promises another format" in errors, (tmp_path / name).exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["notes.csv", "out.txt", "out.dat", "out"])
def test_tracks_replace_a_file_whose_suffix_is_theirs_or_says_nothing(cli, recording, tmp_path, name):
    (tmp_path / name).write_text("earlier")
    assert cli("track", recording[0], "--array", recording[1], "-o", tmp_path / name)[0] == 0
    assert (tmp_path / name).read_text().startswith("time_s,track_id")


def test_simulate_replaces_what_any_release_wrote_but_no_input(cli, tmp_path):
    shutil.copy(RELEASES[1] / "array.yaml", tmp_path)
    shutil.copy(RELEASES[1] / "voices/track_0.wav", tmp_path / "audio.wav")
    words = ["simulate", "turns", "--seconds", 2, "--t60", 0, "-o", tmp_path]
    assert cli(*words)[0] == 0
    (tmp_path / "room.yaml").write_text((RELEASES[2] / "room.yaml").read_text().replace("small.", "array."))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for array in ("array.yaml", "room.yaml"):
        assert "is also an input" in cli(*words, "--array", tmp_path / array)[2]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_of_the_bag_that_is_read_is_an_input(cli, tmp_path):
    (bag := tmp_path / "bag").mkdir()
    stored = shutil.copyfile(RELEASES[0] / "audio.mcap", bag / "bag_0.mcap")
    save_array(ring(2, 0.05), tmp_path / "array.yaml")
    words = ["track", bag, "--array", tmp_path / "array.yaml", "-o"]
    assert "is also an input" in cli(*words, stored)[2]
    assert cli(*words, bag / "tracks.csv")[0] == cli(*words, bag / "tracks.csv")[0] == 0


@pytest.mark.parametrize("name", ["a.db3", "a.b.mcap"])
def test_the_metadata_inside_a_bag_names_its_file(cli, recording, tmp_path, name):
    assert cli("track", recording[0], "--array", recording[1], "-o", tmp_path / name)[0] == 0
    assert set(re.findall(rb"a\.[b.]*(?:db3|mcap)[.\w]*", (tmp_path / name).read_bytes())) == {name.encode()}


def test_a_sqlite_bag_whose_name_would_be_read_as_a_uri_is_refused(cli, recording, tmp_path):
    code, _, errors = cli("track", recording[0], "--array", recording[1], "-o", tmp_path / "take#1.db3")
    assert (code, "none of ? # %" in errors) == (2, True)


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.mcap", "tracks.db3"])
def test_earlier_tracks_are_replaced_unless_they_are_read_only(cli, recording, tmp_path, name):
    (tmp_path / name).write_bytes((RELEASES[0] / name).read_bytes())
    words = ["track", recording[0], "--array", recording[1], "-o", tmp_path / name]
    assert cli(*words)[0] == 0
    (tmp_path / name).chmod(0o444)
    assert "read-only" in cli(*words)[2]


@pytest.mark.parametrize("output", ["-", "/dev/full"])
def test_a_full_device_gives_a_message(recording, output):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        words = [*COMMAND, "track", recording[0], "--array", recording[1], "-o", output]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), "No space left" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("name", ["t.csv", "t.db3", "t.mcap", "bag/"])
def test_a_disk_that_fills_gives_a_message_and_leaves_nothing(recording, tmp_path, name):
    (folder := tmp_path / "out").mkdir()
    words = ["track", recording[0], "--array", recording[1], "-o", f"{folder}/{name}"]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # or Python would cache modules that are cut off
    done = run_command(*words, env=env, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)))
    assert (done.returncode, done.stderr.count("\n"), list(folder.iterdir())) == (2, 1, [])
    assert f"cannot write {folder}" in done.stderr


def test_a_frame_id_that_is_no_text_is_refused(cli, recording, tmp_path):
    recording[1].write_text(recording[1].read_text().replace("mic_array", r'"mic\ud800"'))
    code, _, errors = cli("track", recording[0], "--array", recording[1], "-o", tmp_path / "a.mcap")
    assert (code, "frame_id must be a name of printable characters" in errors) == (2, True)


def test_a_plot_takes_a_file_name_that_is_not_utf_8(cli, tmp_path):
    tracks = shutil.copy(RELEASES[1] / "tracks.csv", tmp_path / os.fsdecode(b"K\xfcche.csv"))
    assert cli("plot", tracks, "-o", tmp_path / "a.svg")[0] == 0
    assert "Küche" in (tmp_path / "a.svg").read_text()


def test_a_run_that_waits_for_a_pipe_ends_on_a_signal(recording, tmp_path):
    soundfile.write(recording[0], talker(SMALL, 60), RATE, "PCM_16")
    output = tmp_path / "a.csv"
    with subprocess.Popen(
        [*COMMAND, "track", "-", "--array", recording[1], "-o", output], stdin=subprocess.PIPE
    ) as process:
        process.stdin.write(recording[0].read_bytes())
        process.stdin.flush()
        while not (output.exists() and "\n2.000000," in output.read_text()):
            assert process.poll() is None
            time.sleep(0.02)
        process.terminate()
        assert process.wait() == 128 + signal.SIGTERM


def test_the_drafts_of_killed_runs_are_removed_but_not_those_in_use(cli, recording, tmp_path):
    (tmp_path / ".draft-1-a.csv").write_text("half")
    with drafting(tmp_path / "b.csv") as draft:
        for path in tmp_path.glob(".draft-*"):
            os.utime(path, (0, 0))
        cli("track", recording[0], "--array", recording[1], "-o", tmp_path / "a.csv")
        assert list(tmp_path.glob(".draft-*")) == [draft.parent]


def test_listen_writes_json_lines_as_they_come(sound_server, recording):
    sound_server.play(talker(SMALL, 60))
    words = [*COMMAND, "listen", "--array", recording[1], "--device", "pulse", "--format", "jsonl"]
    with subprocess.Popen(words, env=sound_server.env, stdout=subprocess.PIPE) as process:
        updates = (update for update in map(json.loads, process.stdout) if update["time_s"] > 2)  # a whole loop
        track = next(track for update in updates for track in update["tracks"] if track["active"])
        process.send_signal(signal.SIGINT)
        assert all(json.loads(line)["time_s"] for line in process.stdout)
    assert (process.returncode, track["azimuth_deg"]) == (0, pytest.approx(60, abs=10))
