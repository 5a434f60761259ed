"""A run that is interrupted, or that meets another, loses nothing."""

import signal

import pytest
from helpers import SMALL, save_recording, speech
from rosbags.highlevel import AnyReader

from tdoa_tracking import Engine
from tdoa_tracking.support.files import streaming

TALK = speech(SMALL, [(0.4, 2, 60, 20), (1.2, 3, -70, 20)], 3)
OUTPUTS = [("track", "a.csv"), ("track", "a.mcap"), ("track", "a.db3"), ("separate", "voices")]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Runs a command into out/, and calls `meanwhile` after a second of its sound."""
    (audio, array), push = save_recording(tmp_path, TALK, SMALL), Engine.push
    (tmp_path / "out").mkdir()

    def run(command, name, meanwhile=lambda: None):
        def pushing(self, samples, start):
            if start == 12000:
                meanwhile()
            return push(self, samples, start)

        monkeypatch.setattr(Engine, "push", pushing)
        return cli(command, audio, "--array", array, "--block", 4000, "-o", f"{tmp_path}/out/{name}")

    return run


def contents(path):
    return {each.name: each.read_bytes() for each in (path.iterdir() if path.is_dir() else [path])}


def holds_one_second(path):
    if path.suffix in (".mcap", ".db3"):
        with AnyReader([path]) as reader:
            return reader.topics["/tracks"].msgcount == 61
    return (path / "tracks.csv" if path.is_dir() else path).read_text().splitlines()[-1].startswith("0.992000,0,1,1,")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(("command", "name"), OUTPUTS)
def test_a_part_takes_a_free_name_and_is_called_a_part(run, tmp_path, caplog, command, name, number):
    assert run(command, name, lambda: signal.raise_signal(number))[0] == 128 + number
    (part,) = (tmp_path / "out").iterdir()
    assert (part.name, holds_one_second(part)) == (name, True)
    assert f"the part done so far is in {part}" in caplog.text


@pytest.mark.parametrize(("command", "name"), OUTPUTS)
def test_a_part_goes_beside_a_complete_output_and_beside_an_earlier_part(run, tmp_path, caplog, command, name):
    run(command, name)
    complete = tmp_path / "out" / name
    before = contents(complete)
    for mark in (".partial", ".partial-2"):
        assert run(command, name, lambda: signal.raise_signal(signal.SIGINT))[0] == 130
        part = complete.with_name(complete.stem + mark + complete.suffix)
        assert (contents(complete), holds_one_second(part)) == (before, True)
        assert f"is in {part}, and the earlier {complete} is left as it was" in caplog.text


@pytest.mark.parametrize(("command", "name"), [*OUTPUTS, ("track", "bag/")])
def test_a_second_run_into_the_same_output_is_refused_and_the_first_ends_well(run, tmp_path, command, name):
    second = []
    assert run(command, name, lambda: second.extend(run(command, name)))[0] == 0
    assert (second[0], "another run is writing" in second[2]) == (2, True)
    assert [path.name for path in (tmp_path / "out").iterdir()] == [name.rstrip("/")]


def test_a_live_run_and_one_on_a_file_keep_out_of_each_other_s_way(run, tmp_path):
    def listen():
        with pytest.raises(ValueError, match="another run is writing"), streaming(path, "tracks file"):
            pass

    with streaming(path := tmp_path / "out/a.csv", "tracks file"):
        assert "another run is writing" in run("track", "a.csv")[2]
        listen()
    assert run("track", "a.csv", listen)[0] == 0
