import csv
import json
import tracemalloc

import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, hiss, run_command, save_recording
from people_helpers import HIGH, SWAP, conversation, known_folder

from tdoa_tracking.evaluation.turn_reading import read_spans

TRUTH = "".join(f"SPEAKER audio 1 {a} {b - a} <NA> <NA> {who} <NA> <NA>\n" for who, a, b, _ in SWAP)


@pytest.fixture
def words(tmp_path):
    sound, array = save_recording(tmp_path, conversation(SWAP), SMALL)
    return sound, "--array", array


def test_all_three_formats_give_the_same_turns_and_a_name_stays_text(cli, words, tmp_path):
    known = known_folder(tmp_path / "known", **{"=Ada, L": HIGH})
    outputs = [tmp_path / f"turns.{kind}" for kind in ("rttm", "csv", "jsonl")]
    for path in outputs:
        assert cli("diarize", *words, "--known", known, "-o", path) == (0, "", "")
        spans = read_spans(path)
        assert [span.label for span in spans] == ["person_0", "=Ada,_L"] * 3
        assert [(span.start_s, span.end_s) for span in spans] == [pytest.approx(each[1:3], abs=0.2) for each in SWAP]
        assert cli("plot", path, "-o", tmp_path / "turns.svg")[0] == 0
        assert "=Ada,_L" in (tmp_path / "turns.svg").read_text()
    assert outputs[0].read_text().split()[:3] == ["SPEAKER", "audio", "1"]
    assert list(csv.DictReader(outputs[1].read_text().splitlines()))[1]["name"] == "'=Ada, L"
    last = json.loads(outputs[2].read_text().splitlines()[-1])
    assert (last["name"], last["person_id"], last["track_id"], round(last["azimuth_deg"])) == ("=Ada, L", 1, 0, 60)


def test_a_pipe_gives_each_turn_as_it_ends(words):
    with words[0].open("rb") as sound:
        lines = run_command("diarize", "-", *words[1:], stdin=sound).stdout.splitlines()
    assert [line.split()[7] for line in lines] == ["person_0", "person_1"] * 3


def test_evaluate_scores_a_recording_or_a_file_of_turns(cli, words, tmp_path):
    (truth := tmp_path / "truth.rttm").write_text(TRUTH)
    rows = cli("evaluate", *words, "--truth", truth, "-o", tmp_path / "turns.png")[1].splitlines()[2:]
    assert [row.replace(" ", "") for row in rows] == [f"|{name}|{'0.0%|' * 4}2|2|" for name in ("secondpass", "live")]
    (tmp_path / "one.rttm").write_text(TRUTH.replace(f" {HIGH} <NA> <NA>", " 3 <NA> <NA>"))
    assert "| 50.0% " in cli("evaluate", tmp_path / "one.rttm", "--truth", truth, "--collar-s", 0)[1]
    truth.write_text(TRUTH.replace("audio 1 ", "audio 1 100"))
    assert "begins after" in cli("evaluate", *words, "--truth", truth)[2]
    truth.write_text("")
    assert "has no SPEAKER line" in cli("evaluate", *words, "--truth", truth)[2]


def test_by_person_follows_the_voice_and_a_later_run_removes_its_files(cli, words, tmp_path):
    folder = tmp_path / "voices"
    assert cli("separate", *words, "--by-person", "-o", folder)[0] == 0
    assert sorted(path.name for path in folder.iterdir()) == ["person_0.wav", "person_1.wav", "tracks.csv", "turns.csv"]
    voices = np.array([soundfile.read(folder / f"person_{person}.wav")[0] for person in (0, 1)])
    assert voices.shape == (2, len(conversation(SWAP)))
    for index, (_, start_s, end_s, _) in enumerate(SWAP):
        own, other = voices[[index % 2, 1 - index % 2], round(start_s * RATE) : round(end_s * RATE)]
        assert (own.std(), other.std()) == (pytest.approx(0.05, rel=0.3), 0)
    assert cli("separate", *words, "-o", folder)[0] == 0
    assert sorted(path.name for path in folder.iterdir()) == ["track_0.wav", "track_1.wav", "tracks.csv"]


def test_mistakes_are_named_and_nothing_is_written(cli, words, tmp_path):
    output = "-o", tmp_path / "turns.rttm"
    assert "end its name in .rttm, .csv or .jsonl" in cli("diarize", *words, "-o", tmp_path / "turns.doc")[2]
    assert "cannot read the folder of known people" in cli("diarize", *words, *output, "--known", tmp_path / "no")[2]
    assert "add --by-person" in cli("separate", *words, "--known", tmp_path, "-o", tmp_path / "voices")[2]
    assert sorted(tmp_path.iterdir()) == sorted([words[0], words[2]])


def test_nobody_gives_an_empty_file_and_the_reason(cli, tmp_path, caplog):
    sound, array = save_recording(tmp_path, hiss(3, SMALL), SMALL)
    assert cli("diarize", sound, "--array", array, "-o", tmp_path / "turns.rttm")[0] == 0
    assert ((tmp_path / "turns.rttm").read_text(), "no talker was found" in caplog.text) == ("", True)
    assert cli("plot", tmp_path / "turns.rttm", "-o", tmp_path / "turns.png")[0] == 0


@pytest.mark.long
@pytest.mark.parametrize("job", [("diarize", "--format", "csv"), ("separate", "--by-person")])
def test_a_long_meeting_takes_hardly_more_memory_than_a_short_one(cli, tmp_path, job):
    peaks = []
    for repeats in (1, 2, 8):
        sound, array = save_recording(tmp_path, np.tile(conversation(SWAP), (repeats, 1)), SMALL)
        tracemalloc.start()
        assert cli(*job, sound, "--array", array, "-o", tmp_path / "out")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 1_000_000  # its sound alone would take 6 MB more
