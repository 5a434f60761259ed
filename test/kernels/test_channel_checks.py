import numpy as np
import pytest
from twins import normals, single

from tdoa_tracking import _kernels as kernels


def test_energy_and_silence():
    samples = single(np.random.default_rng(0).standard_normal((3, 50)))
    assert kernels.energy_and_silence(samples, 2) == pytest.approx((np.sum(samples**2), 0))
    samples[:2, 5:9] = samples[:2, 20:27] = samples[0, 30:] = 0
    assert kernels.energy_and_silence(samples, 2) == pytest.approx((np.sum(samples**2), 7))


def test_slope_power():
    samples = single(np.random.default_rng(0).standard_normal((50, 3)))
    assert kernels.slope_power(samples, 3) == pytest.approx(np.mean(np.diff(samples, axis=0) ** 2))
    assert kernels.slope_power(samples[:1], 3) == 0


@pytest.mark.parametrize("length", [2, 5, 48, 51])
def test_peak_and_steepest_step(length):
    for samples in single(np.random.default_rng(0).standard_normal((20, 3, length))):
        expected = np.abs(samples).max(), np.abs(np.diff(samples)).max()
        assert kernels.peak_and_steepest_step(samples) == expected


def test_band_powers():
    spectra, powers = single(normals(np.random.default_rng(0), 9, 4, 30)), np.empty((4, 5), np.float32)
    spectra[2] = 0
    expected = np.sum(np.abs(spectra[::2, :, 3:20]) ** 2, axis=2).T
    medians = np.sort(expected, axis=0)[1]
    summary = [0, medians[medians > 0].min(), medians.mean(), medians.max()]
    assert kernels.band_powers(spectra, 30, 3, 20, powers) == pytest.approx(summary, 1e-5)
    np.testing.assert_allclose(powers, expected, 1e-5)


def test_real_coherence():
    spectra, coherence = single(normals(np.random.default_rng(0), 9, 4, 7)), np.empty((4, 4))
    spectra[:, 1], spectra[::2, 2] = -spectra[:, 0], 0
    kernels.real_coherence(spectra, 7, coherence)
    products = np.einsum("tak,tbk->tkab", spectra, spectra.conj())
    np.testing.assert_allclose(coherence, products.real.sum(axis=(0, 1)) / np.abs(products).sum(axis=(0, 1)), atol=1e-6)
    assert coherence[0, 1] == pytest.approx(-1)
