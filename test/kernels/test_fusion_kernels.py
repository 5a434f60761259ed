"""The NumPy twin of src/fusion/."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize

from tdoa_tracking._kernels import PositionFilter, Triangulation
from tdoa_tracking.fusion.bearings import ARRAY, COLUMNS, COVARIANCE, DIRECTION, HALF_SPAN, LOG_RATIO, ORIGIN, TIME
from tdoa_tracking.fusion.hypotheses import kernel_settings, search_points
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.tuning import load_tuning
from tdoa_tracking.geometry.directions import bearing_to

PLACE, SPACE = np.array([2.5, 2.0, 1.6]), Space(1.45, 0.2, (0, 0, 0), (6, 5, 3))
SETTINGS = kernel_settings(SPACE, dataclasses.replace(load_tuning("arrays"), place_sd=0.0, drift=0.0))


def cosines(row, point):
    """u = 2 (x - o) / (|x - o + h| + |x - o - h|): a unit vector, or along a pair its path difference over its span."""
    ray = point - row[ORIGIN]
    return 2 * ray / (np.linalg.norm(ray + row[HALF_SPAN]) + np.linalg.norm(ray - row[HALF_SPAN]))


def log_ratio(row, point):
    """L = L0 - v log(1 + e' C^-1 e / 2v), with e = d - u."""
    error = row[DIRECTION] - cosines(row, point)
    misfit = error @ np.linalg.solve(row[COVARIANCE].reshape(3, 3), error)
    return row[LOG_RATIO] - SETTINGS["tail"] * np.log1p(misfit / 2 / SETTINGS["tail"])


def log_height(point):
    return -(((point[2] - SPACE.height) / SPACE.height_sd) ** 2) / 2


def rows_towards(place, noise):
    """A whole array, a flat one, a line and a wide pair."""
    rows, rng = np.zeros((4, COLUMNS)), np.random.default_rng(0)
    rows[:, ORIGIN], rows[3, HALF_SPAN] = [(1, 1, 1), (5, 1, 1), (3, 4.5, 1.5), (2, 3, 2.5)], (0, 0.4, 0)
    rows[:, LOG_RATIO], rows[:, ARRAY] = 20, range(4)
    for row, heard in zip(rows, [(1, 1, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0)], strict=True):
        row[DIRECTION] = (cosines(row, place) + noise * rng.standard_normal(3)) * heard
        row[COVARIANCE] = np.diag(np.where(heard, 0.03, 30) ** 2).ravel()
    return rows


def settled(rows):
    field = Triangulation(SPACE.lowest, SPACE.highest, SETTINGS)
    assert field.load(rows, 0.0) == len(rows)
    fix = field.search(0, search_points(), 0.5)
    assert np.linalg.norm(fix.position - PLACE) < 0.35
    for _ in range(12):
        fix = field.fit(PositionFilter(fix, 0.0, SETTINGS))
    return field, fix


def test_a_fit_is_the_posterior_s_mode_and_its_covariance_the_inverse_of_the_information():
    def log_posterior(point):
        return sum(log_ratio(row, point) for row in rows) + log_height(point)

    rows = rows_towards(PLACE, 0.015)
    _, fix = settled(rows)
    assert fix.position == pytest.approx(minimize(lambda point: -log_posterior(point), PLACE).x, abs=0.005)
    assert fix.score == pytest.approx(log_posterior(np.array(fix.position)), abs=1e-3)

    rows = rows_towards(PLACE, 0)
    slopes = [
        np.array([approx_fprime(PLACE, lambda p, r=row, k=k: cosines(r, p)[k], 1e-6) for k in range(3)]) for row in rows
    ]
    information = sum(
        j.T @ np.linalg.solve(row[COVARIANCE].reshape(3, 3), j) for j, row in zip(slopes, rows, strict=True)
    )
    expected = np.linalg.inv(information + np.diag([0, 0, SPACE.height_sd**-2]))
    np.testing.assert_allclose(np.reshape(settled(rows)[1].covariance, (3, 3)), expected, atol=0.1 * expected.max())


def test_an_array_that_hears_something_else_costs_a_miss_and_a_taken_bearing_counts_little():
    rows = rows_towards(PLACE, 0)
    rows[1, DIRECTION], rows[1, LOG_RATIO] = (1, 0, 0), 3
    field, fix = settled(rows)
    distance = np.linalg.norm(fix.position - rows[1, ORIGIN])
    assert fix.misses == pytest.approx(SETTINGS["miss"] / (1 + (distance / SETTINGS["earshot"]) ** 2))
    assert (field.is_contested(fix), field.take(fix), field.is_contested(fix), field.take(fix)) == (
        False,
        [0, 2, 3],
        True,
        [],
    )
    assert field.fit(PositionFilter(fix, 0.0, SETTINGS)).score < 0.3 * fix.score
    field.release()
    assert not field.is_contested(fix)


def test_the_filter_learns_a_walker_s_velocity_and_gives_their_direction():
    field, fix = settled(rows_towards(PLACE, 0))
    motion, velocity = PositionFilter(fix, 0.0, SETTINGS), np.array([0.5, 0, 0])
    for time_s in 0.064 * np.arange(1, 32):
        rows = rows_towards(PLACE + time_s * velocity, 0)
        rows[:, TIME] = time_s
        field.load(rows, time_s)
        field.accept(motion, field.fit(motion))
    assert 0.3 < motion.speed() < 0.55
    azimuth, elevation, of_angles, position, covariance = motion.estimate((0.0, 0.0, 0.0), time_s)
    assert position == pytest.approx(PLACE + time_s * velocity, abs=0.04)
    expected = bearing_to(np.array(position), np.reshape(covariance, (3, 3)))
    assert (azimuth, elevation, *of_angles) == pytest.approx((*expected[:2], *expected[2]), abs=1e-8)
