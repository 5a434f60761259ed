"""Watches a stream's channels, says once what is amiss, and mends what it can."""

from __future__ import annotations

import logging

import numpy as np

from tdoa_tracking.audio.health import DeadChannels
from tdoa_tracking.detection.health.geometry import PAST_FRAMES, GeometryWatch
from tdoa_tracking.detection.health.wiring import LOW_BAND_HZ, Wiring, copies, low_coherence
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Complexes, Floats

_WINDOW_S = 0.25
_SOUND_BAND_HZ = (180.0, 7000.0)  # above a DC offset's leakage
_RISE, _FLOOR_RISE = 8.0, 1.1  # a sound's power over the quietest frames', and their rise in each window
_SWING = 3.0  # within a window; a hiss that has just begun has none
_SILENCE = 1e-9  # mean square: a 16-bit converter's last bit
_RARELY = 16  # windows, between two looks at what was found to be right
_ADVICE = "run `tdoa-tracking check`"

_log = logging.getLogger("tdoa_tracking")


class HealthMonitor:
    def __init__(self, channels: list[int], frequencies: Floats, top_hz: float, array: MicrophoneArray | None) -> None:
        """Without `array`, or with separate pairs, it only finds channels that are dead or copies."""
        self._channels, self._frequencies = channels, frequencies
        self._array = array.in_air() if array and not array.pairs else None
        self._low = slice(*np.searchsorted(frequencies, LOW_BAND_HZ))
        lowest, highest = np.searchsorted(frequencies, np.minimum(_SOUND_BAND_HZ, top_hz))
        self._band = slice(lowest, highest, max(len(frequencies) // 256, 1))
        self._silent, self._copies = DeadChannels(), dict[int, int]()
        self._wiring = self._array and Wiring(self._array.positions)
        self._spectra: list[Complexes] = []
        self._until_s, self._windows, self._floors, self._loudest = 0.0, 0, np.full(2, np.inf), 0.0
        self._heard_onset, self._advised, self._misfit = False, False, ""
        self._troubles: dict[int | None, str] = {}  # by microphone; None is the whole array
        self._told: set[tuple[int | None, str]] = set()
        self.left_out: tuple[int, ...] = ()
        self._inverted: list[int] = []
        self._watch_geometry()
        self.caution = ""  # what else may cause a misfit, in this input
        self.warns = True

    def mend(self, spectrum: Complexes, time_s: float, torn: bool) -> Complexes:
        """Takes each frame's (mics, bins), and returns it with bad channels zeroed and inverted ones put right."""
        if not torn or not spectrum.any():
            self._spectra.append(spectrum)
        if time_s >= self._until_s and len(self._spectra) > PAST_FRAMES:
            self._judge(np.array(self._spectra), time_s)
            self._spectra, self._until_s = self._spectra[-PAST_FRAMES:], time_s + _WINDOW_S
        if self.left_out or self._inverted:
            spectrum = spectrum.copy()
            spectrum[self._inverted] *= -1
            spectrum[list(self.left_out)] = 0
        return spectrum

    @property
    def trouble(self) -> str:
        """What is amiss now."""
        return "; ".join(self._troubles.values())

    def why_nobody(self) -> str:
        """Empty if a warning has given the cause."""
        if self._loudest < _SILENCE:
            return "the input is silent: check the device, its mixer and the array file's channels"
        if not self._heard_onset:
            return "the input holds only steady noise"
        return "" if self._advised else f"there is sound, but it fits no direction: {_ADVICE}"

    def _judge(self, spectra: Complexes, time_s: float) -> None:
        self._windows += 1
        sound, low = (spectra[PAST_FRAMES:, :, band] for band in (self._band, self._low))
        powers = np.array([_powers(sound[::2]), _powers(low[::2])], float)
        self._silent.judge(powers[0].mean(axis=0).tolist())
        typical = np.sort(powers, axis=2)[..., (len(self._channels) - 1) // 2]  # one loud channel is not a sound
        self._floors = np.minimum(_FLOOR_RISE * self._floors, np.where(typical > 0, typical, np.inf).min(axis=1))
        risen = typical.mean(axis=1) > _RISE * self._floors
        has_sound, has_low_sound = risen & (typical.max(axis=1) > _SWING * typical.min(axis=1))
        self._heard_onset |= bool(has_sound)
        self._loudest = max(self._loudest, 1.5 * powers[0].max() / sound.shape[2] / len(self._frequencies))
        if powers[0].any() and (self._copies or self._windows < _RARELY or self._windows % _RARELY == 0):
            self._copies = copies(sound[2 * powers[0].sum(axis=1).argmax()])
        absent = {*self._silent.dead, *self._copies}
        if self._wiring and absent:
            self._wiring.forget(absent)
        if self._wiring and has_low_sound:
            self._wiring.hear(
                low_coherence(low),
                np.array([index not in absent | self._silent.faint for index in range(len(self._channels))]),
            )
        left_out = tuple(sorted(absent | (self._wiring.strangers if self._wiring else set())))
        inverted = sorted(self._wiring.inverted - {*left_out}) if self._wiring else []
        if (left_out, inverted) != (self.left_out, self._inverted):
            self.left_out, self._inverted = left_out, inverted
            self._watch_geometry()
        elif self._geometry and has_sound and (not self._geometry.is_sure or self._windows % _RARELY == 0):
            spectra[:, inverted] *= -1
            self._geometry.hear(spectra[:, self._used, self._band])
            self._misfit = self._geometry.fault
        self._report(time_s)

    def _watch_geometry(self) -> None:
        self._used = [index for index in range(len(self._channels)) if index not in self.left_out]
        array = self._array.with_microphones(self._used) if self._array and len(self._used) > 1 else None
        self._geometry, self._misfit = array and GeometryWatch(array, self._frequencies[self._band]), ""

    def _report(self, time_s: float) -> None:
        troubles: dict[int | None, str] = {
            i: f"channel {self._channels[i]} {self._fault(i)}" for i in (*self.left_out, *self._inverted)
        }
        cause = self._misfit
        if self._wiring and self._wiring.apart:
            cause = "the channels do not hear the same waves: they are likely on separate clocks, or processed"
        if cause:
            troubles[None] = "; ".join(filter(None, [cause, self.caution, _ADVICE]))
        for index, words in troubles.items():
            # Each is told once, so a loose contact does not fill the log.
            key = index, words * (index is not None)
            follows = index is None and self._advised
            if index not in self._troubles and key not in self._told and not follows and self.warns:
                _log.warning("%s (at %.1f s)", words, time_s)
            self._told.add(key)
            self._advised |= words.endswith(_ADVICE)
        for index in self._troubles.keys() - troubles.keys():
            if index is not None and (index, "back") not in self._told and self.warns:
                _log.warning("channel %d is back (at %.1f s)", self._channels[index], time_s)
                self._told.add((index, "back"))
        self._troubles = troubles

    def _fault(self, index: int) -> str:
        if index in self._silent.dead:
            return "is dead, and is left out"
        if index in self._copies:
            return f"is identical to channel {self._channels[self._copies[index]]}, and is left out: {_ADVICE}"
        if index in self._inverted:
            return "has inverted polarity, and is put right"
        return f"holds noise, hum or a processed signal, and is left out: {_ADVICE}"


def _powers(spectra: Complexes) -> Floats:
    parts = np.ascontiguousarray(spectra).view(np.float32)
    powers: Floats = np.einsum("tmk,tmk->tm", parts, parts)
    return powers
