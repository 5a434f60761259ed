"""The talkers that the speaker encoder learns from, and what its teacher makes of them."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from fitting.synthesis import RATE
from tdoa_tracking import SpeakerEncoder
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.support.ndarrays import Floats

PIECE = 25600  # samples that the teacher takes at once
_LEVEL = 0.05  # of the teacher's input
_TICK = 160
_BABBLERS = 30
_PLENTY_S = 100  # of sound that a talker should give, over all speeds


@dataclass(frozen=True, eq=False)
class Talker:
    sound: Floats  # of unit power
    taught: Floats  # (pieces, size): the teacher's embedding of each


def talker_files(sounds: Path, held_out: bool) -> list[Path]:
    """Every sixth is held out."""
    paths = [path for path in sorted(sounds.glob("speech/*")) if (zlib.crc32(path.stem.encode()) % 6 == 0) == held_out]
    if not paths:
        raise InputError(f"{sounds / 'speech'} has too few talkers: it needs a file for each")
    return paths


def with_short_pauses(path: Path, longest_s: float = 0.25) -> Floats:
    """Of unit power."""
    sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
    sound = signal.resample_poly(sound[:, 0] - sound[:, 0].mean(), RATE, rate)
    ticks = sound[: len(sound) // _TICK * _TICK].reshape(-1, _TICK)
    power = ticks.var(axis=1)
    is_loud = power > max(np.percentile(power, 95) / 300, 4 * np.percentile(power, 5))
    kept: Floats = ticks[ndimage.binary_dilation(is_loud, np.ones(round(longest_s * RATE / _TICK)))].ravel()
    return kept / float(kept.std())


@functools.cache
def pitch_hz(path: Path) -> float:
    """The median over the loud frames, by their autocorrelation."""
    frames = sliding_window_view(with_short_pauses(path), 640)[::320]
    loud, least_lag = frames[frames.var(axis=1) > 1], RATE // 400
    correlations = np.fft.irfft(np.abs(np.fft.rfft(loud, 1280)) ** 2)[:, least_lag : RATE // 70]
    return float(RATE / (least_lag + np.median(correlations.argmax(axis=1))))


def at_several_speeds(paths: list[Path]) -> Iterator[Floats]:
    """A voice played faster or slower is another person's, so each file gives several. A short one gives more."""
    rng = np.random.default_rng(0)
    for whole in map(with_short_pauses, paths):
        count = int(np.clip(_PLENTY_S * RATE / len(whole), 3, 7))
        for speed in np.exp(np.linspace(-0.17, 0.17, count) + rng.uniform(-0.03, 0.03)):
            yield signal.resample_poly(whole, 100, round(100 * speed))


def babbling() -> Iterator[Floats]:
    """The simulator's own voices, which would otherwise all be taken for one person."""
    return (synthetic_voice(30 * RATE, RATE, np.random.default_rng([seed, 105])) for seed in range(_BABBLERS))


def taught_talkers(voices: Iterable[Floats]) -> list[Talker]:
    torch, resemblyzer = (optional_import(name, "training the speaker encoder") for name in ("torch", "resemblyzer"))
    teacher, talkers = resemblyzer.VoiceEncoder("cpu", verbose=False), []
    for voice in voices:
        sound = np.resize(voice, max(round(len(voice) / PIECE), 2) * PIECE).astype(np.float32)
        mels = resemblyzer.wav_to_mel_spectrogram(_LEVEL * sound)[:-1]
        with torch.no_grad():
            taught = teacher(torch.from_numpy(mels.reshape(len(sound) // PIECE, -1, mels.shape[1]))).numpy()
        talkers.append(Talker(sound.astype(np.float16), taught))
    return talkers


def teacher_encoder() -> SpeakerEncoder:
    """To compare with. It gets the level that it was trained on, and a piece is repeated to fill its 1.6 s."""
    teacher = optional_import("resemblyzer", "the teacher").VoiceEncoder("cpu", verbose=False)
    return SpeakerEncoder(lambda x: teacher.embed_utterance(np.resize(x * (_LEVEL / (x.std() + 1e-20)), PIECE)))
