"""How clean a separated voice is, against the person's direct sound on the same time axis, at 16 kHz."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg
from scipy.optimize import linear_sum_assignment

from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats

_FILTER, _LEAD = 512, 32  # samples: 32 ms, of which a little lies before the reference
_FRAME, _SEGMENT = 410, 30  # STOI's 25.6 ms, and its 384 ms in frames
_BAND_EDGES_HZ = 150 * 2 ** ((np.arange(16) - 0.5) / 3)
_SILENT_SHARE, _MOST_EXCESS = 1e-4, 1 + 10**0.75


class Reference:
    def __init__(self, direct: Floats) -> None:
        self._size = fft.next_fast_len(len(direct) + _FILTER, real=True)
        self._spectrum = fft.rfft(direct.astype(float), self._size)
        self._correlation = fft.irfft(np.abs(self._spectrum) ** 2, self._size)[:_FILTER]
        self._correlation[0] *= 1 + 1e-6
        powers = np.sum(_frames(direct) ** 2, axis=1)
        self._spoken = powers > _SILENT_SHARE * powers.max()
        self._envelopes = self._envelopes_of(direct)

    def sdr(self, voice: Floats) -> float:
        """dB: the part of `voice` that is a filtered copy of the reference, over the rest (Vincent et al. 2006)."""
        voice = voice.astype(float)
        lags = fft.irfft(fft.rfft(voice, self._size) * self._spectrum.conj(), self._size)[np.arange(_FILTER) - _LEAD]
        copied = lags @ linalg.solve_toeplitz(self._correlation, lags)
        return float(10 * np.log10((copied + 1e-15) / (max(voice @ voice - copied, 0) + 1e-12)))

    def intelligibility(self, voice: Floats) -> float:
        """From 0 to 1, after STOI (Taal et al. 2011), but without its resampling."""
        clean, heard = self._envelopes, self._envelopes_of(voice)
        heard = np.minimum(_unit(heard) * np.linalg.norm(clean, axis=2, keepdims=True), _MOST_EXCESS * clean)
        clean, heard = (_unit(each - each.mean(axis=2, keepdims=True)) for each in (clean, heard))
        return float(np.mean(np.sum(clean * heard, axis=2)))

    def _envelopes_of(self, sound: Floats) -> Floats:
        """(segments, third octaves, frames)"""
        powers = np.abs(fft.rfft(_frames(sound)[self._spoken], 1024)) ** 2
        bands = np.add.reduceat(powers, np.rint(_BAND_EDGES_HZ * 1024 / 16000).astype(int), axis=1)[:, :-1]
        return sliding_window_view(np.sqrt(bands), min(_SEGMENT, len(bands)), axis=0)[::3]


def gains(references: Sequence[Reference], voices: Sequence[Floats], microphone: Floats) -> Floats:
    """(people, 2): in SDR and in intelligibility, over the microphone. Each voice serves one person at most."""
    ratios = np.reshape([[person.sdr(voice) for voice in voices] for person in references], (len(references), -1))
    found = np.zeros((len(references), 2))
    for row, column in zip(*linear_sum_assignment(ratios, maximize=True), strict=True):
        person = references[row]
        found[row, 0] = ratios[row, column] - person.sdr(microphone)
        found[row, 1] = person.intelligibility(voices[column]) - person.intelligibility(microphone)
    return found


def joined(pieces: Iterable[Voice], samples: int) -> dict[int, Floats]:
    """By track id, on the input's time axis."""
    voices: dict[int, Floats] = defaultdict(lambda: np.zeros(samples, np.float32))
    for piece in pieces:
        voices[piece.track.id][piece.start : piece.end] = piece.samples
    return dict(voices)


def _frames(sound: Floats) -> Floats:
    frames: Floats = sliding_window_view(sound, _FRAME)[:: _FRAME // 2] * np.hanning(_FRAME).astype(np.float32)
    return frames


def _unit(rows: Floats) -> Floats:
    unit: Floats = rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-20)
    return unit
