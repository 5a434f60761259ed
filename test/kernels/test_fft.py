import numpy as np
import pytest

from tdoa_tracking.front_end import fft
from tdoa_tracking.separation import tuning as separation_tuning
from tdoa_tracking.trackers.default import tuning as default_tuning


@pytest.mark.parametrize("shape", [(1, 128), (3, 512), (8, 1024), (5, 768), (2, 5, 512), (0, 512), (4, 640)])
def test_both_ways_match_numpy(shape):
    rng = np.random.default_rng(0)
    samples = rng.standard_normal(shape).astype(np.float32)
    spectra = np.fft.rfft(samples.astype(float))
    np.testing.assert_allclose(fft.rfft(samples), spectra, atol=5e-5)
    spectra += 1j * rng.standard_normal(spectra.shape)  # both ignore it in the first and last bin
    np.testing.assert_allclose(fft.irfft(spectra), np.fft.irfft(spectra), atol=3e-6)


def test_a_silent_row_stays_exactly_silent_beside_a_broken_one():
    samples = np.zeros((3, 512), np.float32)
    samples[0], samples[2] = np.nan, 1e20
    assert not fft.rfft(samples)[1].any()


@pytest.mark.parametrize("framing", [default_tuning.FRAMING, separation_tuning.FRAMING])
def test_the_default_stages_never_fall_back_on_numpy(framing, monkeypatch):
    monkeypatch.setattr(fft, "fft", None)
    np.testing.assert_allclose(fft.irfft(fft.rfft(framing.window())), framing.window(), atol=1e-6)
