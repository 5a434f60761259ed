"""The speech classifier beside Silero's VAD, which hears each track's separated sound."""

from __future__ import annotations

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fitting.corpus import Corpus
from fitting.scoring import fitted_method
from tdoa_tracking import Engine, Separator, Update
from tdoa_tracking.errors import optional_import
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.voice_scores import joined
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.tuning import load_fitted

_CHUNK, _NEAR = 512, np.cos(np.radians(15))
_MEMORY_FRAMES = 60  # 1 s of a track's sound, over which Silero's verdicts are averaged


@functools.cache
def _silero() -> Any:
    return optional_import("silero_vad", "the comparison with Silero").load_silero_vad()


def verdicts(corpus: Corpus, folder: Path, seed: int) -> Floats:
    """(rows, 3): whether an active track is on a person or on another sound, our probability, and Silero's."""
    recording = corpus[seed]
    engine = Engine(recording.array, recording.rate, tracker=fitted_method(load_fitted(folder)))
    updates, separator = engine.push(recording.audio).updates, Separator(recording.array, recording.rate)
    all_people = [Update(each.time_s, tuple(replace(track, speech=1.0) for track in each.tracks)) for each in updates]
    sounds = joined(separator.push(recording.audio, all_people) + separator.finish(), len(recording.audio))
    tracks, sources, rows = Series.of(updates), recording.sources, []
    for identity, sound in sounds.items():
        louder = optional_import("torch", "the comparison with Silero").from_numpy(
            0.5 * sound / (np.abs(sound).max() + 1e-9)
        )
        heard, own = (
            _silero().audio_forward(louder, recording.rate)[0].numpy(),
            tracks[(tracks.id == identity) & tracks.active],
        )
        theirs = heard[np.maximum(own.time_s * recording.rate // _CHUNK - 1, 0).astype(int)]
        for index, (time_s, azimuth) in enumerate(zip(own.time_s, own.azimuth, strict=True)):
            now = sources[sources.active & (np.abs(sources.time_s - time_s) < 0.011)]
            kinds = set(np.isin(now.id[np.cos(now.azimuth - azimuth) > _NEAR], recording.truth.id))
            if len(kinds) == 1:
                rows.append((kinds.pop(), own.speech[index], theirs[max(index - _MEMORY_FRAMES, 0) : index + 1].mean()))
    return np.reshape(rows, (-1, 3))
