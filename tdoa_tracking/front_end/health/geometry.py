"""Whether the delays of clear onsets fit the array file. It measures them without trusting the positions."""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.lead_fit import LeadFit, Wave
from tdoa_tracking.support.ndarrays import Complexes, Floats

PAST_FRAMES = 3
_RISE = 8.0  # in power, over the frames before
_LEAST_ONSETS, _MOST_ONSETS = 30, 200
_LAG_STEP_M, _LEAST_REACH_M, _MOST_LAGS = 0.005, 0.3, 200
_MOST_PAIRED = 3  # each microphone with this many others
_CLEAR, _MOST_DISAGREEMENT_M = 0.4, 0.005
_LEAST_WAVES, _KEPT_WAVES = 6, 30
# A head, or positions 3 cm off on a 20 cm array, stays within these.
_MOST_MISFIT, _MOST_LENGTH, _LEAST_LENGTH = 0.33, 1.55, 0.56
_MOST_EAR_LENGTH = 1.8  # a real head between two ears gives 1.6
# Fewer microphones than this leave so little unexplained that some swap fits by chance.
_SWAP_MICROPHONES, _SWAP_WAVES, _SWAP_LEFT = 5, 3, 0.3
_LEAST_TURN = 0.4  # in cosines: from one direction alone, two swapped microphones may be equally far
_LEAST_SKEW, _SKEW_TOLERANCE = 0.12, 0.35  # shares of the microphones' spread, and of a sample's pattern


