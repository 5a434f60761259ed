"""The short-time Fourier transform. Frames end at whole hops from the stream's start, so all stages' frames agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.echo_canceller import NO_RESIDUE
from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.front_end.health.repair import Repair
from tdoa_tracking.support.ndarrays import Complexes, Floats

WORKING_RATE = 16000
USABLE_SHARE = 0.95  # of the Nyquist band; above it lies the anti-aliasing filter's slope
_SPARE_SAMPLES = 4096  # in a framer's buffer


@dataclass(frozen=True)
class Framing:
    length: int  # samples at the working rate, as is the hop
    hop: int
    peak: float = 0.5  # where the window is highest; a later one shows an onset sooner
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
        high_hz = min(high_hz, USABLE_SHARE * min(input_rate, WORKING_RATE) / 2)
        first, last = np.searchsorted(self.frequencies, [low_hz, high_hz])
        if last - first < 8:
            raise InputError(f"the band from {low_hz:g} to {high_hz:g} Hz is too narrow: widen it")
        return slice(int(first), int(last))


@dataclass(slots=True, eq=False)
class Frame:
    """All stages share it, so none may change it."""

    framing: Framing
    samples: Floats  # (mics, length) at the working rate, without the robot's own sound, before `repair`
    spectrum: Complexes  # (mics, bins), complex64, after `repair`
    end: int  # samples at the working rate, up to and including the frame's newest
    end_sample: int  # the same at the input's rate...
    time_s: float  # ...and in seconds
    repair: Repair
    has_dropout: bool  # a discontinuity, whose edges click on all channels at once
    residual_echo: Floats  # a bound on the power that is left of the robot's own sound, in hop + 1 bins; or empty
    findings: tuple[Finding, ...] = ()  # that this frame brought to light

    @property
    def dead(self) -> tuple[int, ...]:
        """The microphones whose rows of the spectrum are zeroed."""
        return self.repair.left_out

    def of_microphones(self, rows: Sequence[int]) -> Frame:
        repair = self.repair.of_microphones(rows)
        samples, spectrum = self.samples.take(rows, 0), self.spectrum.take(rows, 0)
        times = self.end, self.end_sample, self.time_s
        return Frame(
            self.framing, samples, spectrum, *times, repair, self.has_dropout, self.residual_echo, self.findings
        )


class Framer:
    """Cuts runs of samples into overlapping frames. None spans a gap."""

    def __init__(self, framing: Framing) -> None:
        self._length, self._hop = framing.length, framing.hop
        self._buffer: Floats = np.zeros((0, 0), np.float32)  # never overwritten, as the frames are views of it
        self._first = self._expected = self._end = -1  # the buffer's first sample, the next, and the next frame's end

    def push(self, samples: Floats, start: int) -> list[tuple[int, Floats]]:
        """From (rows, samples) to each frame's end and (rows, length). A change to a frame shows in later ones."""
        (rows, count), length = samples.shape, self._length
        if start != self._expected or rows != len(self._buffer):
            self._buffer, self._first = np.empty((rows, count + _SPARE_SAMPLES), np.float32), start
            self._end = -(-(start + length) // self._hop) * self._hop
        elif start + count - self._first > self._buffer.shape[1]:
            first = min(self._end - length, start)
            past = self._buffer[:, first - self._first : start - self._first]
            self._buffer, self._first = np.empty((rows, length + count + _SPARE_SAMPLES), np.float32), first
            self._buffer[:, : start - first] = past
        self._expected, first, frames = start + count, self._first, []
        self._buffer[:, start - first : self._expected - first] = samples
        while (end := self._end) <= self._expected:
            frames.append((end, self._buffer[:, end - length - first : end - first]))
            self._end += self._hop
        return frames


class Reframer:
    """Gives a stage its own framing of the front end's frames, with no second cleaning."""

    def __init__(self, framing: Framing, rate: int) -> None:
        self._framing, self._fft, self._framer = framing, WindowedFft(framing.window()), Framer(framing)
        self._rate, self._resampler = rate, Resampler(rate, WORKING_RATE)
        self._end = self._dropout_end = -1

    def push(self, frames: list[Frame]) -> list[Frame]:
        return frames if not frames or frames[0].framing is self._framing else list(self._reframed(frames))

    def _reframed(self, frames: list[Frame]) -> Iterator[Frame]:
        for frame in frames:
            if frame.framing == self._framing:
                yield frame
                continue
            hop, length = frame.framing.hop, frame.framing.length
            fresh, self._end = hop if frame.end == self._end + hop else length, frame.end
            if frame.has_dropout:  # it lies in the first hop of the last frame that has it
                self._dropout_end = frame.end - length + hop
            for end, samples in self._framer.push(frame.samples[:, -fresh:], frame.end - fresh):
                spectrum, end_sample = frame.repair(self._fft.forward(samples)), self._resampler.inputs_for(end)
                has_dropout = end - self._framing.length < self._dropout_end
                residue = frame.residual_echo if hop == self._framing.hop else NO_RESIDUE
                time_s = end_sample / self._rate
                yield Frame(
                    self._framing, samples, spectrum, end, end_sample, time_s, frame.repair, has_dropout, residue
                )


def spectrogram(samples: Floats, rate: int, framing: Framing) -> Complexes:
    """From a whole recording's (samples, channels) to (frames, channels, bins), with no cleaning."""
    frames = Framer(framing).push(Resampler(rate, WORKING_RATE).push(samples.T.astype(np.float32)), 0)
    fft = WindowedFft(framing.window())
    return np.array([fft.forward(frame) for _, frame in frames])
