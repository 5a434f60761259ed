"""How well the separator does on a scene."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fitting.corpus import Corpus
from fitting.scoring import fitted_method
from tdoa_tracking import Engine
from tdoa_tracking.evaluation.voice_scores import Reference, gains, joined
from tdoa_tracking.separation.tuning import Tuning
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.tuning import load_fitted

_PER_DB, _PER_INTELLIGIBILITY = 0.06, 5.0  # a recogniser minds distortion more than what is left of the others


def voice_gains(corpus: Corpus, folder: Path, seed: int, tunings: list[Tuning]) -> list[Floats]:
    """For each tuning, each person's gains in SDR and in intelligibility."""
    recording, found = corpus[seed], []
    references = [Reference(voice) for voice in recording.voices if voice.any()]
    for tuning in tunings:
        engine = Engine(recording.array, recording.rate, tracker=fitted_method(load_fitted(folder)), separate=tuning)
        pieces = engine.push(recording.audio).voices + engine.finish()
        found.append(gains(references, list(joined(pieces, len(recording.audio)).values()), recording.audio[:, 0]))
    return found


def voice_losses(corpus: Corpus, folder: Path, seed: int, tunings: list[Tuning]) -> list[float]:
    return [
        -float(np.mean(each @ (_PER_DB, _PER_INTELLIGIBILITY))) for each in voice_gains(corpus, folder, seed, tunings)
    ]