class GeometryWatch:
    def __init__(self, array: MicrophoneArray, frequencies: Floats, rate: int) -> None:
        """`array` is as in air, and `rate` is the input's."""
        count, self._fit = len(array.microphones), LeadFit(array)
        aperture = Aperture.of_positions(array.positions)
        # People face a line or a screen, and then reach all its microphones at once.
        self._hears_talkers_end_on = aperture.axes == 3 or (aperture.axes == 2 and aperture.is_level)
        self._first, self._second = np.array(
            [(i, j) for i in range(count) for j in range(i + 1, min(i + 1 + _MOST_PAIRED, count))]
        ).T
        self._incidence = np.eye(count)[self._first] - np.eye(count)[self._second]
        self._solver = np.linalg.pinv(self._incidence)
        reach = round(
            max(2.5 * np.linalg.norm(self._incidence @ array.positions, axis=1).max(), _LEAST_REACH_M) / _LAG_STEP_M
        )
        self._lags = _LAG_STEP_M * np.arange(-min(reach, _MOST_LAGS), min(reach, _MOST_LAGS) + 1)
        phases = 2 * np.pi * frequencies[:, None] * self._lags / array.sound_speed
        self._steering = np.stack([np.cos(phases), np.sin(phases)], axis=1).astype(np.float32)
        self.waves: deque[Wave] = deque(maxlen=_KEPT_WAVES)
        self.fault, self.is_sure, self._fitting_run = "", False, 0
        self._pairs = np.array(np.triu_indices(count, 1)).T
        self._swapped = self._fit.unexplained((np.eye(count)[self._pairs[:, 0]] - np.eye(count)[self._pairs[:, 1]]).T).T
        self._swaps: deque[int | None] = deque(maxlen=_KEPT_WAVES)  # the pair whose swap would explain each wave
        odd = np.array(array.channels) % 2
        self._skewed = self._fit.unexplained((odd.mean() - odd) * array.sound_speed / rate)
        spread_m = np.linalg.norm(array.positions - array.positions.mean(axis=0))
        self._shows_skew = np.linalg.norm(self._skewed) > _LEAST_SKEW * spread_m / 2
        self.skew = 0  # 1 if the odd channels are one sample late, and -1 if the even ones are

    def update(self, spectra: Complexes) -> None:
        """(frames, mics, bins), whose first PAST_FRAMES were in the last window."""
        power = spectra[:, 0].real ** 2 + spectra[:, 0].imag ** 2 + spectra[:, -1].real ** 2 + spectra[:, -1].imag ** 2
        rises = power[PAST_FRAMES:] / (np.maximum(power[:-3], power[1:-2]) + np.float32(1e-20))
        if np.count_nonzero(rises > _RISE) < _LEAST_ONSETS:
            return
        steepest = np.argpartition(rises, -min(_MOST_ONSETS, rises.size), axis=None)[-_MOST_ONSETS:]
        frames, bins = np.unravel_index(steepest[rises.flat[steepest] > _RISE], rises.shape)
        onsets = spectra[frames + PAST_FRAMES, :, bins]
        onsets /= np.abs(onsets) + np.float32(1e-30)
        cross = np.ascontiguousarray((onsets[:, self._first] * onsets[:, self._second].conj()).T)
        gcc = cross.view(np.float32) @ self._steering[bins].reshape(-1, len(self._lags)) / max(len(bins), 1)
        delays = self._lags[gcc.argmax(axis=1)]
        leads = self._solver @ delays
        disagreement = np.sqrt(np.mean((self._incidence @ leads - delays) ** 2))
        if gcc.max(axis=1).mean() > _CLEAR and disagreement < _MOST_DISAGREEMENT_M:
            wave = self._fit(leads)
            fits = wave.misfit < _MOST_MISFIT / 2 and _LEAST_LENGTH < wave.length < _MOST_LENGTH
            self._fitting_run = self._fitting_run + 1 if fits and not self._skew_of(wave) else 0
            self.waves.append(wave)
            self._swaps.append(self._swap_of(wave, leads))
            skews = [self._skew_of(each) for each in self.waves]
            self.skew = int(np.sign(sum(skews))) * (abs(sum(skews)) >= max(_LEAST_WAVES - 2, 0.7 * len(skews)))
            self.fault = self._fault()
            # A fault is watched closely, so that its end is seen soon.
            self.is_sure = self._has_heard_enough() and not (self.fault or skews[-1])

    def _has_heard_enough(self) -> bool:
        """Its fill, or enough waves that all fit well, from more than one direction."""
        if self._fitting_run < _LEAST_WAVES or len(self.waves) == _KEPT_WAVES:
            return len(self.waves) == _KEPT_WAVES
        return bool(np.ptp([wave.cosines for wave in self.waves], axis=0).max() > _LEAST_TURN)

    def _swap_of(self, wave: Wave, leads: Floats) -> int | None:
        if wave.misfit < _MOST_MISFIT / 2 or len(leads) < _SWAP_MICROPHONES or self._skew_of(wave):
            return None
        left = np.linalg.norm(wave.residual + np.diff(leads[self._pairs]) * self._swapped, axis=1)
        return int(left.argmin()) if left.min() < _SWAP_LEFT * np.linalg.norm(wave.residual) else None

    def _skew_of(self, wave: Wave) -> int:
        sign = int(np.sign(wave.residual @ self._skewed))
        gap = np.linalg.norm(wave.residual - sign * self._skewed)
        return sign * bool(self._shows_skew and gap < _SKEW_TOLERANCE * np.linalg.norm(self._skewed))

    def _fault(self) -> str:
        """The likely cause, if most of the waves do not fit."""
        swaps = Counter(pair for pair in self._swaps if pair is not None)
        if max(swaps.values(), default=0) >= max(_SWAP_WAVES, len(self.waves) / 4):
            return "the delays fit no direction, but would with two channels swapped"  # a mirror hides which two
        if len(self.waves) < _LEAST_WAVES:
            return ""
        misfits, lengths = np.array([(wave.misfit, wave.length) for wave in self.waves]).T
        share = 0.5 + 1.5 / len(self.waves)
        if np.count_nonzero(misfits > _MOST_MISFIT) >= max(_LEAST_WAVES, 0.4 * len(misfits)):
            return "the delays fit no direction: channels are likely swapped or shifted, or on separate clocks"
        if np.mean(lengths > (_MOST_EAR_LENGTH if len(self._pairs) == 1 else _MOST_LENGTH)) >= share:
            size = np.median(lengths)
            return f"the delays are {size:.1f} times as long as the positions allow: the array is larger than listed"
        if self._hears_talkers_end_on and len(lengths) >= 2 * _LEAST_WAVES and lengths.max() < _LEAST_LENGTH:
            return (
                "the delays are too short for the positions: the array is smaller, all talkers are overhead, or "
                "a raw input has fewer channels than stated"
            )
        return ""
