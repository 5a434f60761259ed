"""The speaker encoder that ships: a small convolutional network on a log mel spectrogram. See docs/models.md."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.stft import Framing
from tdoa_tracking.people.voiceprint import SpeakerEncoder
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.tuning import FITTED

FRAMING = Framing(length=512, hop=256)
BANDS = 64
FLOOR = 1e-3  # of the mean power; below it lie the room's noise and what leaks from other talkers
_LOWEST_HZ, _HIGHEST_HZ = 60, 7600


def mel_filters() -> Floats:
    """(bins, bands). Bands widen with frequency and keep their height, which flattens the spectrum of speech."""
    low, high, *mels = np.log1p(np.array([_LOWEST_HZ, _HIGHEST_HZ, *FRAMING.frequencies]) / 700)
    centres, step = np.linspace(low, high, BANDS, retstep=True)
    triangles = np.maximum(1 - np.abs(np.array(mels)[:, None] - centres) / step, 0)
    filters: Floats = triangles * np.exp(centres)
    return filters.astype(np.float32)


class SpeakerNetwork:
    def __init__(self, path: Path) -> None:
        with np.load(path, allow_pickle=False) as file:
            tables = {name: table.astype(np.float32) for name, table in file.items()}
        self._strides = tables["strides"].astype(int)  # (layers, 2): in time and in frequency
        self._layers = [(tables[f"kernel_{i}"], tables[f"bias_{i}"]) for i in range(len(self._strides))]
        self._projection, self._offset = tables["projection"], tables["offset"]
        self._fft, self._filters = WindowedFft(FRAMING.window()), mel_filters()

    def __call__(self, samples: Floats) -> Floats:
        """The embedding of mono speech at 16 kHz, of any level and of at least one frame."""
        frames = sliding_window_view(samples / (np.abs(samples).max() + 1e-30), FRAMING.length)[:: FRAMING.hop]
        power = np.abs(self._fft.forward(np.ascontiguousarray(frames, np.float32))) ** 2 @ self._filters
        maps = np.log(power / (power.mean() + 1e-30) + FLOOR).astype(np.float32)[:, :, None]  # (time, bands, channels)
        for (kernel, bias), strides in zip(self._layers, self._strides, strict=True):
            output = np.maximum(_convolved(maps, kernel, strides) + bias, 0)
            maps = output + maps if output.shape == maps.shape else output
        statistics = np.concatenate([maps.mean(axis=0), np.sqrt(maps.var(axis=0) + 1e-4)], axis=None)
        embedding: Floats = statistics @ self._projection + self._offset
        return embedding


def shipped_encoder(folder: Path = FITTED) -> SpeakerEncoder:
    numbers = json.loads((folder / "speaker_encoder.json").read_text())
    return SpeakerEncoder(SpeakerNetwork(folder / "speaker_encoder.npz"), **numbers)


def band_padding(kernel_bands: int) -> int:
    """A kernel of even height spans all the bands that are left."""
    return kernel_bands // 2 * (kernel_bands % 2)


def _convolved(maps: Floats, kernel: Floats, strides: Floats) -> Floats:
    """`kernel` is (time, bands, channels in, channels out)."""
    in_time, in_bands = kernel.shape[0] // 2, band_padding(kernel.shape[1])
    padded = np.zeros((maps.shape[0] + 2 * in_time, maps.shape[1] + 2 * in_bands, maps.shape[2]), np.float32)
    padded[in_time : in_time + maps.shape[0], in_bands : in_bands + maps.shape[1]] = maps
    patches = sliding_window_view(padded, kernel.shape[:3])[:: strides[0], :: strides[1], 0]
    return np.tensordot(patches, kernel, 3)
