import numpy as np
import pytest
from scipy import signal, stats
from twins import HOP_S, Mcra, normals, single

from tdoa_tracking import _kernels as kernels


def spectra():
    """Noise with bursts, which then rises for good, and falls again."""
    rng = np.random.default_rng(0)
    for frame in range(330):
        spectrum = normals(rng, 3, 30) * np.float32((1 + 5 * (frame % 23 < 4)) * (10 if 60 < frame < 250 else 1))
        yield spectrum, np.mean(np.abs(spectrum) ** 2, axis=0, dtype=float)


def test_onset_shares():
    settings = {"hop_s": HOP_S, "noise_margin": 2, "reverb_margin": 1.5, "reverb_decay_s": 0.06, "least": 0.05}
    kernel, floor, reverb, shares = kernels.OnsetShares(30, settings), Mcra(), 0, np.empty(30, np.float32)
    for spectrum, power in spectra():
        kernel.update(spectrum, shares)
        floor.update(power)
        assert shares == pytest.approx(
            np.maximum(1 - np.maximum(2 * floor.noise, 1.5 * reverb) / power, 0.05), abs=1e-4
        )
        reverb = np.maximum(reverb, power) * np.exp(-HOP_S / 0.06)


def test_speech_ratio():
    kernel, floor, speech, memory = kernels.SpeechRatio(30, HOP_S, 0.5), Mcra(), 0, np.exp(-HOP_S / 0.5)
    for spectrum, power in spectra():
        found = kernel.update(spectrum)
        floor.update(power)
        assert (found is not None) == floor.is_ready
        if found:
            posterior = power / floor.noise
            prior = memory * speech + (1 - memory) * np.maximum(posterior - 1, 0)
            speech, ratios = (prior / (1 + prior)) ** 2 * posterior, posterior * prior / (1 + prior) - np.log1p(prior)
            assert found == pytest.approx((ratios.mean(), power.sum() / floor.noise.sum()), rel=1e-3, abs=1e-4)


def test_cross_phases():
    rng, parts = np.random.default_rng(0), np.empty((2, 2, 9), np.float32)
    spectrum, weights = normals(rng, 3, 9), rng.random(9, np.float32)
    kernels.CrossPhases([(0, 2), (2, 1)]).compute(spectrum, weights, parts)
    cross = spectrum[[0, 2]] * spectrum[[2, 1]].conj()
    np.testing.assert_allclose(parts[0] + 1j * parts[1], weights * cross / np.abs(cross), atol=1e-6)


def test_fit_peaks():
    """Each peak's top by a parabola, its weight by its height, and its variance from its foot to the next one's."""
    gcc, found = (
        single(np.convolve(np.random.default_rng(0).normal(size=70), np.hanning(7), "same")),
        np.empty((3, 4), "f"),
    )
    kernels.fit_peaks(gcc, 70, -3.0, 0.1, True, found)
    padded, peaks = np.pad(gcc, 1), []
    rises = np.diff(padded) > np.maximum(-padded[:-1], 0)
    feet = np.flatnonzero(rises & ~np.r_[False, rises[:-1]])
    for foot, end in zip(feet, [*feet[1:], 71], strict=True):
        block = np.maximum(padded[foot:end], 0)
        left, height, right = padded[foot + block.argmax() - 1 :][:3]
        centre = block.argmax() + (left - right) / (left - 2 * height + right) / 2
        variance = np.average((np.arange(len(block)) - centre) ** 2, weights=block)
        peaks.append((height, -3 + 0.1 * (foot - 1 + centre), 0.1 * np.sqrt(max(variance, 0.25))))
    expected = np.transpose(sorted(peaks)[::-1][:4])
    expected[0] /= expected[0].sum()
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_find_modes():
    rng, modes = np.random.default_rng(0), np.empty(6)
    weights, means, deviations = rng.random((6, 4)), rng.normal(0, 3, (6, 4)), rng.uniform(0.5, 1, (6, 4))
    kernels.find_modes(weights, single(means), single(deviations), modes)
    for mode, weight, mean, deviation in zip(modes, weights, means, deviations, strict=True):
        best = mean[np.argmax(stats.norm.pdf(mean[:, None], mean, deviation) @ weight)]
        for _ in range(2):  # mean shifts
            best = np.average(mean, weights=weight * stats.norm.pdf(best, mean, deviation) / deviation**2)
        assert mode == pytest.approx(best, abs=1e-5)


def test_polyphase():
    rng, output = np.random.default_rng(0), np.empty((2, 20), np.float32)
    taps, samples = rng.standard_normal(15), single(rng.standard_normal((2, 40)))
    kernels.polyphase(single(taps.reshape(5, 3)[::-1].T), 3, 4, 0, 2, samples, output)
    np.testing.assert_allclose(output, signal.upfirdn(taps, samples, 3, 4)[:, 3:23], atol=1e-5)
