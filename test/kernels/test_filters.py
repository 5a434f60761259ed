import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation
from scipy.special import expit
from twins import SETTINGS, outer, single

from tdoa_tracking import InputError
from tdoa_tracking import _kernels as kernels
from tdoa_tracking.trackers.default.classifier import Classifier

TORCH = Path(__file__).with_name("gru_from_pytorch.npz")


def test_gru():
    rng, size = np.random.default_rng(0), 40
    shapes = [(8, size), (size + 1, 3 * size), (size + 1, 3 * size), (size + 1, 1)]
    tables = [single(0.3 * rng.standard_normal(shape)) for shape in shapes]
    dense, from_input, from_state, logit = tables
    gru, state, hidden = kernels.Gru(*tables), np.zeros(size, np.float32), np.zeros(size)
    for features in single(rng.standard_normal((20, 7))):
        fresh = (np.r_[1, np.maximum(np.r_[1, features] @ dense, 0)] @ from_input).reshape(3, -1)
        recalled = (np.r_[1, hidden] @ from_state).reshape(3, -1)
        reset, kept = expit(fresh[:2] + recalled[:2])
        hidden = kept * hidden + (1 - kept) * np.tanh(fresh[2] + reset * recalled[2])
        assert gru.step(features, state) == pytest.approx(np.r_[1, hidden] @ logit[:, 0], abs=1e-4)


def test_a_classifier_gives_what_pytorch_gave_and_takes_its_features_by_name():
    """The file holds what fitting.network.export wrote of a random model, with an input and PyTorch's own output."""
    with np.load(TORCH) as stored:
        names, inputs, logits = stored["features"].tolist(), stored["inputs"], stored["logits"]
    classifier = Classifier(TORCH, ["new", *names[::-1]])
    state = classifier.new_state()
    assert [classifier.step(single([9, *row[::-1]]), state) for row in inputs] == pytest.approx(logits, abs=1e-5)
    with pytest.raises(InputError, match=f"trained on {names[0]}"):
        Classifier(TORCH, names[1:])


