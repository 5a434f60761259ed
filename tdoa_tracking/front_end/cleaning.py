"""The front end: it resamples, cancels the robot's own sound, transforms, and repairs faulty channels."""

from __future__ import annotations

import numpy as np

from tdoa_tracking._kernels import energy_and_silence
from tdoa_tracking.audio.block import AudioBlock, check_channels, check_rate
from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.front_end.echo_canceller import NO_RESIDUE, EchoCanceller
from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.health.monitor import HealthMonitor
from tdoa_tracking.front_end.stft import USABLE_SHARE, WORKING_RATE, Frame, Framer, Framing
from tdoa_tracking.front_end.virtual_microphones import VirtualMicrophones
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats

_DROPOUT = 32  # samples: this many zeros in a row on all channels
_MOST_ENERGY = 1e28  # more would overflow 32-bit floats downstream


class FrontEnd:
    def __init__(self, array: MicrophoneArray | list[int], rate: int, framing: Framing) -> None:
        """Given channels and no array, it cancels nothing, and finds only channels that are dead or copies."""
        check_rate(rate)
        known, self._channels = (None, array) if isinstance(array, list) else (array, array.channels)
        self._playback_channels = known.playback_channels if known else ()
        self._framing, self._fft, self._framer = framing, WindowedFft(framing.window()), Framer(framing)
        self._rate, self._resampler = rate, Resampler(rate, WORKING_RATE)
        self._virtual = VirtualMicrophones(known.ambisonics) if known and known.ambisonics else None
        self._known, self._width, self._expected = known, -1, -1
        self._rows: list[int] = []  # of the input: the microphones, then the playback
        self.forget()

    def forget(self) -> None:
        """All that was learnt of the channels and of the loudspeaker's echo. The frames go on unbroken."""
        top_hz = USABLE_SHARE * self._rate / 2
        self.health = HealthMonitor(self._channels, self._framing.frequencies, self._rate, top_hz, self._known)
        self._make_canceller()

    def push(self, block: AudioBlock) -> list[Frame]:
        """The frames that this block completes."""
        if block.samples.shape[1] != self._width:
            self._select_channels(block.samples.shape[1])
        if block.start != self._expected:
            self._resampler.restart(block.start)
            if self._virtual:
                self._virtual.restart()
        self._expected = block.end
        samples = self._resampler.push(block.samples.T[self._selection])
        samples = self._virtual.push(samples) if self._virtual else samples
        frames = self._framer.push(samples, self._resampler.outputs_from(block.start))
        return [frame for end, samples in frames if (frame := self._clean(samples, end))]

    def _select_channels(self, width: int) -> None:
        check_channels(self._channels, width, "the audio")
        playback = [channel for channel in self._playback_channels if channel < width]
        self._width, rows = width, self._channels + playback
        if rows != self._rows:
            self._rows, self._expected = rows, -1
            self._selection = slice(rows[0], rows[-1] + 1) if rows == list(range(rows[0], rows[-1] + 1)) else rows
            self._make_canceller()

    def _make_canceller(self) -> None:
        mics, playback = len(self._channels), len(self._rows) - len(self._channels)
        self._canceller = EchoCanceller(mics, playback, self._framing.hop, WORKING_RATE) if playback > 0 else None

    def _clean(self, samples: Floats, end: int) -> Frame | None:
        """A channel with a NaN is silenced, and a frame with fewer than two others is lost."""
        mics, residue = len(self._channels), NO_RESIDUE
        energy, silence = energy_and_silence(samples, mics)
        framed, good = samples, None
        if not energy < _MOST_ENERGY:
            good = np.abs(samples).max(axis=1) < _MOST_ENERGY**0.5 / samples.size
            if np.count_nonzero(good[:mics]) < 2:
                return None
            samples = np.where(good[:, None], samples, np.float32(0))
        if self._canceller:
            newest, samples = samples[:, -self._framing.hop :], samples[:mics]
            residue = self._canceller.cancel(newest[:mics], newest[mics:])
            if good is not None:  # it worked on a copy, and the next frame overlaps this one
                framed[good, -self._framing.hop :] = newest[good]
        end_sample, spectrum = self._resampler.inputs_for(end), self._fft.forward(samples)
        time_s, has_dropout = end_sample / self._rate, silence >= _DROPOUT
        findings = self.health.update(samples[:, -self._framing.hop :], spectrum, time_s, has_dropout)
        repair = self.health.repair
        return Frame(
            self._framing, samples, repair(spectrum), end, end_sample, time_s, repair, has_dropout, residue, findings
        )
