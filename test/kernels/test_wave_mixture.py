import itertools

import numpy as np
import pytest
from twins import HOP_S, SETTINGS, Scene, normals, single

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
    fit, frames = scene.fit(onsets, *scene.wave(NEAR[0])), 2
    _, (evidence,), (owned,) = scene.assign(onsets, [fit])
    assert mixture.fit_recent([scene.onsets] * frames, wave) == pytest.approx(frames * evidence, 2e-3)

    weights = frames * owned * onsets.weight * scene.tilt("measurement_tilt")
    cosines, noise, inverse_range, offsets = gauss_newton(
        scene, NEAR[0], fit.slope @ weights, fit.curvature @ weights, range_information
    )
    assert wave.misfit() == pytest.approx(np.average(1 - fit.match, weights=weights), abs=1e-3)
    measured, covariance = mixture.measure(wave, range_information)
    assert measured == pytest.approx(cosines, abs=2e-4)
    assert covariance == pytest.approx(noise.ravel(), abs=1e-6)
    assert wave.inverse_range == pytest.approx(inverse_range, abs=2e-3)
    shifted = scene.assign(onsets, [scene.fit(onsets, *scene.wave(NEAR[0]), offsets)])[1]
    assert mixture.fit_recent([scene.onsets], wave) == pytest.approx(shifted[0], 1e-3)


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
    assert found == pytest.approx(scene.assign(onsets, [fit])[1][0], 2e-3)


def test_srp_map(scene):
    grid = scene.rng.standard_normal((200, 3))
    grid = np.column_stack(
        [grid / np.linalg.norm(grid, axis=1, keepdims=True), np.full(200, 0.5), -scene.rng.random(200)]
    )
    pairs = list(itertools.combinations(range(scene.mics), 2))
    first, second = np.array(pairs).T
    srp = kernels.SrpMap(scene.model, pairs, single(grid), SETTINGS)
    leads = np.array([scene.wave(point[:3])[0] for point in grid])
    steering = np.exp(-1j * scene.k[:, None, None] * 0.005 * np.round((leads[:, first] - leads[:, second]) / 0.005))
    diffuse = SETTINGS["srp_diffuse_share"] * np.sinc(scene.k[:, None] * scene.spacings[first, second] / np.pi)
    kept, heights, energy, checked = np.exp(-HOP_S / SETTINGS["srp_memory_s"]), 0, 0, 0
    mixture, known = kernels.WaveMixture(scene.model, SETTINGS), [scene.direction(NEAR[0])]
    for onsets in scene.frames(70):
        mixture.assign(scene.onsets, known, scene.detector, True, 0.0)
        unexplained = (1 - onsets.prior) / scene.assign(onsets, [scene.fit(onsets, *scene.wave(NEAR[0]))])[0]
        weights = onsets.weight * onsets.not_noise * unexplained ** SETTINGS["srp_discount"]
        weights, phases = weights * (weights > 0.1), onsets.x / np.abs(onsets.x)
        cross = phases[:, first] * phases[:, second].conj() - diffuse
        heights = kept * heights + np.einsum("k,kp,knp->n", weights, cross, steering).real
        energy = kept**2 * energy + weights @ weights
        assert srp.update(scene.onsets) == weights.any()
        if energy > 0.5:
            scaled = heights / np.sqrt((energy + 0.5) * len(pairs) / 2) + grid[:, 4]
            assert srp.peak() == pytest.approx((scaled.argmax(), scaled.max()), 0.02)
            checked += 1
    assert checked > 5


def test_the_first_noise_floor_counts_only_in_part_if_the_level_then_falls(scene):
    def onset_count(first_level, first_noise_share):
        detector = kernels.OnsetDetector(scene.model, SETTINGS | {"first_noise_share": first_noise_share})
        rng, levels = np.random.default_rng(0), [first_level] * 8 + [1] * 8 + [4]
        frames = [np.float32(level) * normals(rng, scene.mics, 240) for level in levels]
        return [detector.pick(frame, single([]), scene.onsets) for frame in frames][-1]

    assert onset_count(4, 0.05) > 2 * onset_count(4, 1.0)
    assert onset_count(1, 0.05) == onset_count(1, 1.0)


def test_a_prior_on_the_rise_adds_its_information(scene):
    *_, onsets = scene.frames(41)
    fit = scene.fit(onsets, *scene.wave(NEAR[0]))
    owned = scene.assign(onsets, [fit])[2][0] * onsets.weight * scene.tilt("measurement_tilt")
    settings, up, found = SETTINGS | {"measurement_inflation": 1, "measurement_floor": 0}, np.array([0, 0.6, 0.8]), []
    for variance in (np.inf, 1e-3):
        mixture, wave = kernels.WaveMixture(scene.model, settings), kernels.Wave(scene.model, NEAR[0], 0.5)
        mixture.expect_rise(tuple(up), 0.2, variance)
        mixture.fit_recent([scene.onsets], wave)
        found.append(mixture.measure(wave, 1e15))
    plain, pull = np.linalg.inv(np.reshape(found[0][1], (3, 3))), 1e3 / (1 + ((up @ NEAR[0] - 0.2) / 0.4) ** 2)
    pull *= (np.average(1 - fit.match, weights=owned) / 0.2) ** 2
    assert found[1][0] == pytest.approx(
        np.linalg.solve(plain + pull * np.outer(up, up), plain @ found[0][0] + pull * 0.2 * up), abs=1e-4
    )
