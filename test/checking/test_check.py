import numpy as np
import pytest
from helpers import (
    CUBE,
    LARGE,
    SMALL,
    array_of,
    degrees_off,
    hiss,
    room_scene,
    run_command,
    save_recording,
    talker,
    updates_of,
)

from tdoa_tracking import load_array


def check(cli, folder, array, recordings, *words):
    paths = [save_recording(folder, audio, array)[0].rename(folder / f"{i}.wav") for i, audio in enumerate(recordings)]
    return cli("check", *paths, "--array", folder / "array.yaml", "-o", folder / "new.yaml", *words)


@pytest.mark.long
def test_check_passes_a_sound_array_in_a_room(cli, tmp_path):
    scene = room_scene("turns", seconds=3, talkers=1)
    code, output, _ = check(cli, tmp_path, SMALL, [scene.audio], "--azimuth", np.degrees(scene.truth.azimuth[0]))
    assert (code, output.count("good")) == (0, 4)
    assert "The delays fit" in output


def test_check_names_each_bad_channel_and_leaves_it_out(cli, tmp_path):
    audio = talker(LARGE, 30, seconds=3)
    audio[:, 1], audio[:, 3], audio[:, 5] = 0.1, audio[:, 2], hiss(3, LARGE, 0.01)[:, 0]
    audio[:, 6] = np.clip(audio[:, 6], -0.05, 0.05)
    code, output, _ = check(cli, tmp_path, LARGE, [audio])
    states = [line[36:] for line in output.splitlines()[1:9]]
    assert states == [
        "good",
        "dead",
        "good",
        "a copy of channel 2",
        "good",
        "noise only",
        "clipped: lower the gain",
        "good",
    ]
    assert (code, load_array(tmp_path / "new.yaml").channels) == (1, [0, 2, 4, 6, 7])


@pytest.mark.parametrize(
    ("listed", "true", "finding"),
    [
        (LARGE, np.roll(LARGE.positions, -2, axis=0), "Mounting yaw: 90"),
        (SMALL, SMALL.positions * [1, -1, 1], "Mirrored: yes"),
        (LARGE, LARGE.positions[[0, 1, 5, 3, 4, 2, 6, 7]], "2 is at 5's place, 5 is at 2's place"),
        (CUBE, CUBE.positions @ [[0, -1, 0], [1, 0, 0], [0, 0, 1]], "Mounting yaw: -90"),
    ],
)
def test_check_corrects_yaw_mirror_and_order(cli, tmp_path, listed, true, finding):
    true = array_of(true)
    code, output, _ = check(cli, tmp_path, listed, [talker(true, azimuth) for azimuth in (0, 90)], "--azimuth", 0, 90)
    assert code == 1
    assert finding in output
    assert degrees_off(updates_of(talker(true, -130), load_array(tmp_path / "new.yaml"))[-1].primary, -130, 20) < 4


def test_check_sees_a_wrong_size_and_processed_channels(cli, tmp_path):
    assert "larger than listed" in check(cli, tmp_path, SMALL, [talker(array_of(2 * SMALL.positions), 30)])[1]
    assert "processed channels only" in check(cli, tmp_path, SMALL, [talker(SMALL, 30)[:, [0] * 4]])[2]


def test_check_listens_to_a_device(sound_server, recording):
    sound_server.play(talker(SMALL, 90, seconds=20))
    words = ["check", "--array", recording[1], "--device", "pulse", "--seconds", 4, "--azimuth", 0]
    assert "Mounting yaw: -90" in run_command(*words, env=sound_server.env, input="\n").stdout


def test_an_absent_device_is_named_before_anyone_is_asked_to_stand_somewhere(cli):
    code, output, errors = cli("check", "--array", "respeaker_usb", "--device", "unplugged", "--azimuth", 0, 90)
    assert (code, output, "unplugged" in errors) == (2, "", True)
