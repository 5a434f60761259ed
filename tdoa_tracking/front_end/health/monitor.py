"""Examines a stream's channels four times a second, and says how to repair what can be."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.front_end.health.b_format import BFormatWatch
from tdoa_tracking.front_end.health.dead_channels import DeadChannels
from tdoa_tracking.front_end.health.finding import ADVICE, SILENT, Finding
from tdoa_tracking.front_end.health.geometry import PAST_FRAMES, GeometryWatch
from tdoa_tracking.front_end.health.levels import BandLevel
from tdoa_tracking.front_end.health.overload import is_overloaded
from tdoa_tracking.front_end.health.repair import Repair
from tdoa_tracking.front_end.health.report import Diagnosis, FaultReport
from tdoa_tracking.front_end.health.wiring import LOW_BAND_HZ, Wiring, copies
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Complexes, Floats

_WINDOW_S = 0.25
_SOUND_BAND_HZ = (180.0, 7000.0)  # above a DC offset's leakage
_ABOVE_WIND_HZ = (700.0, 2500.0)
_SILENCE = 1e-9  # mean square: a 16-bit converter's last bit
_SMALL_M = 0.3  # microphones that are farther apart are as unlike each other as B-format's channels
_RARELY = 16  # windows, between two looks at what was found to be right


class HealthMonitor:
    def __init__(
        self, channels: list[int], frequencies: Floats, rate: int, top_hz: float, array: MicrophoneArray | None
    ) -> None:
        """Without `array`, or with separate pairs, it only finds overload, and channels that are dead or copies."""
        self._channels, self._frequencies, self._rate = channels, frequencies, rate
        self._samples: list[Floats] = []
        self._is_overloaded, self._skew = False, 0  # samples by which the odd channels are late
        self._array = array.in_air() if array and not (array.is_distributed or array.ambisonics) else None
        is_small = array and len(channels) == 4 and np.ptp(array.positions, axis=0).max() < _SMALL_M
        self._b_format = BFormatWatch(array.ambisonics, frequencies) if array and is_small else None
        self._low = slice(*np.searchsorted(frequencies, LOW_BAND_HZ))
        lowest, highest = np.searchsorted(frequencies, np.minimum(_SOUND_BAND_HZ, top_hz))
        self._band, self._bins = slice(lowest, highest, max(len(frequencies) // 256, 1)), int(highest - lowest)
        self._level, self._low_level = BandLevel(self._band), BandLevel(self._low)
        self._middle_level = BandLevel(slice(*np.searchsorted(frequencies, _ABOVE_WIND_HZ)))
        self._silent, self._copies = DeadChannels(), dict[int, int]()
        self._wiring = self._array and Wiring(self._array, frequencies[self._band])
        self._spectra: list[Complexes] = []
        self._until_s, self._windows, self._loudest = 0.0, 0, 0.0
        self._heard_onset, self._misfit = False, ""
        self.report = FaultReport(channels)
        self.repair = Repair()
        self._watch_geometry()

    def update(self, newest: Floats, spectrum: Complexes, time_s: float, has_dropout: bool) -> tuple[Finding, ...]:
        """Takes each frame's new (mics, samples), and its (mics, bins)."""
        if not has_dropout or not spectrum.any():
            self._spectra.append(spectrum)
            self._samples.append(newest)
        if time_s < self._until_s or len(self._spectra) <= PAST_FRAMES:
            return ()
        self._examine(np.concatenate(self._spectra).reshape(-1, *spectrum.shape))
        self._samples, self._spectra, self._until_s = [], self._spectra[-PAST_FRAMES:], time_s + _WINDOW_S
        return self.report.update(self._diagnosis(), time_s)

    def why_nobody(self) -> str:
        """Empty if a warning has given the cause."""
        if self._loudest < _SILENCE:
            return SILENT
        if not self._heard_onset:
            return "the input holds only steady noise"
        return "" if self.report.has_advised else f"there is sound, but it fits no direction: {ADVICE}"

    def _examine(self, spectra: Complexes) -> None:
        self._windows += 1
        fresh = spectra[PAST_FRAMES:]
        powers = self._level.update(fresh)
        self._low_level.update(fresh)
        self._middle_level.update(fresh)
        self._silent.update(by_frame := powers.tolist(), self._samples)
        level = 1.5 * max(map(max, by_frame)) / self._bins / len(self._frequencies)  # a mean square
        has_sound = self._level.has_sound and level > _SILENCE
        self._is_overloaded = has_sound and is_overloaded(np.concatenate(self._samples, axis=1))
        self._heard_onset |= has_sound
        self._loudest = max(self._loudest, level)
        if level and (self._copies or self._windows < _RARELY or self._windows % _RARELY == 0):
            self._copies = copies(fresh[2 * powers.sum(axis=0).argmax(), :, self._band])
        absent = {*self._silent.dead, *self._copies}
        if self._wiring and absent:
            self._wiring.forget(absent)
        is_clear = level > _SILENCE and not self._is_overloaded  # distortion differs from channel to channel
        if self._b_format and has_sound and not self._b_format.is_sure:
            self._b_format.update(fresh)
        is_clear &= not (self._b_format and self._b_format.is_doubtful)  # no channel is to blame then
        # Wind rumbles in each microphone apart, but only in the low band.
        if self._wiring and is_clear and self._low_level.has_sound and self._middle_level.has_sound:
            unfit = absent | self._silent.faint
            alive = np.array([index not in unfit for index in range(len(self._channels))])
            self._wiring.update(fresh[..., self._low], fresh[..., self._band], alive)
        self._mend(absent, spectra if has_sound and is_clear else None)

    def _mend(self, absent: set[int], sound: Complexes | None) -> None:
        """Decides on the repair. While that stands, a window's `sound` shows whether the rest fit the array file."""
        left_out = tuple(sorted(absent | (self._wiring.strangers if self._wiring else set())))
        inverted = sorted(self._wiring.inverted - {*left_out}) if self._wiring else []
        late = tuple(i for i, channel in enumerate(self._channels) if self._skew and channel % 2 == (self._skew > 0))
        late_samples = abs(self._skew) * 2 * float(self._frequencies[-1]) / self._rate
        if (repair := Repair(left_out, tuple(inverted), late, late_samples)) != self.repair:
            self.repair = repair
            self._watch_geometry()
        elif self._geometry and sound is not None and (not self._geometry.is_sure or self._windows % _RARELY == 0):
            self._geometry.update(repair(sound)[:, self._used, self._band])
            self._skew += self._geometry.skew
            self._misfit = "" if self._geometry.skew else self._geometry.fault

    def _watch_geometry(self) -> None:
        self._used = [index for index in range(len(self._channels)) if index not in self.repair.left_out]
        array = self._array.with_microphones(self._used) if self._array and len(self._used) > 1 else None
        self._geometry, self._misfit = array and GeometryWatch(array, self._frequencies[self._band], self._rate), ""

    def _diagnosis(self) -> Diagnosis:
        apart = bool(self._wiring and self._wiring.apart)
        dead, encoding = self._silent.dead.keys(), self._b_format.fault if self._b_format else ""
        return Diagnosis(self.repair, dead, self._copies, self._is_overloaded, apart, self._misfit, encoding)
