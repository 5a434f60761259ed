"""The mathematics, against answers found another way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tdoa_tracking.filters import consensus
from tdoa_tracking.filters.gaussians import Mixture, bhattacharyya, kl_divergence
from tdoa_tracking.filters.kalman import kalman_update
from tdoa_tracking.filters.particles import systematic_draws
from tdoa_tracking.filters.unscented import UnscentedPrediction

seeds = st.integers(0, 2**31)


def random_mixture(rng, count, size=2):
    roots = rng.standard_normal((count, size, size))
    return Mixture(
        rng.dirichlet(np.ones(count)),
        rng.standard_normal((count, size)),
        roots @ roots.swapaxes(1, 2) + 0.01 * np.eye(size),
    )


@given(st.floats(-2, 2), st.floats(0.3, 2), st.floats(0.3, 2))
def test_the_similarities_match_numerical_integration(gap, first, second):
    x = np.linspace(-20, 20, 4001)
    p, q = stats.norm(0, first), stats.norm(gap, second)
    assert bhattacharyya(0, first**2, gap, second**2) == pytest.approx(
        integrate.trapezoid(np.sqrt(p.pdf(x) * q.pdf(x)), x)
    )
    expected = integrate.trapezoid(p.pdf(x) * (p.logpdf(x) - q.logpdf(x)), x)
    assert kl_divergence(0, first**2, gap, second**2) == pytest.approx(expected, abs=1e-8)


@given(seeds, st.integers(1, 60), st.integers(1, 12))
def test_merging_keeps_the_moments(seed, count, kept):
    mixture = random_mixture(np.random.default_rng(seed), count)
    reduced = mixture.reduced(kept)
    assert len(reduced) == min(count, kept)
    for ours, expected in zip(reduced.moments(), mixture.moments(), strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-10)
    assert np.linalg.eigvalsh(reduced.covariances).min() > 0


def test_merging_joins_near_components_first():
    means = np.array([[0, 0], [10, 0], [0.1, 0], [10.1, 0]])
    reduced = Mixture(np.full(4, 0.25), means, np.tile(np.eye(2), (4, 1, 1))).reduced(2)
    assert sorted(reduced.means[:, 0]) == pytest.approx([0.05, 10.05])


@given(seeds)
def test_on_a_linear_model_the_bank_is_a_kalman_filter_for_each_observation(seed):
    rng = np.random.default_rng(seed)
    prior, slopes, noise = random_mixture(rng, 2), rng.standard_normal((5, 2)), rng.uniform(30, 60, 5)
    observations = rng.standard_normal((3, 5))
    posterior = UnscentedPrediction(prior, lambda x: x @ slopes.T).update(observations, 1 / noise)
    weights = []
    for index, (component, observed) in enumerate((c, o) for c in range(2) for o in observations):
        mean, covariance = prior.means[component], prior.covariances[component]
        spread = slopes @ covariance @ slopes.T + np.diag(noise)
        gain = covariance @ slopes.T @ np.linalg.inv(spread)
        expected = mean + gain @ (observed - slopes @ mean), covariance - gain @ spread @ gain.T
        ours = posterior.means[index], posterior.covariances[index]
        for found in (ours, kalman_update(mean, covariance, slopes, observed - slopes @ mean, noise)):
            np.testing.assert_allclose(np.vstack(found), np.vstack(expected), atol=1e-9)
        weights.append(prior.weights[component] * stats.multivariate_normal(slopes @ mean, spread).pdf(observed))
    assert posterior.weights == pytest.approx(np.divide(weights, sum(weights)))


@given(seeds, st.floats(-8, 8))
def test_covariances_stay_positive_definite_under_any_noise(seed, log_precision):
    rng = np.random.default_rng(seed)
    bank = random_mixture(rng, 3)
    for _ in range(5):
        prediction = UnscentedPrediction(bank, lambda x: np.sin(x @ [[1, 2, 0], [0, 1, 3]]))
        bank = prediction.update(rng.standard_normal((10, 3)), np.full(3, 10**log_precision)).reduced(3)
        assert np.linalg.eigvalsh(bank.covariances).min() > 0


@given(seeds)
def test_systematic_draws_are_within_one_of_their_expectation(seed):
    rng = np.random.default_rng(seed)
    weights = rng.dirichlet(np.ones(7), 3)
    for row, drawn in zip(weights, systematic_draws(weights, 50, rng), strict=True):
        assert np.abs(np.bincount(drawn, minlength=7) - 50 * row).max() < 1


@given(seeds, st.floats(0, 1), st.integers(0, 30))
def test_whatever_is_lost_no_node_counts_twice(seed, loss, rounds):
    rng = np.random.default_rng(seed)
    packets = consensus.opening_packets(range(8), np.eye(8))
    for _ in range(rounds):
        heard = [[packets[j % 8] for j in (i - 1, i + 1) if rng.random() >= loss] for i in range(8)]
        packets = [consensus.mixed(own, others, 1 / 3) for own, others in zip(packets, heard, strict=True)]
    averages, scales = consensus.averages_and_scales(np.array(packets))
    assert scales * averages.max(axis=1) == pytest.approx(1)
