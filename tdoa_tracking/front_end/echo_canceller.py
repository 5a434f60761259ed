"""Takes the robot's own loudspeaker out of the microphones, given what it played."""

from __future__ import annotations

import math

import numpy as np

from tdoa_tracking._kernels import EchoPath, EchoResidue
from tdoa_tracking.front_end.clock_drift import ClockDrift
from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.playback_activity import FAINT, PlaybackActivity
from tdoa_tracking.support.ndarrays import Floats

_LONGEST_S = 0.4  # a delay of up to 0.2 s, and the room's echoes
_FAR_LOUDER = 300.0  # in power; what was learnt from so faint a sound is not to be trusted
_GAIN_MEMORY_S = 10.0
_CANCELLED, _FAINTER = 0.8, 1e-3  # shares of power
NO_RESIDUE = np.zeros(0, np.float32)


class EchoCanceller:
    """Adds no delay, and costs next to nothing while the loudspeaker is silent."""

    def __init__(self, mics: int, references: int, block: int, rate: int) -> None:
        self._block, self._block_s = block, block / rate
        self._partitions = math.ceil(_LONGEST_S / self._block_s)
        self._played = np.zeros((references, 2 * block), np.float32)
        self._spectra = np.zeros((2 * mics, block + 1), np.complex64)
        self._fft, self._silent_blocks = WindowedFft(np.ones(2 * block)), self._partitions + 1
        self._loudest, self._skipped_blocks, self._trial_blocks = 0.0, 0, 2 * self._partitions
        self._activity, self._drift = PlaybackActivity(), ClockDrift(block)
        self._begin()

    def cancel(self, heard: Floats, played: Floats) -> Floats:
        """Cleans one block `heard` (mics, samples) in place. `played` is (references, samples).

        Returns a bound on the power that is left in each bin of the last two blocks, or NO_RESIDUE.
        """
        block, mics = self._block, len(heard)
        played_power, heard_power = (float(np.vdot(each, each)) / each.size for each in (played, heard))
        plays = self._activity.plays(played, heard, played_power, heard_power)
        self._silent_blocks = 0 if plays else self._silent_blocks + 1
        self._trial_blocks -= 1
        if is_idle := self._silent_blocks > self._partitions:
            if self._trial_blocks < 0 or played_power <= FAINT * heard_power:
                self._skipped_blocks += 1
                return NO_RESIDUE
            heard = heard.copy()  # a sound that is steady from the start must first prove that it is heard
        if played_power > _FAR_LOUDER * self._loudest:
            self._begin()
        self._loudest = max(self._loudest, played_power)
        self._played[:, :block], self._played[:, block:] = self._played[:, block:], played
        gain = self._gain(heard_power, played_power)
        if delay := self._drift.delay(1 + self._skipped_blocks):
            self._path.delay(delay)
        self._skipped_blocks = 0

        self._path.predict(self._fft.forward(self._played), self._spectra)
        waves = self._fft.inverse(self._spectra)
        heard -= waves[:mics, block:]
        self._drift.measure(waves[:mics, block:], heard)
        if (
            not plays
            and played_power > _FAINTER * self._loudest
            and np.vdot(heard, heard) < _CANCELLED * heard_power * heard.size
        ):
            self._silent_blocks = 0  # however steady it is, it does reach the microphones
        waves[:mics, :block], waves[:mics, block:], waves[mics:, block:] = 0, heard, 0
        self._path.correct(self._fft.forward(waves), gain)
        residue = np.empty(block + 1, np.float32)
        self._residue.update(self._path, residue)
        return NO_RESIDUE if is_idle else residue

    def _begin(self) -> None:
        mics, bins = len(self._spectra) // 2, self._block + 1
        self._path = EchoPath(mics, len(self._played), bins, self._partitions, self._block_s)
        self._residue = EchoResidue(bins)
        self._heard_sum = self._played_sum = 0.0

    def _gain(self, heard_power: float, played_power: float) -> float:
        """It only scales the filter's variances, so that no level has to be known."""
        kept = math.exp(-self._block_s / _GAIN_MEMORY_S)
        self._heard_sum = kept * self._heard_sum + heard_power
        self._played_sum = kept * self._played_sum + played_power
        return min(max(self._heard_sum / self._played_sum, 1e-12), 1e12)
