"""How sound from known directions fell on the microphones: what a calibration learns from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.onsets import OnsetWeights
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.front_end.stft import Framing
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.waves import gcc_leads
from tdoa_tracking.support.ndarrays import Complexes, Flags, Floats, Indices

_FRAMING = Framing(512, 128, peak=0.6)
_BINS, _BAND_BINS = slice(8, 240), 4
FREQUENCIES = _FRAMING.frequencies[_BINS].reshape(-1, _BAND_BINS).mean(axis=1)
_LAGS_M = np.arange(-1.3, 1.3, 0.004)  # the bands repeat after 2.7 m
_NOISE_MARGIN = 5.0
_LONGEST_S = 30.0
_LEAST_ONSETS = 150.0  # bins in all; a second of speech gives a thousand
_SURE_ONSETS = 5.0  # in one band


@dataclass(frozen=True, eq=False)
class Patterns:
    directions: Floats  # (n, 3), unit vectors
    responses: Complexes  # (n, FREQUENCIES, mics), each of unit length and of any phase
    weights: Floats  # (n, FREQUENCIES), from 0 to 1

    def __len__(self) -> int:
        return len(self.directions)

    def __getitem__(self, rows: Flags | Indices) -> Patterns:
        return Patterns(self.directions[rows], self.responses[rows], self.weights[rows])

    def leads(self, sound_speed: float) -> Floats:
        """(n, mics), m about their mean."""
        return gcc_leads(self.responses, self.weights, 2 * np.pi / sound_speed * FREQUENCIES, _LAGS_M)

    @classmethod
    def of_responses(cls, directions: Floats, frequencies: Floats, responses: Complexes) -> Patterns:
        """From (n, frequencies, mics) transfer functions on any grid."""
        sizes = np.linalg.norm(responses, axis=2, keepdims=True)
        units = responses / np.maximum(sizes, 1e-30)
        reach_hz = max(FREQUENCIES[1] - FREQUENCIES[0], float(np.diff(frequencies).max())) / 2
        bands = (units[:, np.abs(frequencies - middle) <= reach_hz] for middle in FREQUENCIES)
        return cls(directions, *principal(np.stack([band.swapaxes(1, 2) @ band.conj() for band in bands], axis=1)))


def principal(covariances: Complexes) -> tuple[Complexes, Floats]:
    """The strongest pattern of each (..., mics, mics), and how far it stands out."""
    values, vectors = np.linalg.eigh(covariances)
    return vectors[..., -1], (values[..., -1] - values[..., -2]) / (values.sum(axis=-1) + 1e-30)


def measure_pattern(array: MicrophoneArray, rate: int, blocks: Iterable[AudioBlock]) -> tuple[Complexes, Floats]:
    """One row of Patterns, from a talker who stands still. Onsets are where the direct wave leads the room's echoes."""
    front_end, frames = FrontEnd(array, rate, _FRAMING), []
    for block in blocks:
        frames += [frame for frame in front_end.push(block) if not frame.has_dropout]
        if block.end > _LONGEST_S * rate:
            break
    if left_out := front_end.health.repair.left_out:
        raise InputError(f"channel {array.channels[left_out[0]]} is silent or faulty in it")
    onsets = OnsetWeights(_FRAMING.frequencies[_BINS], _FRAMING.hop_s, tilt=0, least=0, margin=_NOISE_MARGIN)
    weights = np.array([onsets.update(frame.spectrum[:, _BINS]) for frame in frames]) ** 3
    if weights.sum() < _LEAST_ONSETS:
        raise InputError("it is silent, or holds only steady noise")
    weights *= _FRAMING.frequencies[_BINS] < _FRAMING.frequencies[_FRAMING.band(0, 8000, rate).stop]
    snapshots = np.array([frame.spectrum[:, _BINS] for frame in frames]).transpose(2, 0, 1)  # (bins, frames, mics)
    snapshots /= np.linalg.norm(snapshots, axis=2, keepdims=True) + 1e-30
    snapshots = snapshots.reshape(len(FREQUENCIES), -1, snapshots.shape[2])
    weights = weights.T.reshape(len(FREQUENCIES), -1, 1)
    response, clarity = principal((weights * snapshots).swapaxes(1, 2) @ snapshots.conj())
    counts = weights.sum(axis=(1, 2))
    return response, clarity * counts / (counts + _SURE_ONSETS)
