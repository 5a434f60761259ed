"""What the networks learn from: each hypothesis's features in a scene, and what it truly was."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from fitting.corpus import Corpus, in_parallel
from fitting.network import Example
from fitting.variations import varied
from tdoa_tracking import Engine, Track
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.methods import METHODS
from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.default.classification import POSSIBLE
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.default.hypothesis import Hypothesis, Segment
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import Fitted, load_fitted
from tdoa_tracking.trackers.method import Setup

_SAME, _OTHER = 0.17, 0.24  # in cosines: a hypothesis between these from a source is left unlabelled
# Of a gap along a flat array's radius. A steep echo stands in for a talker who has no nearer hypothesis.
_RADIAL_WEIGHT, _STAND_IN_RADIAL_WEIGHT = 0.6, 0.3
_OTHER_WEIGHT = 3  # the scenes hold three times as much speech as other sounds
_RINGING_TICKS = 5  # after a source stops, either answer is right


@dataclass
class _Inputs:
    """The features that one classifier saw, in the sequences in which it saw them."""

    names: tuple[str, ...]
    sequences: dict[Hypothesis | Segment, list[int]] = field(default_factory=lambda: defaultdict(list))  # of rows
    rows: list[Floats] = field(default_factory=list)
    places: list[tuple[float, ...]] = field(default_factory=list)  # time and cosines
    bounds: list[float] = field(default_factory=list)  # of the probability

    def add(self, sequence: Hypothesis | Segment, row: Floats, place: tuple[float, ...], bound: float = 1.0) -> None:
        self.sequences[sequence].append(len(self.rows))
        self.rows.append(row.astype(np.float16))
        self.places.append(place)
        self.bounds.append(bound)

    def examples(self, *columns: Floats) -> list[Example]:
        table, columns = np.array(self.rows), (*columns, np.array(self.bounds))
        return [Example(self.names, table[own], *(each[own] for each in columns)) for own in self.sequences.values()]


class _Recorder(DefaultTracker):
    def __init__(self, recording: Simulation, fitted: Fitted, settings: Settings) -> None:
        super().__init__(Setup(recording.array, recording.rate, settings), fitted)
        self.echo, self.speech = _Inputs(ECHO_FEATURES), _Inputs(SPEECH_FEATURES)
        method = replace(METHODS["default"], build=lambda _: self)
        Engine(recording.array, recording.rate, tracker=method).push(recording.audio)

    def update(self, frame: Frame) -> tuple[Track, ...]:
        tracks, tables = super().update(frame), self.classification
        for own, echo, speech in zip(self.hypotheses.live, tables.echo_rows, tables.speech_rows, strict=False):
            place = frame.time_s, *own.motion.cosines()
            if own.activity > POSSIBLE:
                self.echo.add(own, echo, place, own.activity)
            if own.segment.frames > len(self.speech.sequences.get(own.segment, ())):
                self.speech.add(own.segment, speech, place)
        return tracks


def gathered(corpus: Corpus, folder: Path, seeds: list[int], variation: int = 0) -> dict[str, list[Example]]:
    """Each classifier's examples, from these scenes. Variation 0 is the scenes as they are."""
    scenes = in_parallel(partial(examples_of, corpus, folder, variation), seeds)
    return {name: [example for scene in scenes for example in scene[name]] for name in ("echo", "speech")}


def examples_of(corpus: Corpus, folder: Path, variation: int, seed: int) -> dict[str, list[Example]]:
    narrow = {"max_frequency_hz": 3800.0} if seed % 13 == 1 else {}  # as from a recording at 8 kHz
    recording = varied(corpus[seed], np.random.default_rng([seed, 102, variation])) if variation else corpus[seed]
    return examples(recording, load_fitted(folder), narrow)


def examples(recording: Simulation, fitted: Fitted, settings: Settings) -> dict[str, list[Example]]:
    """By classifier."""
    recorder = _Recorder(recording, fitted, settings)
    return {"echo": _echo_examples(recording, recorder.echo), "speech": _speech_examples(recording, recorder.speech)}


def _echo_examples(recording: Simulation, inputs: _Inputs) -> list[Example]:
    """One for each hypothesis."""
    if not (places := inputs.places):
        return []
    ticks, gaps, is_nearest = _gaps(recording, np.array(places))
    active = recording.sources.active.reshape(-1, gaps.shape[1])
    ringing = np.any([active[np.maximum(ticks - back, 0)] for back in range(_RINGING_TICKS)], axis=0)
    matches = is_nearest & (gaps < _SAME) & active[ticks]
    labels = matches.sum(axis=1) > 0
    weights = labels | ~np.any(is_nearest & (gaps < _OTHER) & ringing, axis=1)
    return inputs.examples(labels, weights)


def _speech_examples(recording: Simulation, inputs: _Inputs) -> list[Example]:
    """One for each segment. A frame does not count if sources of both kinds could have made it."""
    if not (places := inputs.places):
        return []
    ticks, gaps, _ = _gaps(recording, np.array(places))
    active = recording.sources.active.reshape(-1, gaps.shape[1])
    ringing = np.any([active[np.maximum(ticks - back, 0)] for back in range(3 * _RINGING_TICKS)], axis=0)
    is_person, near = np.isin(np.arange(gaps.shape[1]), recording.truth.id), ringing & (gaps < _OTHER)
    person, other = near[:, is_person].any(axis=1), near[:, ~is_person].any(axis=1)
    other |= ~ringing[:, is_person].any(axis=1)  # while nobody speaks, even a stray fit of the noise is no speech
    weights = np.float32(person != other) * np.where(other, _OTHER_WEIGHT, 1)
    for rows in inputs.sequences.values():  # a head turns on the first third of a second, so that counts most
        weights[rows] *= np.interp(np.arange(len(rows)), [0, 4, 25, 80], [0.5, 1.5, 1.5, 0.4])
    return inputs.examples(person, weights)


def _gaps(recording: Simulation, places: Floats) -> tuple[Indices, Floats, Floats]:
    """For rows of (time, cosines): their ticks, their gaps to each source, and whether no other row is nearer."""
    sources, aperture = recording.sources, Aperture.of(recording.array)
    times = np.unique(sources.time_s)
    cosines = unit_vector(sources.azimuth, sources.elevation) @ aperture.basis.T * (np.arange(3) < aperture.axes)
    ticks = np.minimum(np.searchsorted(times, places[:, 0] - 0.01), len(times) - 1)
    true, found = cosines.reshape(len(times), -1, 3)[ticks], places[:, None, 1:]
    radial = np.linalg.norm(true, axis=2) - np.linalg.norm(found, axis=2)
    gaps, stand_in_gaps = (
        np.sqrt(np.maximum(np.sum((true - found) ** 2, axis=2) - (1 - weight**2) * (aperture.axes > 1) * radial**2, 0))
        for weight in (_RADIAL_WEIGHT, _STAND_IN_RADIAL_WEIGHT)
    )
    _, firsts, frames = np.unique(places[:, 0], return_index=True, return_inverse=True)
    return ticks, stand_in_gaps, gaps == np.minimum.reduceat(gaps, firsts)[frames]
