import numpy as np
import pytest
from twins import single

from tdoa_tracking.front_end.fft import WindowedFft
from tdoa_tracking.separation import tuning as separation_tuning
from tdoa_tracking.trackers.default import tuning as default_tuning


@pytest.mark.parametrize("shape", [(1, 128), (2, 256), (3, 512), (8, 1024), (5, 768), (0, 512), (4, 640), (2, 641)])
def test_both_ways_match_numpy(shape):
    rng, (rows, length) = np.random.default_rng(0), shape
    samples, window = (
        single(rng.standard_normal((rows, length + 9)))[:, 3:-6],
        rng.random(length),
    )  # a view, as frames are
    fft, spectra = WindowedFft(window), np.fft.rfft(samples * window)
    np.testing.assert_allclose(fft.forward(samples), spectra, atol=5e-5)
    spectra += 1j * rng.standard_normal(spectra.shape)  # both ignore it at 0 Hz and at half the rate
    np.testing.assert_allclose(fft.inverse(single(spectra)), np.fft.irfft(spectra, length) * window, atol=3e-6)


def test_a_silent_row_stays_exactly_silent_beside_a_broken_one():
    samples = np.zeros((3, 512), np.float32)
    samples[0], samples[2] = np.nan, 1e20
    assert not WindowedFft(np.ones(512)).forward(samples)[1].any()


def test_rows_that_are_not_contiguous_are_refused():
    with pytest.raises(TypeError):
        WindowedFft(np.ones(512)).forward(np.zeros((512, 3), np.float32).T)


@pytest.mark.parametrize("framing", [default_tuning.FRAMING, separation_tuning.FRAMING])
def test_the_default_stages_never_fall_back_on_numpy(framing, monkeypatch):
    monkeypatch.setattr(np.fft, "rfft", None), monkeypatch.setattr(np.fft, "irfft", None)
    fft, ones = WindowedFft(framing.window()), np.ones((1, framing.length), np.float32)
    np.testing.assert_allclose(fft.inverse(fft.forward(ones))[0], framing.window() ** 2, atol=1e-6)
