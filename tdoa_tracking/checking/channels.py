"""What each channel of a recording holds, and when a talker's sound reaches it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.band import BandConfig
from tdoa_tracking.detection.gcc import GccPhat
from tdoa_tracking.detection.onsets import OnsetWeights
from tdoa_tracking.detection.peaks import peak_mixture
from tdoa_tracking.front_end.health.wiring import LOW_BAND_HZ, Wiring
from tdoa_tracking.front_end.stft import Framing, spectrogram
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Complexes, Floats

_FRAMING = Framing(1024, 256)
_DEAD_DB = -30.0  # below the typical channel
_CLIPPED_SHARE = 1e-3
_COPY_RESIDUAL = 1e-6  # of a channel's power that another does not explain
_SPEECH_RISE_DB = 6.0  # from the quiet frames to the loud ones
_FOLLOWING = 0.3  # correlation of a channel's level with the others'
_SPARE_REACH = 2.0  # times the array's span, so that delays which do not fit are found too


@dataclass(frozen=True)
class Channel:
    number: int
    level_db: float  # RMS, relative to full scale
    peak_db: float
    fault: str  # empty if there is none
    usable: bool


@dataclass(frozen=True, eq=False)
class Inspection:
    channels: list[Channel]
    has_speech: bool
    spectra: Complexes  # (frames, mics, bins), in the band
    frequencies: Floats

    def arrivals(self, array: MicrophoneArray, usable: list[int]) -> tuple[Floats, float]:
        """When one still talker's sound reaches these microphones, about their mean, and how far the pairs'
        delays are from agreeing with that (RMS). Both in seconds. It does not use the positions' order."""
        first, second = np.triu_indices(len(usable), 1)
        span = np.linalg.norm(np.ptp(array.in_air().positions, axis=0))
        pairs, ends = np.column_stack([first, second]), np.zeros((len(usable), 3))
        gcc = GccPhat(ends, pairs, self.frequencies, memory=1.0, spare_m=_SPARE_REACH * float(span))
        onsets = OnsetWeights(self.frequencies, _FRAMING.hop_s, tilt=0)
        for spectrum in self.spectra[:, usable]:
            gcc.add(spectrum, onsets.update(spectrum) ** 2)
        delays = peak_mixture(gcc.correlations(), gcc.lags, 1).means[:, 0]
        matrix = np.zeros((len(usable), len(usable)))
        matrix[first, second], matrix[second, first] = delays, -delays
        arrivals = matrix.mean(axis=1)
        return arrivals, float(np.sqrt(np.mean((arrivals[first] - arrivals[second] - delays) ** 2)))


def inspect(sound: AudioBlock, array: MicrophoneArray) -> Inspection:
    samples = np.nan_to_num(sound.samples[:, array.channels], posinf=0, neginf=0).astype(float)
    centred = samples - samples.mean(axis=0)
    band = BandConfig().band(_FRAMING, sound.rate)
    spectra = np.ascontiguousarray(spectrogram(centred, sound.rate, _FRAMING)[..., band])
    frame_db = _decibels(np.mean(np.abs(spectra) ** 2, axis=2))
    rises = np.ptp(np.percentile(frame_db, [10, 95], axis=0), axis=0)
    levels, liveliest = _decibels(np.mean(centred**2, axis=0)), frame_db[:, np.argmax(rises)]
    products = centred.T @ centred

    inverted = _inverted(array, spectra, _FRAMING.frequencies[band])
    spectra[:, inverted] *= -1
    channels: list[Channel] = []
    for index, number in enumerate(array.channels):
        peak, own = np.abs(samples[:, index]).max(), products[index, index]
        copied = np.flatnonzero(products[index, :index] ** 2 > (1 - _COPY_RESIDUAL) * own * np.diag(products)[:index])
        fault, usable = "", False
        if not np.ptp(samples[:, index]) or levels[index] < np.sort(levels)[len(levels) // 2] + _DEAD_DB:
            fault = "dead"
        elif copied.size:
            fault = f"a copy of channel {array.channels[copied[0]]}"
        elif rises.max() > _SPEECH_RISE_DB and np.corrcoef(frame_db[:, index], liveliest)[0, 1] < _FOLLOWING:
            fault = "noise only"
        elif index in inverted:
            fault, usable = "inverted polarity: swap its wires; the tracker also puts it right", True
        else:
            flat = (np.abs(samples[1:, index]) >= 0.999 * peak) & (np.diff(samples[:, index]) == 0)
            fault, usable = "clipped: lower the gain" * bool(flat.mean() > _CLIPPED_SHARE), True
        channels.append(Channel(number, float(levels[index]), float(_decibels(peak**2)), fault, usable))
    return Inspection(channels, bool(rises.max() > _SPEECH_RISE_DB), spectra, _FRAMING.frequencies[band])


def unrotated(sound: AudioBlock, array: MicrophoneArray) -> MicrophoneArray:
    """Some drivers start at any of their channels, so that the silent spare ones land among the microphones."""
    levels, width = _decibels(np.var(np.nan_to_num(sound.samples), axis=0)), sound.samples.shape[1]
    silent = levels < np.sort(levels)[-len(array.channels)] + _DEAD_DB
    if np.count_nonzero(silent[array.channels]) and np.count_nonzero(silent) == width - len(array.channels) > 1:
        for shift in range(1, width):
            if not silent[(np.array(array.channels) + shift) % width].any():
                microphones = tuple(replace(each, channel=(each.channel + shift) % width) for each in array.microphones)
                playback = tuple((channel + shift) % width for channel in array.playback_channels if channel < width)
                return replace(array, microphones=microphones, playback_channels=playback)
    return array


def _inverted(array: MicrophoneArray, spectra: Complexes, frequencies: Floats) -> list[int]:
    wiring = Wiring(array.in_air(), frequencies)
    for _ in range(2):
        wiring.update(spectra[..., frequencies < LOW_BAND_HZ[1]], spectra, np.abs(spectra).sum(axis=(0, 2)) > 0)
    return [] if array.pairs else sorted(wiring.inverted)


def _decibels(power: Floats) -> Floats:
    decibels: Floats = 10 * np.log10(power + 1e-20)
    return decibels
