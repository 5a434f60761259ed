"""Sound through a room's measured responses, for people who walk and look about as no loudspeaker did."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage, signal

from fitting.real_data import Site
from fitting.synthesis import RATE
from tdoa_tracking.evaluation.furnished_room import mouth_gain
from tdoa_tracking.support.ndarrays import Floats

_LEAD, _DIRECT = 16, 24  # samples of a response before its first peak, and after it, that are the direct wave
_ONSET_SHARE = 0.3  # of the highest peak, which may be an echo
_STEP = 160  # samples between two looks at a path
_OVERSAMPLING = 8
_GAZES = np.array([-1.0, -0.4, 0.3, 1.0])  # cosines between a mouth's heading and the way to the array


class MeasuredRoom:
    """Each response is split into its direct wave and its echoes.

    The direct wave is delayed to the talker's true place, and dulled as they turn away. The echoes are those of the two
    nearest measured places, faded into each other.
    """

    def __init__(self, site: Site, rows: list[int]) -> None:
        self._site, self._rows = site, rows
        self._microphones, self._samples_per_m = site.array.positions[rows], RATE / site.array.sound_speed

    def render(self, dry: Floats, path: Floats, heading: Floats | None) -> tuple[Floats, Floats]:
        """Returns the direct sound and the echoes, each (samples, mics)."""
        direct, echoes = np.zeros((2, len(dry), len(self._rows)), np.float32)
        steps, samples = np.arange(0, len(dry), _STEP), np.arange(len(dry))
        centre = self._microphones.mean(axis=0)
        reach_m = np.linalg.norm(path - centre, axis=1)
        dry = _delayed(dry, reach_m * self._samples_per_m - _LEAD) / reach_m
        facing = dry if heading is None else _radiated(dry, np.cos(heading - np.arctan2(*(centre - path).T[1::-1])))
        for index, shares in enumerate(self._shares(path[steps]).T):
            if not shares.any():
                continue
            share, (wave, rest) = np.interp(samples, steps, shares), self._split(index)
            echoes += _convolved(dry * np.sqrt(share), rest)
            moved_m = self._leads(self._site.places[index][None]) - self._leads(path[steps])
            for total, heard, late_m in zip(direct.T, _convolved(facing * share, wave).T, moved_m.T, strict=True):
                total += _delayed(heard, np.interp(samples, steps, late_m) * self._samples_per_m)
        return direct, echoes

    def _shares(self, path: Floats) -> Floats:
        """(steps, places): by inverse distance among the two nearest, and smooth where those change."""
        gaps = np.linalg.norm(path[:, None] - self._site.places, axis=2) + 1e-9
        shares = (gaps <= np.sort(gaps, axis=1)[:, :2].max(axis=1, keepdims=True)) / gaps
        smooth: Floats = ndimage.uniform_filter1d(shares / shares.sum(axis=1, keepdims=True), 15, axis=0)
        return smooth.round(4)

    def _leads(self, places: Floats) -> Floats:
        """(places, mics): metres by which each microphone is nearer than their centre."""
        distances = np.linalg.norm(places[:, None] - self._microphones, axis=2)
        leads: Floats = np.linalg.norm(places - self._microphones.mean(axis=0), axis=1)[:, None] - distances
        return leads

    def _split(self, index: int) -> tuple[Floats, Floats]:
        """Both parts start at the same time, and the direct wave has unit energy."""
        response = np.pad(self._site.read(self._site.responses[index])[:, self._rows], ((_LEAD, 0), (0, 0)))
        peaks = np.argmax(np.abs(response) > _ONSET_SHARE * np.abs(response).max(axis=0), axis=0)
        response, ends = response[peaks.min() - _LEAD :], peaks - peaks.min() + _LEAD + _DIRECT
        wave = response * np.clip((ends - np.arange(len(response))[:, None]) / 8, 0, 1)
        scale = np.sqrt(len(self._rows)) / np.linalg.norm(wave)
        return scale * wave[: ends.max()], scale * (response - wave)


def _convolved(sound: Floats, response: Floats) -> Floats:
    heard, sounding = np.zeros((len(sound), response.shape[1]), np.float32), np.flatnonzero(sound)
    if len(sounding):
        part = sound[sounding[0] : sounding[-1] + 1, None].astype(np.float32)
        wet = signal.oaconvolve(part, response.astype(np.float32), axes=0)[: len(sound) - sounding[0]]
        heard[sounding[0] : sounding[0] + len(wet)] = wet
    return heard


def _delayed(sound: Floats, delays: Floats) -> Floats:
    """By a number of samples that changes with time."""
    late, sounding = np.zeros(len(sound), np.float32), np.flatnonzero(sound)
    if len(sounding) == 0 or np.abs(delays).max() < 1e-3:
        return sound
    first, last = sounding[0], min(sounding[-1] + round(np.abs(delays).max()) + 1, len(sound))
    fine = signal.resample_poly(sound[first:last].astype(np.float32), _OVERSAMPLING, 1)
    at = (np.arange(last - first) - delays[first:last]) * _OVERSAMPLING
    late[first:last] = ndimage.map_coordinates(fine, [at], order=1)
    return late


def _radiated(dry: Floats, cosines: Floats) -> Floats:
    """What a mouth sends towards the array."""
    gains = mouth_gain(fft.rfftfreq(len(dry), 1 / RATE) + 1, _GAZES)
    versions = fft.irfft(fft.rfft(dry) * gains.T, len(dry))
    shares = np.array([np.interp(cosines, _GAZES, one) for one in np.eye(len(_GAZES))])
    radiated: Floats = np.sum(shares * versions, axis=0) * (dry != 0)
    return radiated
