"""Sounds that recordings are short of, made at random. All are mono at 16 kHz, at any level."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import fft, linalg, signal

from tdoa_tracking.support.ndarrays import Floats

RATE = 16000
_LANGUAGES = "ar cmn de el en es fi fr hi hu id it ja ko pl pt ru sv sw ta tr vi".split()  # noqa: SIM905


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def coloured(sound: Floats, spread_db: float, rng: Generator) -> Floats:
    """Through a random smooth filter."""
    length = fft.next_fast_len(len(sound), real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(length, 1 / RATE), 60) / 60)
    gains_db = np.interp(octaves, np.linspace(0, 7.1, 7), spread_db * rng.standard_normal(7))
    filtered: Floats = fft.irfft(fft.rfft(sound, length) * 10 ** (gains_db / 20), length)
    return filtered[: len(sound)]


def spoken_numbers(rng: Generator) -> Floats:
    """eSpeak NG reads numbers in any language."""
    voice = f"{rng.choice(_LANGUAGES)}+{rng.choice(['m1', 'm3', 'm7', 'f1', 'f2', 'f4', 'klatt2', 'whisper'])}"
    text = " ".join(f"{rng.integers(10 ** rng.integers(1, 5))}{rng.choice(['', '', ',', '?'])}" for _ in range(14))
    with tempfile.TemporaryDirectory() as folder:
        path, pace = Path(folder, "speech.wav"), ["-s", str(rng.integers(130, 200)), "-p", str(rng.integers(25, 90))]
        subprocess.run(["espeak-ng", "-v", voice, *pace, "-w", path, text], check=True, capture_output=True)
        sound, rate = soundfile.read(path)
    resampled: Floats = signal.resample_poly(sound, RATE, rate)
    return resampled


def whispered(voice: Floats, rng: Generator) -> Floats:
    """Noise through each frame's linear predictor."""
    voice, window = signal.lfilter([1, -0.9], 1, voice), signal.get_window("hann", 512)
    whisper = np.zeros(len(voice))
    for at in range(0, len(voice) - 512, 256):
        frame = voice[at : at + 512] * window
        breath = signal.lfilter([1], [1, *-_predictor(frame)], rng.standard_normal(512))
        whisper[at : at + 512] += breath * np.sqrt(window) * frame.std() / breath.std()
    return whisper


def held_vowels(voice: Floats, samples: int, rng: Generator) -> Floats:
    """Each on one note, with the formants of a loud moment of this voice, and a breath between two."""
    pieces: list[Floats] = []
    while sum(map(len, pieces)) < samples:
        length, at = round(rng.uniform(0.8, 3) * RATE), int(rng.choice(np.argsort(-np.abs(voice[:-512]))[:2000]))
        pitch_hz = log_uniform(rng, 95, 280) * (
            1 + 0.015 * _drift(length, 0.15, rng) + 0.004 * _drift(length, 0.01, rng)
        )
        phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE
        pulses = sum(np.cos(order * phase) for order in range(1, int(0.45 * RATE / pitch_hz.max())))
        source = pulses * np.exp(0.2 * _drift(length, 0.2, rng)) + 0.2 * rng.standard_normal(length)
        vowel = signal.lfilter([1], [1, *-_predictor(voice[at : at + 512] * signal.get_window("hann", 512))], source)
        pieces += [
            vowel / vowel.std() * signal.windows.tukey(length, 0.1),
            np.zeros(round(rng.uniform(0.1, 0.4) * RATE)),
        ]
    return np.concatenate(pieces)


def _predictor(frame: Floats) -> Floats:
    lags = np.correlate(np.pad(frame, (0, 18)), frame) + 1e-9 * (np.arange(19) == 0)
    coefficients: Floats = linalg.solve_toeplitz(lags[:-1] * (1 + 1e-4 * (np.arange(18) == 0)), lags[1:])
    return coefficients


