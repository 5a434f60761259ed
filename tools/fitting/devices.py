"""What a real device, and a real file that describes it, do to a scene."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from fitting.synthesis import RATE, log_uniform
from tdoa_tracking import Microphone, MicrophoneArray
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import sphere_points
from tdoa_tracking.geometry.response_table import ResponseTable
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats


def recorded(scene: Simulation, rng: Generator) -> Simulation:
    """Through unequal microphones, with an array file that is a little wrong, and perhaps from mid-sentence on."""
    late_s = int(rng.integers(40, 120)) / 50 * (rng.random() < 0.25)
    first, truth, sources = round(late_s * RATE), _later(scene.truth, late_s), _later(scene.sources, late_s)
    audio = _through_microphones(scene.audio, rng)[first:]
    return Simulation(_stated(scene.array, rng), RATE, audio, truth, sources, scene.voices[:, first:])


def in_order(array: MicrophoneArray) -> MicrophoneArray:
    """For sound that has a column for each microphone, and no other."""
    microphones = tuple(Microphone(index, each.position) for index, each in enumerate(array.microphones))
    return replace(array, microphones=microphones, playback_channels=())


def out_of_round(head: MicrophoneArray, outwards: Floats, rng: Generator) -> MicrophoneArray:
    """A real head is no sphere. Its shadow is deeper, since the microphones sit in ports, and it is uneven."""
    directions, frequencies, waves = sphere_points(40), np.linspace(100, 8000, 24), waves_of(head)
    shape, pitch = (len(directions), 1, len(outwards)), np.sqrt(frequencies / 8000)[:, None]
    behind = (1 - directions @ outwards.T)[:, None] / 2
    losses_db = pitch * (rng.uniform(0, 12) * behind + rng.uniform(0, 2.5) * rng.standard_normal(shape))
    detours_m = rng.uniform(0, 0.006) * rng.standard_normal(shape) * (0.3 + behind)
    factors = 10 ** (-losses_db / 20) * np.exp(-1j * waves.wavenumbers(frequencies)[:, None] * detours_m)
    responses = (waves.response(directions, frequencies) * factors).astype(np.complex64)
    return replace(head, responses=ResponseTable(directions, frequencies, responses, 0.03))


def _through_microphones(audio: Floats, rng: Generator) -> Floats:
    """Each has its own colour, and its own corner of a high-pass filter, which turns the phase of long waves."""
    length, mics = fft.next_fast_len(len(audio), real=True), audio.shape[1]
    frequencies = fft.rfftfreq(length, 1 / RATE)
    octaves = np.log2(np.maximum(frequencies, 60) / 60)
    colours_db = rng.uniform(0, 0.8) * rng.standard_normal((mics, 7))
    corners_hz = log_uniform(rng, 20, 120) * np.exp(rng.uniform(0, 0.2) * rng.standard_normal(mics))
    spectra = fft.rfft(audio.T.astype(np.float32), length)
    for spectrum, colour_db, corner_hz in zip(spectra, colours_db, corners_hz, strict=True):
        gains = 10 ** (np.interp(octaves, np.linspace(0, 7.1, 7), colour_db) / 20)
        spectrum *= gains * frequencies / (frequencies - 1j * corner_hz)
    heard: Floats = fft.irfft(spectra, length).T[: len(audio)]
    return np.ascontiguousarray(heard)


def _stated(array: MicrophoneArray, rng: Generator) -> MicrophoneArray:
    if array.baffle:
        sphere, known = replace(array.baffle, radius=array.baffle.radius * rng.uniform(0.95, 1.05)), rng.random()
        return replace(
            array, baffle=sphere if known > 0.45 else None, responses=array.responses if known > 0.8 else None
        )
    if rng.random() < 0.15 and Aperture.of(array).axes > 1:  # the way round a board or a case makes delays longer
        return array.at_positions(array.positions * rng.uniform(0.9, 1.0), None)
    return array


def _later(series: Series, seconds: float) -> Series:
    kept = series[series.time_s > seconds + 1e-6]
    return replace(kept, time_s=kept.time_s - seconds)
