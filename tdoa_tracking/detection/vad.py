"""Sohn, Kim and Sung's voice activity detector: a likelihood ratio per bin, with an HMM hangover."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tdoa_tracking._kernels import SpeechRatio
from tdoa_tracking.front_end.stft import Frame, Framing
from tdoa_tracking.support.parameters import Config, parameter

_BAND_HZ = (150.0, 7600.0)
_SNR_MEMORY_S = 0.5  # decision-directed weight of 0.97 per 16 ms
_ONSET_RATE = 1.0  # 1 / s: how often silence turns to speech


@dataclass(frozen=True)
class VadConfig(Config):
    vad_threshold: float = parameter(
        0.055, "Mean log likelihood ratio per bin above which a frame suggests speech", "", (0.001, 10)
    )
    vad_hangover_s: float = parameter(0.15, "How long activity outlasts the last such frame", "s", (0, 2))


@dataclass(frozen=True, slots=True)
class VoiceActivity:
    end_sample: int
    active: bool
    probability: float
    snr_db: float


class VoiceDetector:
    def __init__(self, config: VadConfig, framing: Framing, rate: int) -> None:
        self._config = config
        self._band = framing.band(*_BAND_HZ, rate)
        self._ratio = SpeechRatio(self._band.stop - self._band.start, framing.hop_s, _SNR_MEMORY_S)
        self._switch = 1 - math.exp(-_ONSET_RATE * framing.hop_s)
        self._probability = 0.0
        self._speech_until_s = -math.inf

    def update(self, frame: Frame) -> VoiceActivity:
        if frame.has_dropout:
            return VoiceActivity(frame.end_sample, frame.time_s <= self._speech_until_s, 0.0, 0.0)
        heard = self._ratio.update(np.ascontiguousarray(frame.spectrum[:, self._band]))
        if heard is None:
            return VoiceActivity(frame.end_sample, False, 0.0, 0.0)
        log_ratio, snr = heard

        # The two-state Markov chain's forward step. The mean ratio is scaled so that a frame at
        # twice the threshold overturns silence.
        predicted = self._switch + (1 - 2 * self._switch) * self._probability
        evidence = -math.log(self._switch) * min(log_ratio / self._config.vad_threshold - 1, 5.0)
        odds = predicted / (1 - predicted) * math.exp(max(evidence, -30.0))
        self._probability = odds / (1 + odds)
        if self._probability > 0.5:
            self._speech_until_s = frame.time_s + self._config.vad_hangover_s
        snr_db = 10 * math.log10(snr)
        return VoiceActivity(frame.end_sample, frame.time_s <= self._speech_until_s, self._probability, snr_db)
