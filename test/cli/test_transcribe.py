import importlib.util
import io
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, hiss, plane_wave, save_recording
from scipy import signal

from tdoa_tracking.outputs.transcript import FORMATS, TranscriptWriter, Turn
from tdoa_tracking.support.files import check_replaceable

TURN = Turn(3599.9996, 3661.25, 2, -70.4, 12.0, "a <b> --> {\\an8} &\n\n\x1b[31m\u00e9")
EXPECTED = {
    "txt": "01:00:00.000 Talker 2 (-70 deg): a <b> --> {\\an8} & [31m\u00e9\n",
    "srt": "1\n01:00:00,000 --> 01:01:01,250\nTalker 2 (-70 deg): a \u2039b\u203a --\u203a (\\an8) & [31m\u00e9\n\n",
    "vtt": "WEBVTT\n\nNOTE Written by tdoa-tracking\n\n01:00:00.000 --> 01:01:01.250\n"
    "<v Talker 2 (-70 deg)>a &lt;b&gt; --&gt; {\\an8} &amp; [31m\u00e9\n\n",
}


@pytest.mark.parametrize("kind", FORMATS)
def test_words_stay_text_and_an_earlier_transcript_may_be_replaced(tmp_path, kind):
    TranscriptWriter(stream := io.StringIO(), kind).write(TURN)
    assert Turn(**json.loads(stream.getvalue())) == TURN if kind == "jsonl" else stream.getvalue() == EXPECTED[kind]
    (tmp_path / "turns").write_text(stream.getvalue(), encoding="utf-8")
    check_replaceable(tmp_path / "turns", "transcript")


def test_a_missing_extra_and_an_unknown_format_are_named_and_nothing_is_left(cli, recording, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    words = "transcribe", recording[0], "--array", recording[1], "-o"
    assert 'pip install "tdoa-tracking[transcribe]"' in cli(*words, tmp_path / "turns.srt")[2]
    assert "end its name in .srt" in cli(*words, tmp_path / "turns.doc")[2]
    assert sorted(tmp_path.iterdir()) == sorted(recording)


@pytest.mark.long
@pytest.mark.skipif(
    not (importlib.util.find_spec("transformers") and shutil.which("espeak-ng")), reason="needs the extra and espeak-ng"
)
def test_whisper_hears_who_said_what(cli, tmp_path):
    audio = hiss(8, SMALL)
    for start_s, azimuth, text in (
        (0.5, 60, "Please open the window, it is very warm"),
        (4, -70, "I would like a cup of coffee"),
    ):
        subprocess.run(["espeak-ng", "-s", "140", "-w", tmp_path / "said.wav", text], check=True)
        said, rate = soundfile.read(tmp_path / "said.wav")
        heard = plane_wave(0.3 * signal.resample_poly(said, RATE, rate), SMALL, azimuth, 20)
        audio[round(start_s * RATE) :][: len(heard)] += heard
    sound, array = save_recording(tmp_path, audio.astype(np.float32), SMALL)
    words = "transcribe", sound, "--array", array, "--format", "jsonl", "--language", "en", "--model"
    first, second = map(json.loads, cli(*words, "openai/whisper-tiny")[1].splitlines())
    assert ("window" in first["text"], "coffee" in second["text"]) == (True, True)
    assert [first["azimuth_deg"], second["azimuth_deg"]] == pytest.approx([60, -70], abs=3)
    assert "give the folder of a Whisper model" in cli(*words, tmp_path)[2]
