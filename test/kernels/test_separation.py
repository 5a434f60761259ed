from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax
from twins import HOP_S, angular_log_density, normals, outer, quadratic, single

from tdoa_tracking import _kernels as kernels
from tdoa_tracking.separation.tuning import load_tuning

MICS, BINS = 3, 16
SETTINGS = asdict(load_tuning()) | {"hop_s": HOP_S, "taps": 2, "reverberant_bins": 8}


def test_leveller():
    """Each microphone's level over the others' is a mean in which a frame counts by its power."""
    rng, rows, expected, leak = np.random.default_rng(0), [3, 0, 2], np.array([1, 2, 0.5]), 0.5 ** np.arange(BINS) + 0j
    settings = {"first_bin": 4, "end_bin": 11, "rumble_bins": 2, "hop_s": HOP_S, "memory_s": 1}
    kernel, levelled = kernels.Leveller(rows, expected, single(leak), settings), np.empty((MICS, BINS), np.complex64)
    weights, sums, loudest = 0, 0, -50
    for t in range(30):
        heard = normals(rng, 4, BINS) * rng.uniform(1, 3) * [[1], [9], [2], [0.5]]
        heard[:, 0] = heard[:, 0].real
        kernel.apply(single(heard), learns := t % 4 != 3, levelled)
        spectrum = heard[rows] - heard[rows, :1] * leak
        if learns:
            levels = np.log(np.sum(np.abs(spectrum[:, 4:11]) ** 2, axis=1) / expected)
            kept = (1 - HOP_S) * np.exp(min(loudest - levels.mean(), 0))
            loudest = max(loudest - 0.002, levels.mean())
            weight = np.exp(levels.mean() - loudest)
            weights, sums = kept * weights + weight, kept * sums + weight * np.clip(levels - levels.mean(), -3, 3)
        spectrum[:, :2] = 0
        np.testing.assert_allclose(levelled, spectrum * np.exp(-sums / weights / 2)[:, None], atol=1e-4)


def test_wpe():
    """Recursive least squares on frames 2 and 3 before, each frame weighted by the inverse of its dry power."""
    rng, kernel = np.random.default_rng(0), kernels.Wpe(MICS, BINS, SETTINGS | {"wpe_memory_s": 1e9})
    frames, level = np.zeros((40, BINS, MICS), complex), 0
    filters, covariance = np.zeros((BINS, MICS, 2 * MICS), complex), SETTINGS["tap_variance"] * np.eye(2 * MICS)
    for t in range(3, 40):
        frames[t] = normals(rng, BINS, MICS) + 0.7 * frames[t - 2]
        past, found = np.hstack([frames[t - 2], frames[t - 3]])[..., None], single(frames[t].T)
        kernel.dereverberate(found, learns := t % 5 != 0)
        error = frames[t] - (filters @ past)[..., 0]
        before, after = (np.sum(np.abs(each) ** 2, axis=1)[:, None, None] for each in (frames[t], error))
        level += 0.05 * (before - level)
        gain = covariance @ past / ((after + 1e-3 * level) / MICS + past.conj().swapaxes(1, 2) @ covariance @ past)
        filters += learns * error[..., None] * gain.conj().swapaxes(1, 2)
        covariance = covariance - learns * gain @ past.conj().swapaxes(1, 2) @ covariance
        dry = error * np.minimum(1, np.sqrt(before / after))[:, 0]
        np.testing.assert_allclose(found.T, np.vstack([dry[:8], frames[t, 8:]]), atol=2e-3)


def test_spatial_mixture():
    rng, s, eye = np.random.default_rng(0), SimpleNamespace(**SETTINGS), np.eye(MICS)
    diffuse, waves = np.tile(0.7 * eye + 0.3, (BINS, 1, 1)), np.exp(2j * np.pi * rng.random((3, BINS, MICS)))
    waves[0] = 0  # the background
    priors, log_priors = 0.5 * outer(waves) + 2 * diffuse, np.array([0.0, -1, 0.5])
    mixture = kernels.SpatialMixture(MICS, BINS, single(diffuse), SETTINGS)
    models = [kernels.SpatialModel(MICS, BINS, 0.5, 2) for _ in waves]
    beam = np.linalg.solve(diffuse + s.fixed_loading * eye, waves[1][..., None])[..., 0]  # superdirective
    beam /= np.sum(waves[1].conj() * beam, axis=1, keepdims=True)
    scatters, powers, mean_power, voice = 0, 0, 0, np.empty((1, BINS), np.complex64)
    for frame in range(1, 15):
        for model, wave in zip(models, waves, strict=True):  # which also refreshes its shape at once
            mixture.steer(model, single(wave.T), np.full(BINS, 0.9, np.float32))
        x = normals(rng, BINS, MICS) + 3 * np.sum(normals(rng, 3, BINS, 1) ** 3 * waves, axis=0)
        power, scatters = np.mean(np.abs(x) ** 2, axis=1), 0.9 * scatters
        mean_power, unit = mean_power + (power - mean_power) / frame, x / np.sqrt(power)[:, None]
        shapes = scatters + priors
        shapes = MICS * shapes / np.einsum("nkmm->nk", shapes)[..., None, None] + s.shape_loading * eye
        units = np.broadcast_to(unit, waves.shape)
        log_likelihoods, loud = s.likelihood_exponent * angular_log_density(units, shapes), power / (power + mean_power)
        shares = softmax(log_likelihoods, axis=0) @ loud / loud.sum()
        assert mixture.score(single(x.T), models, True) == pytest.approx(shares, abs=1e-3)

        mixture.assign(models, log_priors.tolist())
        mixture.learn(models)
        posteriors = softmax(log_likelihoods + log_priors[:, None], axis=0)
        kept, weights = (
            1 - posteriors * HOP_S / s.shape_memory_s,
            MICS * posteriors / quadratic(units, shapes, units).real,
        )
        scatters = kept[..., None, None] * scatters + weights[..., None, None] * outer(unit)
        powers += (posteriors * power - powers) * HOP_S / s.power_memory_s

        mixture.extract(models, models[1:2], voice)
        now = (1 - s.steady_share) * posteriors * power + s.steady_share * powers
        covariance = np.einsum("nk,nkij->kij", now / now.sum(axis=0), shapes) + s.mvdr_loading * eye
        steering = (shapes[1] @ np.linalg.solve(covariance, shapes[1] @ beam[..., None]))[..., 0]
        steering /= np.sum(beam.conj() * steering, axis=1, keepdims=True)
        response = quadratic(steering, covariance, steering).real
        mvdr = quadratic(steering, covariance, x) / response
        own = posteriors[1] * np.abs(mvdr) ** 2
        wiener = np.maximum(own / (own + s.suppression * now.sum(axis=0) / response), s.least_gain_share)
        np.testing.assert_allclose(voice[0], np.minimum(wiener, np.sqrt(2 * power) / np.abs(mvdr)) * mvdr, 0.02, 0.01)
