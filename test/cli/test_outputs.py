import csv
import json
import os
import re
import signal
import subprocess
import time

import pytest
import soundfile
from helpers import COMMAND, RATE, RELEASES, SMALL, talker
from rosbags.highlevel import AnyReader

from tdoa_tracking import Engine, InputError
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.file import write_sound
from tdoa_tracking.evaluation.plots import new_figure, save_figure
from tdoa_tracking.geometry.array_file import array_text, save_array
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


USERS_FILES = {
    "params.yaml": b"hold_s: 0.5\n",
    "notes.csv": b"time_s,who\n1.0,me\n",
    "data.jsonl": b'{"time_s": 1.0}\n',
    "ros.yaml": (RELEASES[0] / "params.yaml").read_bytes(),
    "model.csv": (RELEASES[0] / "model.npz").read_bytes(),
    "a.mcap": (RELEASES[0] / "audio.mcap").read_bytes(),
    "a.db3": (RELEASES[0] / "audio.db3").read_bytes(),
    "recorded.mcap": (RELEASES[0] / "tracks.mcap").read_bytes().replace(b"/markers", b"/odom_tf"),
}


@pytest.mark.parametrize("name", USERS_FILES)
def test_tracks_never_replace_a_user_s_file(cli, recording, tmp_path, name):
    (tmp_path / name).write_bytes(USERS_FILES[name])
    code, _, errors = cli("track", recording[0], "--array", recording[1], "-o", tmp_path / name)
    assert (code, "is not replaced" in errors, (tmp_path / name).read_bytes()) == (2, True, USERS_FILES[name])


def save_own(path):
    if path.suffix in (".wav", ".flac"):
        write_sound(path, AudioBlock(talker(SMALL, 60), RATE, 0))
    elif path.suffix == ".yaml":
        save_array(SMALL, path)
    else:
        save_figure(new_figure(1, 1, "ours"), path)


def save_users(path):
    if path.suffix in (".wav", ".flac"):
        soundfile.write(path, talker(SMALL, 60), RATE, "PCM_24")
    elif path.suffix == ".yaml":
        path.write_text(array_text(SMALL))
    else:
        new_figure(1, 1, "theirs").savefig(path)


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".yaml", ".png", ".svg", ".pdf"])
def test_an_output_replaces_its_own_earlier_one_but_not_a_user_s_file_of_the_same_format(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.touch()
    save_own(path)
    save_own(path)
    save_users(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="is not replaced"):
        save_own(path)
    assert path.read_bytes() == before


def test_simulate_replaces_its_own_folder_and_no_part_of_a_user_s(cli, tmp_path):
    words = ["simulate", "turns", "--seconds", 2, "--t60", 0, "-o", tmp_path]
    assert cli(*words)[0] == cli(*words)[0] == 0
    (tmp_path / "array.yaml").write_text("microphones: []")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert cli(*words, "--seed", 1)[0] == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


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


@pytest.mark.parametrize(("name", "number"), [("a.csv", signal.SIGINT), ("a.mcap", signal.SIGTERM)])
def test_an_interrupted_run_keeps_what_it_has(cli, recording, tmp_path, monkeypatch, name, number):
    push = Engine.push

    def interrupted(self, samples, start):
        if start == 12000:
            signal.raise_signal(number)
        return push(self, samples, start)

    monkeypatch.setattr(Engine, "push", interrupted)
    assert (
        cli("track", recording[0], "--array", recording[1], "--block", 4000, "-o", tmp_path / name)[0] == 128 + number
    )
    if name == "a.csv":
        assert (tmp_path / name).read_text().splitlines()[-1].startswith("0.992000,0,1,1,")
    else:
        with AnyReader([tmp_path / name]) as reader:
            assert reader.topics["/tracks"].msgcount == 61
    assert not list(tmp_path.glob(".*"))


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
        tracks = next(tracks for line in process.stdout if (tracks := json.loads(line)["tracks"]))
        process.send_signal(signal.SIGINT)
        assert all(json.loads(line)["time_s"] for line in process.stdout)
    assert (process.returncode, tracks[0]["azimuth_deg"]) == (0, pytest.approx(60, abs=10))
