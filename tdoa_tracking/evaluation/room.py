"""Sound in a shoebox room by the image method, for sources that may move."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.array import SOUND_SPEED
from tdoa_tracking.geometry.waves import Waves
from tdoa_tracking.support.ndarrays import Floats

# Reflections up to this order follow a moving source closely. The costly tail is renewed rarely.
_EARLY_ORDER = 3
_EARLY_STEP_M = 0.02
_TAIL_STEP_M = 1.0
_MAX_ORDER = 45
_PIECE_S = 0.032
_NOISE_BANDS = 512


@dataclass(frozen=True)
class Room:
    size: tuple[float, float, float]  # metres
    t60: float  # seconds; 0 is free field
    rate: int = 16000
    sound_speed: float = SOUND_SPEED
    step_m: float = _EARLY_STEP_M  # that a source moves between two early responses

    def render(self, dry: Floats, path: Floats, microphones: Floats) -> Floats:
        """What microphones (mics, 3) hear of `dry` (samples,) played along `path` (samples, 3).

        Returns (samples, mics).
        """
        absorption, order = self._walls()
        early_order = min(order, _EARLY_ORDER)

        def response(place: Floats, max_order: int) -> Floats:
            return self._response(place, microphones, absorption, max_order)

        heard = np.zeros((len(dry), len(microphones)))
        for start, piece, place in self._pieces(dry, path, self.step_m):
            _add_convolved(heard, start, piece, response(place, early_order))
        if order > early_order:
            for start, piece, place in self._pieces(dry, path, _TAIL_STEP_M):
                tail, early = response(place, order), response(place, early_order)
                tail[: len(early)] -= early
                _add_convolved(heard, start, piece, tail)
        return heard

    def _walls(self) -> tuple[float, int]:
        """Energy absorption and the reflection order that give `t60`."""
        if self.t60 == 0:
            return 1.0, 0
        acoustics = optional_import("pyroomacoustics", "simulation")
        try:
            absorption, order = acoustics.inverse_sabine(self.t60, self.size)
        except ValueError as error:
            raise InputError(
                f"no walls give this room a T60 of {self.t60} s: raise it, or use 0 for free field"
            ) from error
        return absorption, min(order, _MAX_ORDER)

    def _response(self, place: Floats, microphones: Floats, absorption: float, order: int) -> Floats:
        """Impulse responses (taps, mics) whose first tap is the moment of emission."""
        acoustics = optional_import("pyroomacoustics", "simulation")
        room = acoustics.ShoeBox(self.size, fs=self.rate, materials=acoustics.Material(absorption), max_order=order)
        room.set_sound_speed(self.sound_speed)
        room.add_source(place)
        room.add_microphone_array(microphones.T)
        room.compute_rir()
        filter_delay = acoustics.constants.get("frac_delay_length") // 2
        responses = [of_mic[0][filter_delay:] for of_mic in room.rir]
        taps = np.zeros((max(map(len, responses)), len(responses)))
        for column, response in zip(taps.T, responses, strict=True):
            column[: len(response)] = response
        return taps

    def _pieces(self, dry: Floats, path: Floats, step_m: float) -> list[tuple[int, Floats, Floats]]:
        """Cut `dry` into cross-faded (start, samples, place), a new one whenever the source has moved."""
        hop = round(_PIECE_S * self.rate)
        edges, anchor = [0], path[0]
        for at in range(hop, len(dry) - hop, hop):
            if np.linalg.norm(path[at + hop // 2] - anchor) > step_m:
                edges.append(at)
                anchor = path[at + hop // 2]
        edges.append(len(dry))
        fade_in = np.sin(np.linspace(0, np.pi / 2, hop)) ** 2
        pieces = []
        for first, last in itertools.pairwise(edges):
            start, stop = max(first - hop // 2, 0), min(last - hop // 2 + hop, len(dry))
            piece = dry[start:stop].copy()
            if first > 0:
                piece[:hop] *= fade_in
            if last < len(dry):
                piece[-hop:] *= 1 - fade_in
            if piece.any():
                pieces.append((start, piece, path[(first + last) // 2]))
        return pieces


def _add_convolved(heard: Floats, start: int, piece: Floats, response: Floats) -> None:
    wet = signal.fftconvolve(piece[:, None], response, axes=0)[: len(heard) - start]
    heard[start : start + len(wet)] += wet


def diffuse_noise(waves: Waves, samples: int, rate: int, rng: np.random.Generator, pink: bool = True) -> Floats:
    """Pink or white noise from all around, of unit power: (samples, mics)."""
    frequencies = fft.rfftfreq(samples, 1 / rate)
    white = fft.rfft(rng.standard_normal((samples, len(waves.positions))), axis=0)
    bands = np.array_split(np.arange(len(frequencies)), min(_NOISE_BANDS, len(frequencies)))
    middles = np.array([(frequencies[band[0]] + frequencies[band[-1]]) / 2 for band in bands])
    values, vectors = np.linalg.eigh(waves.diffuse(middles))
    for band, root in zip(
        bands, vectors * np.sqrt(np.maximum(values, 0))[:, None] @ vectors.swapaxes(1, 2), strict=True
    ):
        white[band] = white[band] @ root
    noise: Floats = fft.irfft(white / np.sqrt(np.maximum(frequencies, 100) ** pink)[:, None], samples, axis=0)
    return noise / float(noise.std())
