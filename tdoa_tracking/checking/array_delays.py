"""The delay of one voice between two arrays that are metres apart, on clocks of their own, while the talker walks."""

from __future__ import annotations

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.geometry.array import SOUND_SPEED
from tdoa_tracking.support.ndarrays import Floats

_BAND_HZ = (200, 5000)
_STRETCH, _MOST_OFFSET, _BLUR = 20 * WORKING_RATE, 6400, 240  # samples, as are the next; clocks drift little in one
_FRAME, _HOP, _SLACK = 768, 384, 160
_FRAMES = np.arange(-6, 7)  # of one measurement
_RATES = np.arange(-2.5, 2.5, 0.08) / SOUND_SPEED  # at which a walker changes the delay
_LAG_S = 0.13  # of a track behind its sound
_LEAST_PEAK = 5.0  # standard deviations


def delays(one: Floats, other: Floats, times_s: Floats, apart_m: float) -> Floats:
    """Seconds by which `other` is later, when tracks had these times. NaN where the two have little in common."""
    reach, found = round(apart_m / SOUND_SPEED * WORKING_RATE) + _SLACK, np.full(len(times_s), np.nan)
    offset_in = functools.cache(lambda stretch: _offset(one, other, stretch * _STRETCH // 2))
    for index, middle in enumerate(np.rint((times_s - _LAG_S) * WORKING_RATE).astype(int).tolist()):
        offset, starts = offset_in(max(round(2 * middle / _STRETCH) - 1, 0)), middle - _FRAME // 2 + _HOP * _FRAMES
        if starts[0] + min(offset - reach, 0) < 0:
            continue
        frames = sliding_window_view(one, _FRAME)[starts] * np.hanning(_FRAME)
        gccs = _gcc_phat(frames, sliding_window_view(other, _FRAME + 2 * reach)[starts + offset - reach], 2 * reach)
        # One frame is too short to show the peak, so the frames are summed along each rate.
        lags = np.arange(2 * reach) + np.rint(_RATES[:, None] * _HOP * _FRAMES).astype(int)[..., None]
        sums = gccs[np.arange(len(starts))[:, None], lags % (2 * reach)].sum(axis=1)
        if sums.max() > _LEAST_PEAK * sums.std():
            found[index] = sums.max(axis=0).argmax() + offset - reach
    seconds: Floats = found / WORKING_RATE
    return seconds


def _offset(one: Floats, other: Floats, start: int) -> int:
    """Roughly, over one stretch: all the paths and their echoes gather about it."""
    gcc = _gcc_phat(
        one[start + _MOST_OFFSET :][:_STRETCH], other[start:][: _STRETCH + 2 * _MOST_OFFSET], 2 * _MOST_OFFSET
    )
    return int(ndimage.gaussian_filter1d(gcc**2, _BLUR).argmax()) - _MOST_OFFSET


def _gcc_phat(short: Floats, long: Floats, lags: int) -> Floats:
    """Along the last axis, for each start of `short` within `long`."""
    size = fft.next_fast_len(long.shape[-1], real=True)
    cross, frequencies = fft.rfft(long, size) * fft.rfft(short, size).conj(), fft.rfftfreq(size, 1 / WORKING_RATE)
    cross *= ((_BAND_HZ[0] < frequencies) & (frequencies < _BAND_HZ[1])) / (np.abs(cross) + 1e-30)
    gcc: Floats = fft.irfft(cross, size)[..., :lags]
    return gcc
