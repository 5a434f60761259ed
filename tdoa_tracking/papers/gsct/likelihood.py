"""The generalised state coherence transform (GSCT): a likelihood over TDOA vectors, from ICA.

Equation numbers are those of the paper on tracking multiple sources with the GSCT and disjoint particle filters.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdoa_tracking._kernels import Gsct
from tdoa_tracking.detection.detector import Detector
from tdoa_tracking.detection.onsets import OnsetWeights
from tdoa_tracking.detection.vad import VadConfig, VoiceDetector
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import Frame, Framing
from tdoa_tracking.geometry.array import SOUND_SPEED, MicrophoneArray
from tdoa_tracking.papers.gsct.config import KERNELS, GsctConfig
from tdoa_tracking.papers.gsct.ica import mixing_matrices
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.support.parameters import Settings

FRAMING = Framing(1024, 256)
_TANH_ALPHA = 2.0
_SHORTEST_SCALE_M = 0.1  # on a smaller array, errors in the delays shrink no further
_CLAIM_WIDTH = 0.5  # rad of phase
_FREQUENCY_POWER = 1.6


@dataclass(frozen=True, eq=False)
class SourceLikelihood:
    """The observations that define the likelihood. Its pairs are (0, 1), (0, 2), ..."""

    end_sample: int
    time_s: float
    speech: bool
    frequencies: Floats  # (bins,), Hz, float32
    ratios: Complexes  # (bins, components, pairs), of unit size, or 0 to leave a pair out; complex64
    weights: Floats  # (bins, components), float32
    kernel: str
    bandwidth_s: float

    def at(self, tdoas: Floats, factors: Floats | float = 1.0) -> Floats:
        """The GSCT at (..., pairs) delays in seconds, with each observation's weight multiplied by `factors`."""
        heights, weights = np.zeros(tdoas.shape[:-1], np.float32), (self.weights * factors).astype(np.float32)
        self._transform.evaluate(weights, np.ascontiguousarray(tdoas, np.float32), heights)
        return heights

    def claims(self, tdoas: Floats) -> Floats:
        """How fully a source at (pairs,) delays explains each observation: (bins, components)."""
        claims = np.empty_like(self.weights)
        self._transform.claims(tdoas.astype(np.float32), _CLAIM_WIDTH, claims)
        return claims

    @cached_property
    def _transform(self) -> Gsct:
        width = _TANH_ALPHA if self.kernel == "tanh" else self.bandwidth_s
        return Gsct(self.frequencies, self.ratios, self.weights.shape[1], KERNELS.index(self.kernel), width)


def longest_delays(array: MicrophoneArray) -> Floats:
    """Of the pairs (0, j), in seconds."""
    delays: Floats = np.linalg.norm(array.positions[1:] - array.positions[0], axis=1) / array.sound_speed
    return delays


def delay_scale(array: MicrophoneArray) -> float:
    """The paper's tau_max, of which its bandwidth and step sizes are shares."""
    return max(float(longest_delays(array).max()), _SHORTEST_SCALE_M / SOUND_SPEED)


class GsctDetector(Detector[SourceLikelihood]):
    def __init__(self, array: MicrophoneArray, rate: int, settings: Settings) -> None:
        super().__init__(FRAMING, rate)
        config, vad = GsctConfig.pick(settings), VadConfig.pick(settings)
        if not array.shares_one_clock:
            raise InputError("the GSCT needs all microphones on one clock: remove `pairs` from the array file")
        self._config, self._band = config, config.band(FRAMING, rate)
        self._frequencies = FRAMING.frequencies[self._band].astype(np.float32)
        self._bandwidth_s = config.bandwidth * delay_scale(array)
        self._vad, self._onsets = VoiceDetector(vad, FRAMING, rate), OnsetWeights(self._frequencies, FRAMING.hop_s)
        self._block: deque[tuple[Complexes, Floats, bool]] = deque(maxlen=round(config.ica_block_s / FRAMING.hop_s))
        self._shift, self._count = round(config.ica_shift_s / FRAMING.hop_s), 0

    def observe(self, frame: Frame) -> SourceLikelihood | None:
        """A likelihood once in each shift."""
        spectrum = np.ascontiguousarray(frame.spectrum[:, self._band])
        self._block.append((spectrum, self._onsets.update(spectrum), self._vad.update(frame).active))
        self._count += 1
        if self._count % self._shift:
            return None
        spectra, onsets, speech = (np.array(part) for part in zip(*self._block, strict=True))
        if not speech.any():  # nothing to separate, so the ICA is spared
            bins, mics = spectrum.T.shape
            ratios, weights = np.ones((bins, 1, mics - 1)), np.zeros((bins, 1))
        else:
            ratios, weights = self._separate(spectra, onsets)
            for microphone in frame.dead:
                ratios[:, :, slice(None) if microphone == 0 else microphone - 1] = 0
        return SourceLikelihood(
            frame.end_sample,
            frame.time_s,
            bool(speech.any()),
            self._frequencies,
            np.ascontiguousarray(ratios, np.complex64),
            np.ascontiguousarray(weights, np.float32),
            self._config.kernel,
            self._bandwidth_s,
        )

    def _separate(self, spectra: Complexes, onsets: Floats) -> tuple[Complexes, Floats]:
        """From (frames, mics, bins) and (frames, bins)."""
        frequencies = self._frequencies[:, None]
        if self._config.bin_weights == "onset":
            # The ICA then attends to where sounds begin, not to where they are loud.
            spectra = spectra * (onsets[:, None] / (np.abs(spectra).mean(axis=1, keepdims=True) + 1e-20))
            weights = onsets.max(axis=0)[:, None] / frequencies**_FREQUENCY_POWER
        else:
            weights = np.ones_like(frequencies) if self._config.kernel == "tanh" else 1 / (2 * np.pi * frequencies)
        mixing = mixing_matrices(spectra)
        ratios = (mixing[:, :1] * mixing[:, 1:].conj()).swapaxes(1, 2)  # (2)
        ratios /= np.abs(ratios) + np.float32(1e-30)
        return ratios, np.broadcast_to(weights, ratios.shape[:2])
