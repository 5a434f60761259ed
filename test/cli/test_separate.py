import csv
import tracemalloc

import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, save_recording, speech, talker, voices_of

from tdoa_tracking import Track, Voice, separate_file
from tdoa_tracking.outputs.voice_files import voice_folder

TALK = speech(SMALL, [(0.4, 2, 60, 20), (1.2, 3, -70, 20), (4, 5, 60, 20)], 5)


@pytest.fixture
def words(tmp_path):
    audio, array = save_recording(tmp_path, TALK, SMALL)
    return ["separate", audio, "--array", array, "-o", tmp_path / "voices"]


def test_it_writes_the_library_s_voices_and_the_tracks_of_track(cli, words):
    assert cli(*words)[0] == 0
    assert sorted(path.name for path in words[-1].iterdir()) == ["track_0.wav", "track_1.wav", "tracks.csv"]
    for identity, voice in voices_of(TALK, SMALL).items():
        written, rate = soundfile.read(words[-1] / f"track_{identity}.wav")
        assert rate == RATE
        np.testing.assert_allclose(written, voice, atol=1e-4)
    assert (words[-1] / "tracks.csv").read_text() == cli("track", *words[1:4])[1]


def test_utterances_have_their_times_and_directions(cli, words):
    cli(*words, "--utterances")
    with (words[-1] / "utterances.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [row["track_id"] for row in rows] == ["0", "1", "0"]
    for row, (start_s, end_s, azimuth) in zip(rows, [(0.4, 2, 60), (1.2, 3, -70), (4, 5, 60)], strict=True):
        first_s, last_s = float(row["start_s"]), float(row["end_s"])
        assert start_s - 0.5 < first_s <= start_s
        assert end_s - 0.05 < last_s < end_s + 1
        assert float(row["azimuth_deg"]) == pytest.approx(azimuth, abs=3)
        assert soundfile.info(words[-1] / row["file"]).duration == pytest.approx(last_s - first_s, abs=0.002)


def test_a_second_run_replaces_the_first_and_nothing_else(cli, words, tmp_path):
    cli(*words, "--utterances")
    (words[-1] / "notes.txt").write_text("mine")
    save_recording(tmp_path, talker(SMALL, 60), SMALL)
    assert separate_file(words[1], SMALL, words[-1]) == {0: words[-1] / "track_0.wav"}
    assert sorted(path.name for path in words[-1].iterdir()) == ["notes.txt", "track_0.wav", "tracks.csv"]


def test_a_user_s_own_recording_that_no_run_has_listed_is_kept(cli, words):
    words[-1].mkdir()
    soundfile.write(own := words[-1] / "track_7.wav", TALK, RATE)
    before = own.read_bytes()
    assert (cli(*words)[0], cli(*words)[0], own.read_bytes()) == (0, 0, before)
    assert "is also an input" in cli(words[0], own, *words[2:])[2]


def test_voices_that_a_copy_would_swell_get_a_warning(tmp_path, caplog):
    for seconds in (60, 3600):
        assert not caplog.text
        with voice_folder(tmp_path, []) as files:
            for identity in range(10):
                files.write(Voice(Track(identity, 0, 0, (1, 0, 0, 1), True, False), 0, TALK[:, 0], is_last=True))
            files.finish(seconds)
    assert "take 0.0 GB here, but 1.2 GB in a plain copy" in caplog.text


def test_a_failed_run_leaves_no_folder(cli, words, tmp_path):
    save_recording(tmp_path, TALK[:100], SMALL)
    assert (cli(*words)[0], words[-1].exists()) == (2, False)


@pytest.mark.long
def test_memory_does_not_grow_with_the_recording(tmp_path):
    peaks = []
    for repeats in (4, 10):
        audio, _ = save_recording(tmp_path, np.tile(TALK, (repeats, 1)), SMALL)
        tracemalloc.start()
        separate_file(audio, SMALL, tmp_path / "voices", utterances=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 300_000


def test_toward_gives_each_direction_s_voice_and_no_other(cli, words, tmp_path):
    driver, other = (
        speech(SMALL, [(0, 0.1, 0, 0)] * seed + [(0.5, 5, azimuth, 20)], 5) for seed, azimuth in ((1, 60), (2, -70))
    )
    save_recording(tmp_path, driver + other, SMALL)
    assert cli(*words, "--toward=50", "--toward=-170,10")[0] == 0
    near, empty = (soundfile.read(words[-1] / f"track_{index}.wav")[0][RATE:] for index in (0, 1))
    assert sorted(path.name for path in words[-1].iterdir()) == ["track_0.wav", "track_1.wav", "tracks.csv"]
    assert np.corrcoef(near, driver[RATE:].mean(axis=1))[0, 1] > 0.85
    assert empty.std() < 0.15 * near.std()
    assert "not an azimuth" in cli(*words, "--toward=left")[2]
    assert "ask for one or the other" in cli(*words, "--toward=0", "--by-person")[2]
