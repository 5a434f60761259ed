"""Blocks of any size and rate in, spectra at the working rate out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from tdoa_tracking._kernels import inspect_frame, slide
from tdoa_tracking.audio.block import AudioBlock, check_channels, check_rate
from tdoa_tracking.audio.echo_canceller import NO_RESIDUE, EchoCanceller
from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.detection.health.monitor import HealthMonitor
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Complexes, Floats

WORKING_RATE = 16000
_USABLE_SHARE = 0.95  # of the Nyquist band; above it lies the anti-aliasing filter's slope
_DROPOUT = 32  # samples: this many zeros in a row on all channels
_MAX_ENERGY = 1e28  # more would overflow 32-bit floats downstream


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    spectrum: Complexes  # (mics, bins), complex64
    end_sample: int  # input samples up to and including the frame's newest
    time_s: float  # the same in seconds
    dead: tuple[int, ...] = ()  # microphones whose rows are zeroed
    torn: bool = False  # it holds a dropout, whose edges click on all channels at once
    playback: Floats = field(
        default_factory=lambda: NO_RESIDUE
    )  # what may be left of the robot's own power, in hop + 1 bins

    def of_microphones(self, rows: Sequence[int]) -> Frame:
        dead = tuple(index for index, row in enumerate(rows) if row in self.dead)
        return Frame(self.spectrum[rows], self.end_sample, self.time_s, dead, self.torn, self.playback)


@dataclass(frozen=True)
class Framing:
    length: int  # samples at the working rate, as is the hop
    hop: int
    peak: float = 0.5  # where the window is highest; later hears an onset sooner
    exponent: float = 2  # of the sine; 1 leaves as much for the way back to samples

    @property
    def hop_s(self) -> float:
        return self.hop / WORKING_RATE

    @property
    def frequencies(self) -> Floats:
        return np.arange(self.length // 2 + 1) * WORKING_RATE / self.length

    def window(self) -> Floats:
        """By default a Hann window. Its two halves may differ in length."""
        phase = np.interp((np.arange(self.length) + 0.5) / self.length, [0, self.peak, 1], [0, 0.5, 1])
        window: Floats = np.sin(np.pi * phase) ** self.exponent
        return window.astype(np.float32)

    def band(self, low_hz: float, high_hz: float, input_rate: int) -> slice:
        """The bins between two frequencies that hold sound, given the input's own rate."""
        high_hz = min(high_hz, _USABLE_SHARE * min(input_rate, WORKING_RATE) / 2)
        first, last = np.searchsorted(self.frequencies, [low_hz, high_hz])
        if last - first < 8:
            raise InputError(f"the band from {low_hz:g} to {high_hz:g} Hz is too narrow: widen it")
        return slice(int(first), int(last))


class Stft:
    """Frames end at whole hops from the stream's start, so stages that join at different times agree."""

    def __init__(
        self,
        framing: Framing,
        rate: int,
        channels: list[int],
        monitored: bool = True,
        array: MicrophoneArray | None = None,
    ) -> None:
        """With the channels' `array`, their wiring is watched too, and the robot's own sound is cancelled."""
        check_rate(rate)
        self._framing, self._rate, self._channels = framing, rate, channels
        self._playback = array.playback_channels if array else ()
        self._window = framing.window()
        self._resampler = Resampler(rate, WORKING_RATE)
        self.health, self._monitored = (
            HealthMonitor(channels, framing.frequencies, _USABLE_SHARE * rate / 2, array),
            monitored,
        )
        self._expected = self._position = 0  # the next sample at the input's rate, and at the working rate
        self._frame_end = self._width = 0

    @classmethod
    def of(cls, framing: Framing, rate: int, array: MicrophoneArray) -> Stft:
        return cls(framing, rate, array.channels, array=array)

    def push(self, block: AudioBlock) -> list[Frame]:
        """The frames that this block completes. None spans a gap, and a channel with a NaN is silenced."""
        if block.samples.shape[1] != self._width:
            self._select(block)
        if block.start != self._expected:
            self._restart(block.start)
        self._expected = block.end
        fresh = self._resampler.push(block.samples.T[self._selection])
        length, hop = self._framing.length, self._framing.hop
        frames = []
        taken, total = 0, fresh.shape[1]
        while taken < total:
            missing = self._frame_end - self._position
            count = min(missing, total - taken)
            if missing > length:  # just after a restart, before the first whole frame begins
                count = min(count, missing - length)
            else:
                self._buffer[:, length - missing : length - missing + count] = fresh[:, taken : taken + count]
            taken += count
            self._position += count
            if count == missing:
                if frame := self._transform():
                    frames.append(frame)
                slide(self._buffer, length, hop)
                self._frame_end += hop
        return frames

    def _select(self, block: AudioBlock) -> None:
        width = block.samples.shape[1]
        check_channels(self._channels, width, "the audio")
        playback = [channel for channel in self._playback if channel < width]
        rows = self._channels + playback
        if not self._width or len(rows) != len(self._buffer):
            self._selection = slice(rows[0], rows[-1] + 1) if rows == list(range(rows[0], rows[-1] + 1)) else rows
            self._buffer: Floats = np.zeros((len(rows), self._framing.length), np.float32)
            shape = len(self._channels), len(playback), self._framing.hop, WORKING_RATE
            self._canceller = EchoCanceller(*shape) if playback else None
            self._restart(block.start)
        self._width = width

    def _transform(self) -> Frame | None:
        samples, mics, residue = self._buffer, len(self._channels), NO_RESIDUE
        energy, torn = inspect_frame(samples, mics, self._framing.length, _DROPOUT)
        if not energy < _MAX_ENERGY:
            good = np.abs(samples).max(axis=1) < _MAX_ENERGY**0.5 / samples.size
            if np.count_nonzero(good[:mics]) < 2:
                return None
            samples = np.where(good[:, None], samples, np.float32(0))
        if self._canceller:
            newest, samples = samples[:, -self._framing.hop :], samples[:mics]
            residue = self._canceller.cancel(newest[:mics], newest[mics:])
        end = self._resampler.inputs_for(self._position)
        spectrum = fft.rfft(samples * self._window)
        if self._monitored:
            spectrum = self.health.mend(spectrum, end / self._rate, torn)
        return Frame(spectrum, end, end / self._rate, self.health.left_out, torn, residue)

    def _restart(self, start: int) -> None:
        self._expected = start
        self._position = self._resampler.restart(start)
        self._frame_end = -(-(self._position + self._framing.length) // self._framing.hop) * self._framing.hop
