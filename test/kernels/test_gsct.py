import numpy as np
import pytest
from twins import normals, single

from tdoa_tracking import _kernels as kernels


@pytest.mark.parametrize(("kernel", "width"), [(0, 2e-4), (1, 2e-4), (2, 2.0)], ids=["chebyshev", "gaussian", "tanh"])
def test_gsct(kernel, width):
    rng, frequencies = np.random.default_rng(0), np.arange(300.0, 2000, 40)
    ratios, weights = np.exp(2j * np.pi * rng.random((len(frequencies), 3, 2))), rng.random((len(frequencies), 3))
    tdoas, heights, claims = rng.normal(0, 3e-4, (11, 2)), np.empty(11, np.float32), single(weights)
    gsct = kernels.Gsct(single(frequencies), single(ratios), 3, kernel, width)
    gsct.evaluate(single(weights), single(tdoas), heights)
    gsct.claims(single(tdoas[0]), 0.5, claims)

    squares = np.abs(ratios - np.exp(-2j * np.pi * frequencies[:, None, None] * tdoas[:, None, None])) ** 2
    variances = (2 * np.pi * frequencies[:, None] * width) ** 2
    expected = [
        np.max(weights * np.exp(-squares.max(axis=3) / (2 * variances)), axis=2),  # (8)
        np.sum(weights * np.exp(-squares.sum(axis=3) / (2 * variances)), axis=2),  # (7)
        np.sum(weights * (1 - np.tanh(width * np.sqrt(squares.sum(axis=3)))), axis=2),  # (4)
    ]
    np.testing.assert_allclose(heights, expected[kernel].sum(axis=1), rtol=2e-3)
    np.testing.assert_allclose(claims, np.exp(-squares[0].max(axis=2) / (2 * 0.5**2)), atol=1e-3)


@pytest.mark.parametrize("mics", [2, 4])
def test_recursive_ica(mics):
    rng, count, frames = np.random.default_rng(0), min(mics, 3), 30
    spectra = single(np.einsum("mn,tnk->tmk", normals(rng, mics, count), normals(rng, frames, count, 5) ** 3))
    found, settings = np.empty((5, mics, count), np.complex64), {"sweeps": 2, "least_activity": 0.1}
    kernels.RecursiveIca(mics, frames, settings | {"mixing_memory": 0.8, "activity_memory": 0.9}).separate(
        spectra, found
    )

    def levelled(mixing, sources):
        sizes = np.sqrt(np.mean(np.abs(sources) ** 2, axis=1) + 1e-6)
        return mixing * sizes, sources / sizes[:, None]

    smoothed = np.exp(2j * np.pi * np.outer(range(mics), range(count)) / mics)
    activity, floor = np.full((count, frames), 1 / count), 1e-4 * np.eye(count)
    for k in reversed(range(5)):
        x, mixing = spectra[..., k].T / np.sqrt(np.mean(np.abs(spectra[..., k]) ** 2)), smoothed
        sources = np.linalg.solve(mixing.conj().T @ mixing + mics * floor, mixing.conj().T @ x)
        if mics > count:  # towards the principal subspace
            products = sources @ sources.conj().T / frames + floor
            mixing = (x @ sources.conj().T / frames + 1e-4 * mixing) @ np.linalg.inv(products)
        mixing, sources = levelled(mixing, sources)
        for _ in range(2):  # iterative source steering
            scores = (np.abs(sources) ** 2 + 1e-3) ** -0.5
            for n in range(count):
                weights = scores * (activity[n] + 0.1)
                leaks = (weights * sources) @ sources[n].conj() / (weights @ np.abs(sources[n]) ** 2 + 1e-4)
                leaks[n] = 0
                sources = sources - np.outer(leaks, sources[n])
                mixing[:, n] += mixing @ leaks
        mixing, sources = levelled(mixing, sources)
        np.testing.assert_allclose(found[k], mixing, atol=5e-3)
        turns = np.exp(1j * np.angle(np.sum(smoothed * mixing.conj(), axis=0)))
        old, new = (each / np.sqrt(np.mean(np.abs(each) ** 2, axis=0)) for each in (smoothed, turns * mixing))
        smoothed, powers = 0.8 * old + 0.2 * new, np.sum(np.abs(mixing) ** 2, axis=0)[:, None] * np.abs(sources) ** 2
        activity += 0.1 * (powers / powers.sum(axis=0) - activity)
