"""What the networks learn from: each hypothesis's features in a scene, and what it truly was."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from fitting.network import Example
from tdoa_tracking import Engine, Track
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.methods import METHODS
from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.default.hypothesis import Hypothesis, Segment
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import Fitted
from tdoa_tracking.trackers.method import Setup

_SAME, _OTHER = 0.17, 0.24  # in cosines: a hypothesis between these from a source is left unlabelled
_RADIAL_WEIGHT = 0.6
_RINGING_TICKS = 5  # after a source stops, either answer is right


class _Recorder(DefaultTracker):
    """Keeps the features that one of the classifiers saw, in the sequences in which it saw them."""

    def __init__(self, recording: Simulation, fitted: Fitted, settings: Settings, of_speech: bool) -> None:
        super().__init__(Setup(recording.array, recording.rate, settings), fitted)
        self._of_speech = of_speech
        self.sequences: dict[Hypothesis | Segment, list[int]] = defaultdict(list)  # of rows
        self.rows: list[Floats] = []
        self.places: list[tuple[float, ...]] = []  # time and cosines
        method = replace(METHODS["default"], build=lambda _: self)
        Engine(recording.array, recording.rate, tracker=method).push(recording.audio)

    def update(self, frame: Frame) -> tuple[Track, ...]:
        tracks, tables = super().update(frame), self.classification
        for own, row in zip(
            self.hypotheses.live, tables.speech_rows if self._of_speech else tables.echo_rows, strict=False
        ):
            if not self._of_speech or own.segment.frames > len(self.sequences.get(own.segment, ())):
                self.sequences[own.segment if self._of_speech else own].append(len(self.rows))
                self.rows.append(row.astype(np.float16))
                self.places.append((frame.time_s, *own.motion.cosines()))
        return tracks

    def examples(self, labels: Floats, weights: Floats) -> list[Example]:
        names, table = SPEECH_FEATURES if self._of_speech else ECHO_FEATURES, np.array(self.rows)
        return [Example(names, table[own], labels[own], weights[own]) for own in self.sequences.values()]


def echo_examples(recording: Simulation, fitted: Fitted) -> list[Example]:
    """One for each hypothesis."""
    if not (places := (recorder := _Recorder(recording, fitted, {}, of_speech=False)).places):
        return []
    ticks, gaps, is_nearest = _gaps(recording, np.array(places))
    active = recording.sources.active.reshape(-1, gaps.shape[1])
    ringing = np.any([active[np.maximum(ticks - back, 0)] for back in range(_RINGING_TICKS)], axis=0)
    labels = np.any(is_nearest & (gaps < _SAME) & active[ticks], axis=1)
    weights = labels | ~np.any(is_nearest & (gaps < _OTHER) & ringing, axis=1)
    return recorder.examples(labels, weights)


def speech_examples(recording: Simulation, fitted: Fitted, settings: Settings) -> list[Example]:
    """One for each segment. A frame counts only if a source sounds there, and no source of the other kind is near."""
    if not (places := (recorder := _Recorder(recording, fitted, settings, of_speech=True)).places):
        return []
    ticks, gaps, _ = _gaps(recording, np.array(places))
    active = recording.sources.active.reshape(-1, gaps.shape[1])
    ringing = np.any([active[np.maximum(ticks - back, 0)] for back in range(3 * _RINGING_TICKS)], axis=0)
    is_person = np.isin(np.arange(gaps.shape[1]), recording.truth.id)
    # An echo is of its source's kind, which is plain if only one kind sounds.
    near = ringing & ((gaps < _OTHER) | ~np.any(ringing & (gaps < _OTHER), axis=1, keepdims=True))
    person, other = near[:, is_person].any(axis=1), near[:, ~is_person].any(axis=1)
    weights = (person != other).astype(np.float32)
    for rows in recorder.sequences.values():  # a head turns on the first third of a second, so that counts most
        weights[rows] *= np.interp(np.arange(len(rows)), [0, 4, 25, 80], [0.5, 1.5, 1.5, 0.4])
    return recorder.examples(person, weights)


def _gaps(recording: Simulation, places: Floats) -> tuple[Indices, Floats, Floats]:
    """For rows of (time, cosines): their ticks, their gaps to each source, and whether no other row is nearer."""
    sources, aperture = recording.sources, Aperture.of(recording.array)
    times = np.unique(sources.time_s)
    cosines = unit_vector(sources.azimuth, sources.elevation) @ aperture.basis.T * (np.arange(3) < aperture.axes)
    ticks = np.minimum(np.searchsorted(times, places[:, 0] - 0.01), len(times) - 1)
    true, found = cosines.reshape(len(times), -1, 3)[ticks], places[:, None, 1:]
    radial = np.linalg.norm(true, axis=2) - np.linalg.norm(found, axis=2)
    discount = (1 - _RADIAL_WEIGHT**2) * (aperture.axes > 1)
    gaps = np.sqrt(np.maximum(np.sum((true - found) ** 2, axis=2) - discount * radial**2, 0))
    _, firsts, frames = np.unique(places[:, 0], return_index=True, return_inverse=True)
    return ticks, gaps, gaps == np.minimum.reduceat(gaps, firsts)[frames]