def impact(rng: Generator) -> Floats:
    """A door, a knock, a plate or a key: a burst of noise, and modes that ring."""
    times, lowest_hz = np.arange(RATE // 2) / RATE, log_uniform(rng, 70, 3500)
    ring_s = log_uniform(rng, 0.005, 0.15)
    sound = coloured(rng.standard_normal(len(times)), 7, rng)
    sound *= np.exp(-times / log_uniform(rng, 0.002, 0.07)) * log_uniform(rng, 0.2, 6) / sound.std()
    for _ in range(rng.integers(1, 12)):
        mode = np.sin(2 * np.pi * log_uniform(rng, lowest_hz, min(8 * lowest_hz, 7800)) * times)
        sound += rng.random() * mode * np.exp(-times / (ring_s * rng.uniform(0.3, 1.3)))
    return sound


def rattle(samples: int, rng: Generator) -> Floats:
    """Impacts of a few objects: keys, typing, footsteps or washing-up, perhaps under a tap."""
    sound, objects = np.zeros(samples + RATE), [impact(rng) for _ in range(rng.integers(1, 9))]
    gap_s, regularity, at = log_uniform(rng, 0.03, 0.5), rng.choice([1, 1, 30]), 0
    while at < samples:
        sound[at : at + RATE // 2] += objects[rng.integers(len(objects))] * log_uniform(rng, 0.15, 1)
        at += 1 + round(RATE * gap_s * rng.gamma(regularity) / regularity)
    water = scrape(samples, rng)
    return sound[:samples] + water * float(rng.choice([0, 0, 0.3, 1]) * sound.std() / water.std())


def scrape(samples: int, rng: Generator) -> Floats:
    """A drawer, a chair or paper: rough noise that swells."""
    sound = coloured(rng.standard_normal(samples), 8, rng)
    for period_s in (log_uniform(rng, 0.08, 0.6), log_uniform(rng, 0.004, 0.05)):
        sound *= np.exp(rng.uniform(0.1, 1.0) * _drift(samples, period_s, rng))
    return sound


def beeps(samples: int, rng: Generator) -> Floats:
    """A telephone, an alarm or a microwave oven."""
    times, notes_hz = (
        np.arange(samples) / RATE,
        log_uniform(rng, 300, 3000) * rng.uniform(0.75, 1.3, rng.integers(1, 5)),
    )
    pitch_hz = notes_hz[(times / log_uniform(rng, 0.02, 0.4)).astype(int) % len(notes_hz)]
    gate = (times / log_uniform(rng, 0.05, 1.2)) % 1 < rng.uniform(0.3, 1.1)
    tone = _harmonics(pitch_hz, rng.uniform(0.5, 3), rng) + rng.integers(2) * _harmonics(1.21 * pitch_hz, 2, rng)
    beeping: Floats = tone * signal.lfilter([0.02], [1, -0.98], gate)
    return beeping


def motor(samples: int, rng: Generator) -> Floats:
    """It starts, whines at a speed that changes, and stops, again and again."""
    speed, at = np.zeros(samples), round(rng.uniform(0, 2) * RATE)
    while at < samples:
        run = round(rng.uniform(0.4, 3.5) * RATE)
        ramp = min(round(log_uniform(rng, 0.03, 0.6) * RATE), run // 2)
        profile = np.interp(np.arange(run), [0, ramp, run - ramp, run], [0, *rng.uniform(0.6, 1, 2), 0])
        speed[at : at + run] = profile[: samples - at]
        at += run + round(rng.uniform(0.2, 2.5) * RATE)
    wobble = 1 + log_uniform(rng, 0.002, 0.12) * _drift(samples, log_uniform(rng, 0.1, 1), rng)
    pitch_hz = log_uniform(rng, 80, 1200) * wobble * speed ** rng.choice([0.1, 0.5, 1])
    whine, gears = _harmonics(pitch_hz, rng.uniform(0, 1.5), rng), coloured(rng.standard_normal(samples), 6, rng)
    running: Floats = (whine / whine.std() + log_uniform(rng, 0.05, 2) * gears / gears.std()) * speed
    return running


def specks(samples: int, rng: Generator) -> Floats:
    """Ticks that are too short and too narrow to be a source."""
    times, period_s = np.arange(samples) / RATE, log_uniform(rng, 0.07, 1.5)
    envelope = np.exp(-(((times % period_s - period_s / 2) / rng.uniform(0.0015, 0.006)) ** 2))
    ticks: Floats = np.sin(2 * np.pi * rng.uniform(2500, 7500) * times) * envelope
    return ticks


def _harmonics(pitch_hz: Floats, fall: float, rng: Generator) -> Floats:
    phase, tone = 2 * np.pi * np.cumsum(pitch_hz) / RATE, np.zeros(len(pitch_hz))
    for order in range(1, int(rng.integers(3, 25))):
        tone += np.sin(order * phase) * (order * pitch_hz < RATE / 2) * log_uniform(rng, 0.2, 1) / order**fall
    return tone


def _drift(samples: int, period_s: float, rng: Generator) -> Floats:
    steps = np.arange(samples) / (period_s * RATE)
    drift: Floats = np.interp(steps, np.arange(int(steps[-1]) + 2), rng.standard_normal(int(steps[-1]) + 2))
    return drift
