import importlib

import numpy as np
import pytest

from tdoa_tracking import InputError
from tdoa_tracking.evaluation.diarization import DiarizationError, Span, diarization_error
from tdoa_tracking.evaluation.turn_reading import read_spans

LINES = "SPEAKER talk 1 0.50 2.25 <NA> <NA> Ada <NA> <NA>\nSPEAKER talk 1 3 1 <NA> <NA> Bob <NA> <NA>\n"
SPANS = [Span(0.5, 2.75, "Ada"), Span(3, 4, "Bob")]


def test_each_kind_of_error_by_hand():
    truth, found = [Span(0, 6, "a"), Span(4, 8, "b")], [Span(1, 7, "x"), Span(7, 9, "y")]
    assert diarization_error(truth, found, 0) == DiarizationError(*map(pytest.approx, (0.3, 0.1, 0.1)))
    assert diarization_error(truth, [], 0.25).rate == 1
    with pytest.raises(InputError, match="no speech outside its collars"):
        diarization_error(truth, found, 5)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:'uem' was approximated")
@pytest.mark.parametrize("collar_s", [0, 0.25])
def test_it_agrees_with_pyannote(collar_s):
    core, metrics = map(importlib.import_module, ("pyannote.core", "pyannote.metrics.diarization"))

    def random_spans(people):
        edges = rng.exponential(3, (people, 20)).cumsum(axis=1).reshape(people, -1, 2)
        return [Span(*times_s, str(person)) for person, own in enumerate(edges) for times_s in own]

    def annotation(spans):
        records = ((core.Segment(span.start_s, span.end_s), n, span.label) for n, span in enumerate(spans))
        return core.Annotation.from_records(records)

    for seed in range(20):
        rng = np.random.default_rng(seed)
        truth, found = random_spans(rng.integers(1, 6)), random_spans(rng.integers(1, 6))
        theirs = metrics.DiarizationErrorRate(collar=2 * collar_s)(annotation(truth), annotation(found), detailed=True)
        shares = [theirs[name] / theirs["total"] for name in ("missed detection", "false alarm", "confusion")]
        ours = diarization_error(truth, found, collar_s)
        assert [ours.missed, ours.false_alarm, ours.confused] == pytest.approx(shares, abs=1e-5)


@pytest.mark.parametrize(
    "data",
    [
        LINES.replace("\n", "\r\n").encode("utf-8-sig"),
        LINES.replace(" ", "\t").replace(".", ",").encode("utf-16"),
        f";; a note\n\nSPKR-INFO talk 1 <NA> <NA> <NA> unknown Ada <NA>\n{LINES}".replace(" <NA>\n", "\n").encode(),
        (LINES + LINES.replace("talk", "other").replace("Ada", "Eve")).encode(),
    ],
)
def test_rttm_is_read_as_others_write_it(tmp_path, data):
    (tmp_path / "truth.rttm").write_bytes(data)
    assert read_spans(tmp_path / "truth.rttm", "talk") == SPANS


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.rttm", "time_s,source", "line 1 is not like: SPEAKER"),
        ("a.rttm", LINES.replace("Bob", "Bob Lee"), "line 2 is not like"),
        ("a.rttm", LINES.replace("2.25", "long"), "must be seconds"),
        ("a.rttm", LINES.replace("2.25", "-1"), "line 1: a turn must start"),
        ("a.rttm", LINES.replace("0.50", "nan"), "line 1: a turn must start"),
        ("a.rttm", LINES.replace("talk", "other", 1), "holds 2 recordings"),
        ("a.jsonl", '{"time_s": 1}', "line 1 is not a turn"),
        ("a.jsonl", "[" * 100_000, "line 1 is not a turn"),
        ("a.csv", "start_s,end_s,person_id,name\n2,1,0,", "row 2: a turn must start"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_of_turns_names_its_line(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_spans(tmp_path / name)
