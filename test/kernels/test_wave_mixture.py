import itertools

import numpy as np
import pytest
from twins import HOP_S, SETTINGS, Scene, single

from tdoa_tracking import _kernels as kernels

NEAR = [(0.62, 0.03, 0.78), (0.05, -0.98, 0.02)]


@pytest.fixture(params=range(2))
def scene(request):
    return Scene(request.param)


def test_onset_detector(scene):
    counts = np.array([(scene.onset_count, onsets.prior.sum()) for onsets in scene.frames()])
    assert counts.max() > 10
    np.testing.assert_allclose(*counts.T, rtol=2e-3, atol=2e-3)


def test_the_e_step(scene):
    mixture, directions = kernels.WaveMixture(scene.model, SETTINGS), [scene.direction(each) for each in NEAR]
    for onsets in scene.frames(40):
        expected = scene.assign(onsets, [scene.fit(onsets, *scene.wave(each)) for each in NEAR])[1]
        assert mixture.assign(scene.onsets, directions, scene.detector, True, 0.0) == pytest.approx(expected, abs=0.05)
    assert max(expected) > 5


def gauss_newton(scene, cosines, slope, curvature, range_information):
    """Least squares on each microphone's path, for the cosines and the inverse range."""
    point = np.array([*cosines, 0.5])
    leads = np.array([scene.wave(each[:3], each[3])[0] for each in (point, *(point + 1e-6 * np.eye(4)))])
    jacobian = (leads[1:] - leads[0]) / 1e-6
    jacobian -= jacobian.mean(axis=1, keepdims=True)
    information = curvature * jacobian @ jacobian.T + np.diag([0, 0, 0, range_information])
    step = np.linalg.solve(information, jacobian @ slope)
    nearer = np.clip(0.5 + step[3], 0, 4) - 0.5
    rest = slope - curvature * nearer * jacobian[3]
    unexplained = rest - jacobian[:3].T @ np.linalg.lstsq(jacobian[:3].T, rest, rcond=None)[0]
    covariance = np.linalg.inv(information[:3, :3] + 3 * np.eye(3))
    noise = SETTINGS["measurement_inflation"] * covariance + SETTINGS["measurement_floor"] ** 2 * np.eye(3)
    offsets = unexplained / (curvature + SETTINGS["offset_information"])
    return cosines + covariance @ jacobian[:3] @ rest, noise, 0.5 + nearer, offsets


@pytest.mark.parametrize("range_information", [4, 54])
def test_a_further_wave_s_fit_and_the_m_step(scene, range_information):
    *_, onsets = scene.frames(41)
    mixture, wave = kernels.WaveMixture(scene.model, SETTINGS), kernels.Wave(scene.model, NEAR[0], 0.5)
    fit, recency = scene.fit(onsets, *scene.wave(NEAR[0])), 1 + np.exp(-HOP_S / SETTINGS["search_memory_s"])
    _, (evidence,), (owned,) = scene.assign(onsets, [fit])
    assert mixture.fit_recent([scene.onsets] * 2, wave) == pytest.approx(
        recency * np.array([evidence, owned.sum()]), 2e-3
    )

    weights = recency * owned * onsets.weight * scene.tilt("measurement_tilt")
    cosines, noise, inverse_range, offsets = gauss_newton(
        scene, NEAR[0], fit.slope @ weights, fit.curvature @ weights, range_information
    )
    measured, covariance = mixture.measure(wave, range_information)
    assert measured == pytest.approx(cosines, abs=2e-4)
    assert covariance == pytest.approx(noise.ravel(), abs=1e-6)
    assert wave.inverse_range == pytest.approx(inverse_range, abs=2e-3)
    shifted = scene.assign(onsets, [scene.fit(onsets, *scene.wave(NEAR[0]), offsets)])[1]
    assert mixture.fit_recent([scene.onsets], wave)[0] == pytest.approx(shifted[0], 1e-3)


def test_a_head_shadow_adds_its_paths_and_factors(scene):
    *_, onsets = scene.frames(41)
    paths, factors = 0.003 * scene.rng.standard_normal((2, scene.mics, 4)), scene.rng.uniform(0.5, 1.5, (2, scene.mics))
    shape = {"axes": 3, "mics": scene.mics, "ticks": 2, "bands": 1, "band_bins": len(scene.k)}
    shadow = kernels.HeadShadow(single([0, 0, 0, 0, 1, 1, 1, 1]), single(paths), single(factors + 0j), shape)
    model, settings = kernels.ArrayModel(3, *scene.tables, shadow), SETTINGS | {"echo_power": 0.0}
    # With no steady noise and no reverberation, every bin is an onset with the same prior.
    settings |= dict.fromkeys(["noise_margin", "coherent_noise_margin", "reverb_margin"], 0.0) | {"most_bins": 300}
    detector, picked = kernels.OnsetDetector(model, settings), kernels.Onsets(model)
    spectrum = single(np.pad(onsets.x.T / np.abs(onsets.x.T), ((0, 0), (5, 0))))
    for _ in range(10):
        detector.pick(spectrum, single([]), picked)

    leads, gains = scene.wave(NEAR[0])
    onsets.x, onsets.prior = spectrum[:, 5:].T.astype(complex), settings["talker_prior"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(SETTINGS, "echo_power", 0.0)
        fit = scene.fit(onsets, leads + paths[1] @ [*NEAR[0], 1], gains * factors[1])
    found = kernels.WaveMixture(model, settings).fit_recent([picked], kernels.Wave(model, NEAR[0], 0.5))
    assert found[0] == pytest.approx(scene.assign(onsets, [fit])[1][0], 2e-3)


def test_srp_map(scene):
    grid = scene.rng.standard_normal((200, 3))
    grid = np.column_stack([grid / np.linalg.norm(grid, axis=1, keepdims=True), np.full(200, 0.5)])
    pairs = list(itertools.combinations(range(scene.mics), 2))
    (first, second), srp = np.array(pairs).T, kernels.SrpMap(scene.model, pairs, single(grid), SETTINGS)
    leads = np.array([scene.wave(point[:3])[0] for point in grid])
    steering = np.exp(-1j * scene.k[:, None, None] * 0.005 * np.round((leads[:, first] - leads[:, second]) / 0.005))
    diffuse = SETTINGS["srp_diffuse_share"] * np.sinc(scene.k[:, None] * scene.spacings[first, second] / np.pi)
    kept, heights, energy, checked = np.exp(-HOP_S / SETTINGS["srp_memory_s"]), 0, 0, 0
    for onsets in scene.frames(45):
        weights = onsets.weight * onsets.not_noise
        weights, phases = weights * (weights > 0.1) * scene.tilt("srp_tilt"), onsets.x / np.abs(onsets.x)
        cross = phases[:, first] * phases[:, second].conj() - diffuse
        heights = kept * heights + np.einsum("k,kp,knp->n", weights, cross, steering).real
        energy = kept**2 * energy + weights @ weights
        peak = srp.update(scene.onsets)
        assert (peak is None) == (not weights.any())
        if energy > 3 and peak:
            assert peak == pytest.approx(
                (heights.argmax(), heights.max() / np.sqrt((energy + 0.5) * len(pairs) / 2)), 0.02
            )
            checked += 1
    assert checked > 5
