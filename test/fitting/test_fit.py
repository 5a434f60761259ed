"""tools/fit.py on a tiny corpus. Training needs PyTorch, so only its examples are checked here."""

import json
import sys

import numpy as np
import pytest
from helpers import ROOT, room_scene
from scipy.special import expit

from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.default.tuning import FITTED, load_fitted

sys.path.append(str(ROOT / "tools"))
import fit
from fitting import corpus, examples, variations

pytestmark = pytest.mark.long


def test_every_stage_that_needs_no_pytorch_runs_and_writes_only_to_its_output(tmp_path, monkeypatch, capsys):
    """The product's own scenes stand in for the corpus's, whose sounds come from outside."""
    monkeypatch.setattr(corpus, "random_recording", lambda seed, *_: room_scene("turns", seed % 2, seconds=4))
    monkeypatch.setattr(corpus, "Sounds", lambda *_: None)
    shipped, output = {path.name: path.read_bytes() for path in FITTED.iterdir()}, tmp_path / "fitted"
    words = f"constants separator report report-voices --scenes 3 --steps 1 --cache {tmp_path}/cache --output {output}"
    monkeypatch.setattr(sys, "argv", ["fit.py", str(tmp_path), *words.split()])
    fit.main()
    assert {path.name: path.read_bytes() for path in FITTED.iterdir()} == shipped
    for name in ("tracker.json", "separator.json"):
        before, after = json.loads(shipped[name]), json.loads((output / name).read_text())
        assert before.keys() == after.keys()
        assert before != after
    assert "held-out people: median gains" in capsys.readouterr().out


def test_the_examples_hold_the_named_features_and_agree_with_the_shipped_classifiers():
    fitted, scene = load_fitted(), variations.varied(room_scene("turns", 0, seconds=4), np.random.default_rng(0))
    by_classifier = examples.examples(scene, fitted, {})
    for found, names, classifier in (
        (by_classifier["echo"], ECHO_FEATURES, fitted.echo_classifier),
        (by_classifier["speech"], SPEECH_FEATURES, fitted.speech_classifier),
    ):
        longest, state = max(found, key=lambda example: example.labels.sum()), classifier.new_state()
        logits = [classifier.step(row.astype(np.float32), state) for row in longest.features]
        says_yes = longest.bounds * expit(logits) > 0.5
        assert longest.names == names
        assert np.average(says_yes == longest.labels, weights=longest.weights) > 0.85


def test_the_cache_is_keyed_by_the_sounds_and_the_simulator(tmp_path):
    paths = []
    for name, sound in (("a", b"1"), ("b", b"1"), ("c", b"2")):
        (tmp_path / name / "speech").mkdir(parents=True)
        (tmp_path / name / "speech/talker.wav").write_bytes(sound)
        paths.append(corpus.Corpus(tmp_path / name, tmp_path, 1).path(0))
    assert paths[0] == paths[1] != paths[2]
    sources = {path.name for path in corpus._imported_sources(ROOT / "tools/fitting/corpus.py")}
    assert sources >= {"random_scenes.py", "synthesis.py", "simulation.py", "furnished_room.py", "waves.py"}
