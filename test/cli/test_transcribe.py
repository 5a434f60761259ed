import io
import json
import sys
from dataclasses import replace

import pytest
from helpers import SMALL, save_recording
from people_helpers import spoken

from tdoa_tracking.outputs.transcript import FORMATS, Entry, TranscriptWriter
from tdoa_tracking.support.files import check_replaceable

TURN = Entry(3599.9996, 3661.25, 7, -70.4, 12.0, "a <b> --> {\\an8} &\n\n\x1b[31m\u00e9", 2, "")
EXPECTED = {
    "txt": "01:00:00.000 Talker 2 (-70 deg): a <b> --> {\\an8} & [31m\u00e9\n",
    "srt": "1\n01:00:00,000 --> 01:01:01,250\nTalker 2 (-70 deg): a \u2039b\u203a --\u203a (\\an8) & [31m\u00e9\n\n",
    "vtt": "WEBVTT\n\nNOTE Written by tdoa-tracking\n\n01:00:00.000 --> 01:01:01.250\n"
    "<v Talker 2 (-70 deg)>a &lt;b&gt; --&gt; {\\an8} &amp; [31m\u00e9\n\n",
}


@pytest.mark.parametrize("kind", FORMATS)
def test_words_stay_text_and_an_earlier_transcript_may_be_replaced(tmp_path, kind):
    TranscriptWriter(stream := io.StringIO(), kind).write(TURN)
    assert Entry(**json.loads(stream.getvalue())) == TURN if kind == "jsonl" else stream.getvalue() == EXPECTED[kind]
    (tmp_path / "turns").write_text(stream.getvalue(), encoding="utf-8")
    check_replaceable(tmp_path / "turns", "transcript")


def test_a_missing_extra_and_an_unknown_format_are_named_and_nothing_is_left(cli, recording, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    words = "transcribe", recording[0], "--array", recording[1], "-o"
    assert 'pip install ".[transcribe]"' in cli(*words, tmp_path / "turns.srt")[2]
    assert "end its name in .txt, .srt" in cli(*words, tmp_path / "turns.doc")[2]
    assert sorted(tmp_path.iterdir()) == sorted(recording)


@pytest.mark.long
def test_whisper_hears_who_said_what(cli, tmp_path):
    audio = spoken(
        (0.5, 60, "en", "Please open the window, it is very warm"),
        (4.5, -70, "en+f4", "I would like a cup of coffee, with a little milk"),
        (9, -70, "en", "Thank you, that is much better now"),
    )
    sound, array = save_recording(tmp_path, audio, SMALL)
    words = "transcribe", sound, "--array", array, "--format", "jsonl", "--language", "en", "--model"
    first, second, third = map(json.loads, cli(*words, "openai/whisper-tiny")[1].splitlines())
    assert ("window" in first["text"], "coffee" in second["text"]) == (True, True)
    assert [first["azimuth_deg"], second["azimuth_deg"]] == pytest.approx([60, -70], abs=3)
    assert [each["person_id"] for each in (first, second, third)] == [0, 1, 0]
    assert [each["start_s"] for each in (first, second, third)] == pytest.approx([0.5, 4.5, 9], abs=0.2)
    assert "give the folder of a Whisper model" in cli(*words, tmp_path)[2]


@pytest.mark.parametrize(
    ("kind", "line"), [("txt", "<A> & B (-70"), ("srt", "\u2039A\u203a & B (-70"), ("vtt", "<v &lt;A&gt; &amp; B (-70")]
)
def test_a_name_stays_text_and_an_unsure_person_is_unknown(kind, line):
    writer = TranscriptWriter(stream := io.StringIO(), kind)
    writer.write(replace(TURN, name="<A> & B"))
    writer.write(replace(TURN, person_id=None))
    assert (line in stream.getvalue(), "Unknown (-70 deg)" in stream.getvalue()) == (True, True)