class Imm:
    def __init__(self, cosines, covariance, axes):
        self.s, self.axes, self.seen = SimpleNamespace(**SETTINGS), axes, np.diag(np.arange(3) < axes) * 1.0
        self.probabilities, self.means = np.array([0.6, 0.2, 0.2]), np.tile([*cosines, 0, 0, 0], (3, 1))
        rate = self.s.first_speed**2 * self.tangent(np.array(cosines))
        self.covariances = np.array(
            [block_diag(self.seen @ covariance @ self.seen, moves * rate) for moves in (0, 1, 1)]
        )

    def tangent(self, u):
        return self.seen - (1 - self.s.radial_share) * outer(u) / max(1, u @ u)

    def mean(self):
        return self.probabilities @ self.means

    def step(self, seconds, switch_rate):
        s, leaving = self.s, 2 / 3 * (1 - np.exp(-switch_rate * seconds))
        joint = np.where(np.eye(3), 1 - leaving, leaving / 2) * self.probabilities
        self.probabilities, shares = joint.sum(axis=1), joint / joint.sum(axis=1, keepdims=True)
        means = shares @ self.means
        covariances = np.einsum("tf,tfij->tij", shares, self.covariances + outer(self.means - means[:, None]))
        noise = seconds * self.tangent((self.probabilities @ means)[:3])
        models = (0, 0.1), (s.walking_acceleration, s.walking_memory_s), (s.turning_acceleration, s.turning_memory_s)
        for mode, (acceleration, memory_s) in enumerate(models):
            kept = np.exp(-seconds / memory_s)
            travel, (u, v) = memory_s * (1 - kept), means[mode].reshape(2, 3)
            transition = np.kron([[1, travel], [0, kept]], np.eye(3))
            u, v = u + travel * v, kept * (v - travel * (v @ v) * u)
            covariance = transition @ covariances[mode] @ transition.T
            covariance += block_diag(s.standing_drift**2 * noise, acceleration**2 * noise)
            radial = (self.axes == 2) * outer(u) / max(u @ u, 0.25)
            lost = 1 - np.exp(-seconds / s.radial_memory_s)
            brake = block_diag(np.eye(3), np.eye(3) - lost * radial)
            self.means[mode], self.covariances[mode] = brake @ np.r_[u, v], brake @ covariance @ brake.T

    def update(self, measured, noise):
        innovations, covariances = measured - self.means[:, :3], self.covariances[:, :3, :3] + noise
        gains = self.covariances[:, :, :3] @ np.linalg.inv(covariances)
        self.means += np.einsum("mij,mj->mi", gains, innovations)
        self.covariances -= gains @ self.covariances[:, :3]
        distances = np.einsum("mi,mij,mj->m", innovations, np.linalg.inv(covariances), innovations)
        self.probabilities *= np.exp(-np.minimum(distances, 30) / 2) / np.sqrt(np.linalg.det(covariances))
        self.probabilities /= self.probabilities.sum()


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_imm_filter(axes):
    rng, noise, seen = np.random.default_rng(axes), 1e-3 * (np.eye(3) + 0.3), np.arange(3) < axes
    noise = np.where(np.outer(seen, seen), noise, np.eye(3))
    cosines, now_s, coasting_s = np.array([0.5, 0.5, 0.7]) * seen, 0.0, SETTINGS["coasting_s"]
    kernel = kernels.ImmFilter(tuple(cosines), tuple(noise.flat), now_s, SETTINGS | {"axes": axes})
    twin = Imm(cosines, noise, axes)
    for gap_s in [0.016] * 20 + [0.4, 0.016]:
        now_s, seconds = now_s + gap_s, coasting_s * (1 - np.exp(-gap_s / coasting_s))
        for left_s in np.arange(seconds, 0, -0.1):
            twin.step(min(left_s, 0.1), SETTINGS["switch_rate"] * (SETTINGS["silent_switching"] if gap_s > 0.3 else 1))
        assert kernel.predict(now_s) == pytest.approx(twin.mean()[:3])
        measured = cosines + (0.2 * now_s + 0.02 * rng.standard_normal(3)) * seen
        twin.update(measured, noise + 0.01**2 * np.eye(3))
        assert (*kernel.update(tuple(measured), tuple(noise.flat), 0.01), *kernel.velocity()) == pytest.approx(
            twin.mean()
        )

    twin.covariances[:, :3, :3] += 4 * outer(cosines - twin.means[:, :3])
    twin.update(cosines, noise)
    assert kernel.jump(tuple(cosines), tuple(noise.flat)) == pytest.approx(twin.mean()[:3])
    errors = twin.covariances[:, :3, :3] + outer(twin.means[:, :3] - cosines)
    assert kernel.covariance_about(tuple(cosines)) == pytest.approx(twin.probabilities @ errors.reshape(3, 9))
    rotation, whole = Rotation.from_euler("zy", [0.4, 0.2]).as_matrix(), twin.means[:, :3].copy()
    whole[:, axes : axes + 1] = np.sqrt(np.maximum(1 - np.sum(whole**2, axis=1, keepdims=True), 0))
    assert kernel.turn(tuple(rotation.flat)) == pytest.approx(seen * (rotation @ (twin.probabilities @ whole)))


@pytest.mark.parametrize("axes", [1, 3])
def test_bearing_transform(axes):
    """For a small covariance, the sigma points give what the Jacobian does."""
    basis, seen = Rotation.from_euler("xz", [0.3, 1]).as_matrix(), np.arange(3) < axes
    cosines, covariance = np.array([0.48, 0.6, 0.64]) * seen, 1e-5 * (np.eye(3) + 0.3) * np.outer(seen, seen)

    def angles(u):
        u = u.copy()
        u[axes : axes + 1] = np.sqrt(max(1 - u @ u, 0))
        x, y, z = u @ basis
        return np.array([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])

    steps = 1e-7 * np.eye(3) * seen
    if axes == 1:  # and a turn of 0.5 rad about the line, which it cannot observe
        steps[2, 2], covariance[2, 2] = 1e-7, 0.25
    jacobian = np.transpose([angles(cosines + step) - angles(cosines) for step in steps]) / 1e-7
    total = covariance + 0.002**2 * np.diag(seen) + 0.003**2 * outer(cosines)
    kernel = kernels.BearingTransform(
        tuple(basis.flat),
        {
            "axes": axes,
            "usual_elevation": 0.1,
            "elevation_scale": 0.2,
            "bias": 0.002,
            "radial_bias": 0.003,
        },
    )
    *bearing, found = kernel.apply(tuple(1.2 * cosines), tuple((covariance * np.outer(seen, seen)).flat), 1.2)
    assert bearing == pytest.approx(angles(cosines))
    assert found == pytest.approx((jacobian @ total @ jacobian.T + 1e-6 * np.eye(2)).ravel(), rel=0.01, abs=1e-8)


