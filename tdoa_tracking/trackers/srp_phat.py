"""The simplest method, as a baseline: the highest point of SRP-PHAT (DiBiase), while Sohn's detector hears a sound."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.detection.band import BandConfig
from tdoa_tracking.detection.vad import VadConfig, VoiceDetector
from tdoa_tracking.front_end.stft import Frame
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.geometry.waves import unit_phasors, waves_of
from tdoa_tracking.support.parameters import parameter
from tdoa_tracking.trackers.default.tuning import FRAMING
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.track import Track

_GRID_STEPS = {1: 0.005, 2: 0.03, 3: 0.05}  # in cosines, by the array's axes
_LAG_STEP_M = 0.002
_MOST_PAIRS = 28
_COVARIANCE = (0.1**2, 0.0, 0.0, 0.3**2)  # rad^2; the method gives none


@dataclass(frozen=True)
class SrpConfig(BandConfig):
    srp_window_s: float = parameter(0.3, "Time constant of the cross spectra's mean", "s", (0.01, 60))


class SrpPhat:
    def __init__(self, setup: Setup) -> None:
        config, array = SrpConfig.pick(setup.settings), setup.array.in_air()
        aperture, pairs = Aperture.of(array), np.array(np.triu_indices(len(array.microphones), 1))
        self._first, self._second = pairs[:, :: math.ceil(pairs.shape[1] / _MOST_PAIRS)]
        self._band, self._kept = config.band(FRAMING, setup.rate), math.exp(-FRAMING.hop_s / config.srp_window_s)
        self._vad = VoiceDetector(VadConfig.pick(setup.settings), FRAMING, setup.rate)

        directions = aperture.directions(aperture.grid(_GRID_STEPS[aperture.axes], 1.0))
        leads = waves_of(array).leads(directions)
        lags = np.rint((leads[:, self._first] - leads[:, self._second]) / _LAG_STEP_M).astype(int)
        paths_m = _LAG_STEP_M * np.arange(lags.min(), lags.max() + 1)
        self._bearings = np.column_stack(angles(directions))
        self._cells = lags - lags.min() + len(paths_m) * np.arange(len(self._first))  # (points, pairs), of the GCCs
        self._phasors = unit_phasors(
            -2 * np.pi / array.sound_speed * np.outer(FRAMING.frequencies[self._band], paths_m)
        )
        self._cross = np.zeros((len(self._first), len(self._phasors)), np.complex64)
        self._tracks: tuple[Track, ...] = ()

    def update(self, frame: Frame) -> tuple[Track, ...]:
        if not self._vad.update(frame).active:
            return tuple(replace(track, active=False) for track in self._tracks)
        spectrum = frame.spectrum[:, self._band]
        phases = spectrum / (np.abs(spectrum) + np.float32(1e-20))
        self._cross = self._kept * self._cross + phases[self._first] * phases[self._second].conj()
        heights = (self._cross @ self._phasors).real.take(self._cells).sum(axis=1)
        azimuth, elevation = self._bearings[heights.argmax()].tolist()
        self._tracks = (Track(0, azimuth, elevation, _COVARIANCE, active=True, primary=True),)
        return self._tracks
