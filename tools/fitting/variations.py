"""A rendered scene, changed so that it passes for another. That costs far less than a new one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from fitting import synthesis
from fitting.devices import in_order
from fitting.random_scenes import gain
from fitting.synthesis import RATE
from tdoa_tracking import MicrophoneArray
from tdoa_tracking.evaluation.room import diffuse_noise
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.geometry.waves import Waves
from tdoa_tracking.support.ndarrays import Floats


def varied(scene: Simulation, rng: Generator) -> Simulation:
    """Its frames fall elsewhere, and it may have fewer microphones, more echoes, more noise or another colour."""
    rows = _fewer_microphones(scene.array, rng)
    array = in_order(scene.array.with_microphones(rows))
    audio, waves = scene.audio[rng.integers(40, 160) :, rows], Waves(array.positions, array.sound_speed)
    if rng.random() < 0.45:
        audio = audio + gain(rng, -6, 5) * _echoes(audio[:, 0], waves, rng)
    if rng.random() < 0.3:
        audio = audio + gain(rng, -25, -10) * audio.std() * diffuse_noise(waves, len(audio), RATE, rng)
    if rng.random() < 0.4:
        audio = audio + gain(rng, -30, -12) * audio.std() * _unrest(len(audio), waves, rng)
    audio = signal.lfilter([1, rng.uniform(-0.6, 0.6)], [1], audio, axis=0)
    return replace(scene, array=array, audio=audio.astype(np.float32))


def _fewer_microphones(array: MicrophoneArray, rng: Generator) -> list[int]:
    every = list(range(len(array.microphones)))
    if len(every) < 5 or array.is_shaded or rng.random() < 0.5:
        return every
    some = sorted(rng.permutation(every)[: rng.integers(4, len(every))].tolist())
    return some if Aperture.of(array.with_microphones(some)).axes == Aperture.of(array).axes else every


def _unrest(samples: int, waves: Waves, rng: Generator) -> Floats:
    """What goes on far off in any real place: it swells or clatters, and is mostly echoes. Of unit power."""
    sound = (synthesis.scrape, synthesis.rattle)[rng.integers(2)](samples, rng)
    direction = unit_vector(rng.uniform(-np.pi, np.pi, 1), rng.uniform(-0.3, 1, 1))
    direct = fft.fftshift(fft.irfft(waves.response(direction, fft.rfftfreq(512, 1 / RATE))[0], axis=0), axes=0)
    heard = signal.oaconvolve(sound[:, None], direct, axes=0)[256 : 256 + samples] * gain(rng, -15, 0)
    heard += _echoes(sound, waves, rng)
    unit: Floats = heard / heard.std()
    return unit


def _echoes(sound: Floats, waves: Waves, rng: Generator) -> Floats:
    """A diffuse tail of the sound's own power."""
    t60, times = rng.uniform(0.2, 0.9), np.arange(RATE // 2) / RATE
    envelope = 10 ** (-3 * times / t60) * np.interp(times, [0.002, rng.uniform(0.004, 0.02)], [0, 1])
    tail = diffuse_noise(waves, len(times), RATE, rng, pink=False) * envelope[:, None]
    echoes: Floats = signal.oaconvolve(sound[:, None], tail / np.linalg.norm(tail[:, 0]), axes=0)[: len(sound)]
    return echoes