@pytest.mark.parametrize(("length", "two_sided"), [(0.5, False), (1.1, False), (0.9, True), (1.2, True)])
def test_bearing_transform_of_a_flat_array(length, two_sided):
    basis, rises = Rotation.from_euler("y", 0.4).as_matrix(), np.linspace(-two_sided * np.pi / 2, np.pi / 2, 2000)
    x, y, z = (np.column_stack([0.8 * np.cos(rises), 0.6 * np.cos(rises), np.sin(rises)]) @ basis).T
    bearings = np.column_stack([np.arctan2(y, x), np.arcsin(z)])
    weights = stats.norm.pdf(length, 1.1 * np.cos(rises), 0.1) * stats.t.pdf(bearings[:, 1], 4, 0.1, 0.2)
    settings = {
        "axes": 2,
        "usual_elevation": 0.1,
        "elevation_scale": 0.2,
        "bias": 0.0,
        "radial_bias": 0.0,
    }
    *mode, covariance = kernels.BearingTransform(tuple(basis.flat), settings).apply_flat(
        (0.8 * length, 0.6 * length, 0.0), (0.0,) * 9, 1.1, 0.1, two_sided
    )
    best = weights.argmax()
    assert mode == pytest.approx(bearings[best], abs=0.01)
    sideways = (np.cos(rises[best]) * np.array([0.8, 0.6, 0]) + [-0.03, 0.04, np.sin(rises[best])]) @ basis
    variance = np.average((bearings[:, 1] - mode[1]) ** 2, weights=weights)
    variance += (np.arcsin(sideways[2] / np.linalg.norm(sideways)) - mode[1]) ** 2
    assert covariance[3] == pytest.approx(variance, rel=0.2)


def merged(a, b):
    weight, share = a[0] + b[0], b[0] / (a[0] + b[0])
    gap = b[1:3] - a[1:3]
    return np.r_[
        weight, a[1:3] + share * gap, a[3:] + share * (b[3:] - a[3:]) + share * (1 - share) * outer(gap).ravel()
    ]


@pytest.mark.parametrize("count", [6, 13])
def test_reduce_mixture(count):
    """Neighbours along the widest axis merge until 8 are left; then the two with the least of Runnalls's bound."""
    rng = np.random.default_rng(count)
    table = np.column_stack(
        [rng.random(count), rng.normal(0, [2, 1], (count, 2)), np.tile([1, 0.2, 0.2, 1], (count, 1))]
    )
    rows = list(table)
    if count > 8:
        widest = np.linalg.eigh(np.cov(table[:, 1:3].T, aweights=table[:, 0]))[1][:, -1]
        rows.sort(key=lambda row: row[1:3] @ widest * np.sign(widest[0]))
        rows = [merged(*rows[at : at + 2]) for at in range(0, count - 1, 2)] + rows[-1:]

    def entropy(row):
        return row[0] * np.linalg.slogdet(row[3:].reshape(2, 2))[1]

    while len(rows) > 3:
        pairs = itertools.combinations(range(len(rows)), 2)
        i, j = min(
            pairs, key=lambda p: entropy(merged(rows[p[0]], rows[p[1]])) - entropy(rows[p[0]]) - entropy(rows[p[1]])
        )
        rows[i] = merged(rows[i], rows.pop(j))
    kernels.reduce_mixture(table, 3)
    np.testing.assert_allclose(table[:3], rows)
