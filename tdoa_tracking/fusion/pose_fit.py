"""The arrays' poses and the talker's places together: a robust bundle adjustment, with the stated poses as priors.

Each place couples only with the poses, so a step eliminates the places first (the Schur complement). That is quick
enough to run while tracking, and leaves the poses' covariance.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.fusion.sightings import Sightings
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.geometry.directions import rotation_matrix, wrap
from tdoa_tracking.support.ndarrays import Flags, Floats, Indices
from tdoa_tracking.trackers.placement import Placement

# What is unknown of an array: its turn about the vertical, its shift on the floor, and its clock's lead and drift.
YAW, SHIFT, POSE, CLOCK = 0, slice(1, 3), slice(0, 3), 3
PRIOR_SDS = np.array([0.25, 0.1, 0.1, 1e3, 0.02])  # rad, m, m, m of path, m / s
UPRIGHT, MIRRORED, UPSIDE_DOWN = range(3)
_FLIPS = np.array([(1, 1, 1), (1, -1, 1), (1, -1, -1)])
_FLIP_COST = 5.0  # log odds. One less for the likelier of the two, which a flat array cannot tell apart
_PRIOR_TAILS = np.array([2.0, 3.0, 3.0, 100.0, 6.0])  # degrees of freedom of each Student's t, as are the next two
_BEARING_TAIL, _PATH_TAIL = 4.0, 1.0
_PATH_SDS_M = np.geomspace(2, 0.03, 12)  # some peaks of a correlation are echoes', so the fit closes in slowly
_WALL_SD_M, _RANGE_SD_M, _MARGIN_M, _GRID_POINTS, _GRID_BLUR = 0.15, 3.0, 3.0, 400, 2.0
CLEARLY = 5.0  # log odds by which other poses must beat the stated ones. Echoes and a walker's lag give less
_STEPS, _MOST_STEP = 10, np.array([0.3, 0.5, 0.5, np.inf, np.inf])
_STANDING_OUT = 3.0  # standard deviations
_TURNED = [(yaw, 0, 0) for yaw in np.radians([0, 60, -60, 120, -120, 180])]  # poses to start from, as are the next
_MOVED = [(0, 1.5, 0), (0, -1.5, 0), (0, 0, 1.5), (0, 0, -1.5)]


@dataclass(frozen=True, eq=False)
class Fit:
    flips: Indices  # (arrays,)
    values: Floats  # (arrays, 5), as are the next two
    sds: Floats
    prior_sds: Floats  # of the Gaussian that stands in for each prior at these values
    places: Floats  # (moments, 3)
    cost: float  # minus the log posterior
    misfits: Floats  # (moments,): the worst bearing's, in standard deviations

    def change(self, index: int) -> str:
        """In words: what stands out of its uncertainty, for one array."""
        (yaw, x, y), sds = self.values[index, POSE], self.sds[index]
        changes = [("", "it is mirrored", "it is upside down")[self.flips[index]]]
        if abs(yaw) > _STANDING_OUT * sds[YAW] and not changes[0]:
            changes += [f"add {np.degrees(yaw):.0f} degrees to its yaw"]
        if np.hypot(x, y) > _STANDING_OUT * np.hypot(*sds[SHIFT]):
            changes += [f"it stands {np.hypot(x, y):.1f} m from its position"]
        return ", and ".join(filter(None, changes))

    def placement(self, index: int, origin: Floats) -> Placement:
        """Takes the array from where it is stated, about this centre, to where it is."""
        turn = rotation_matrix(0, 0, self.values[index, YAW]) * _FLIPS[self.flips[index]]
        return Placement(turn, origin + np.append(self.values[index, SHIFT], 0) - turn @ origin)


class PoseProblem:
    def __init__(self, sightings: Sightings, space: Space, reference: int = 0) -> None:
        """`reference` is the array from which the sightings' paths are measured."""
        self._seen, self._space, self._reference = sightings, space, reference
        self._count, self._has_path = sightings.origins.shape[1], np.isfinite(sightings.paths)
        self._times_s = sightings.times_s - sightings.times_s.mean()
        lowest = np.maximum(sightings.origins.min(axis=(0, 1)) - _MARGIN_M, space.lowest)[:2]
        sides = np.maximum(np.minimum(sightings.origins.max(axis=(0, 1)) + _MARGIN_M, space.highest)[:2] - lowest, 1)
        cell_m = np.sqrt(sides.prod() / _GRID_POINTS)
        x, y = np.meshgrid(*(np.arange(cell_m / 2, side, cell_m) + at for at, side in zip(lowest, sides, strict=True)))
        self._grid = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, space.height)])

    def as_stated(self) -> Fit:
        return self.solve(np.zeros(self._count, int), np.zeros((self._count, 5)), np.zeros((self._count, 3), bool))

    def search(self, best: Fit, flips: list[tuple[int, ...]]) -> Iterator[Fit]:
        """Starts each array in turn from other poses, and each of its `flips`. Yields the best so far after each."""
        for index in range(self._count):
            for flip, pose in [*itertools.product(flips[index], _TURNED), *((UPRIGHT, pose) for pose in _MOVED)]:
                own, values = best.flips.copy(), best.values.copy()
                own[index], values[index, POSE] = flip, pose
                best = min(best, self.solve(own, values), key=lambda fit: fit.cost)
                yield best

    def solve(self, flips: Indices, values: Floats, free: Flags | None = None) -> Fit:
        """From these values. What is not `free` of the poses, (arrays, 3), stays as it is given."""
        values, places = values.copy(), self._nearest_of_grid(flips, values)
        is_free = np.ones(values.shape, bool)
        is_free[:, POSE], is_free[self._reference, CLOCK:] = True if free is None else free, False
        path_sds_m = [*_PATH_SDS_M] * bool(self._has_path.any())
        for index in np.flatnonzero(self._has_path.any(axis=0)):
            values[index, CLOCK] += np.nanmedian(self._path_errors(values, self._rays(values, places)[1])[:, index])
        for path_sd_m in path_sds_m + [_PATH_SDS_M[-1]] * _STEPS:
            fit, (step, place_steps) = self._linearised(flips, values, places, is_free, path_sd_m)
            share = 1 / max(np.abs(step / _MOST_STEP).max(), 1)
            lengths = np.linalg.norm(place_steps, axis=1, keepdims=True)
            values, places = values + share * step, places + place_steps * np.minimum(share, 0.5 / (lengths + 1e-9))
            values[:, YAW] = wrap(values[:, YAW])
        is_high = self._seen.origins[-1, :, 2] > self._space.height
        flip_costs = (flips != UPRIGHT) * (_FLIP_COST - ((flips == UPSIDE_DOWN) == is_high))
        return replace(fit, cost=fit.cost + float(flip_costs.sum()))

    def _rays(self, values: Floats, places: Floats) -> tuple[Floats, Floats]:
        """Unit vectors (moments, arrays, 3), and ranges."""
        rays = places[:, None] - self._seen.origins - np.pad(values[:, SHIFT], ((0, 0), (0, 1)))
        ranges = np.linalg.norm(rays, axis=2) + 0.01
        return rays / ranges[..., None], ranges

    def _turns(self, flips: Indices, values: Floats) -> Floats:
        turns: Floats = np.array([rotation_matrix(0, 0, yaw) for yaw in values[:, YAW]]) * _FLIPS[flips][:, None]
        return turns

    def _path_errors(self, values: Floats, ranges: Floats) -> Floats:
        clocks = values[:, CLOCK] + values[:, CLOCK + 1] * self._times_s[:, None]
        errors: Floats = self._seen.paths - (ranges - ranges[:, [self._reference]] + clocks)
        return errors

    def _nearest_of_grid(self, flips: Indices, values: Floats) -> Floats:
        seen, costs = self._seen, np.zeros((len(self._times_s), len(self._grid)))
        for index, turn in enumerate(self._turns(flips, values)):
            rays = self._grid - seen.origins[:, index, None] - np.append(values[index, SHIFT], 0)
            squares = np.einsum("kgi,kgi->kg", rays, rays) + 0.01
            misses = seen.directions[:, index, None] - rays @ turn / np.sqrt(squares)[..., None]
            errors = misses @ seen.whitenings[:, index].swapaxes(1, 2)
            costs += _student(np.einsum("kgi,kgi->kg", errors, errors) / _GRID_BLUR**2, _BEARING_TAIL, 2)[0]
            costs += seen.hears[:, [index]] * squares / (2 * _RANGE_SD_M**2) / self._count
        places: Floats = self._grid[costs.argmin(axis=1)]
        return places

    def _linearised(
        self, flips: Indices, values: Floats, places: Floats, is_free: Flags, path_sd_m: float
    ) -> tuple[Fit, tuple[Floats, Floats]]:
        """With a step of iteratively reweighted Gauss-Newton. Each array gives four rows: its bearing, and its path."""
        seen, (units, ranges), shape = self._seen, self._rays(values, places), self._has_path.shape
        turns, errors = self._turns(flips, values), np.zeros((*shape, 4))
        by_place, by_own = np.zeros((*shape, 4, 3)), np.zeros((*shape, 4, 5))
        whitened = seen.whitenings @ turns.swapaxes(1, 2)
        errors[..., :3] = (seen.whitenings @ seen.directions[..., None] - whitened @ units[..., None])[..., 0]
        by_place[..., :3, :] = whitened @ (np.eye(3) - units[..., None] * units[..., None, :]) / ranges[..., None, None]
        by_own[..., :3, YAW] = (whitened @ (units[..., [1, 0, 2]] * (1, -1, 0))[..., None])[..., 0]
        by_own[..., :3, SHIFT] = -by_place[..., :3, :2]
        scales = self._has_path / path_sd_m
        errors[..., 3] = np.nan_to_num(self._path_errors(values, ranges)) * scales
        by_place[..., 3, :] = (units - units[:, [self._reference]]) * scales[..., None]
        by_own[..., 3, SHIFT], by_own[..., 3, CLOCK] = -units[..., :2] * scales[..., None], scales
        by_own[..., 3, CLOCK + 1] = scales * self._times_s[:, None]
        by_poses = by_own[..., None, :] * np.eye(self._count)[:, None, :, None]
        by_poses[..., 3, self._reference, SHIFT] += units[:, [self._reference], :2] * scales[..., None]

        squares = np.sum(errors[..., :3] ** 2, axis=2)
        bearing_costs, bearing_weights = _student(squares, _BEARING_TAIL, 2)
        path_costs, path_weights = _student(errors[..., 3] ** 2, _PATH_TAIL, 1)
        roots = np.sqrt(np.dstack([bearing_weights] * 3 + [path_weights]))
        errors, by_place, by_poses = (
            (table.reshape(*roots.shape, -1) * roots[..., None]).reshape(shape[0], 4 * shape[1], -1)
            for table in (errors, by_place, by_poses)
        )
        place_costs, pulls, precisions = self._place_priors(places)
        inverses = np.linalg.inv(by_place.swapaxes(1, 2) @ by_place + precisions[..., None] * np.eye(3))
        alone = inverses @ (by_place.swapaxes(1, 2) @ errors - pulls[..., None])
        coupling = by_place.swapaxes(1, 2) @ by_poses
        following = inverses @ coupling

        def summed(one: Floats, other: Floats) -> Floats:
            return np.tensordot(one * seen.weights[:, None, None], other, ((0, 1), (0, 1)))

        prior_costs, prior_weights = _student((values / PRIOR_SDS) ** 2, _PRIOR_TAILS, 1)
        stiffness = np.where(is_free, prior_weights / PRIOR_SDS**2, 1e12).ravel()
        covariance = np.linalg.inv(summed(by_poses, by_poses) - summed(coupling, following) + np.diag(stiffness))
        pull = (summed(by_poses, errors) - summed(coupling, alone))[:, 0] - stiffness * (is_free * values).ravel()
        step = covariance @ pull * is_free.ravel()
        costs = np.sum(bearing_costs + path_costs, axis=1) + place_costs
        sds, cost = np.sqrt(covariance.diagonal()).reshape(-1, 5), float(seen.weights @ costs + prior_costs.sum())
        fit = Fit(flips, values, sds, PRIOR_SDS / np.sqrt(prior_weights), places, cost, np.sqrt(squares.max(axis=1)))
        return fit, (step.reshape(-1, 5), alone[..., 0] - following @ step)

    def _place_priors(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """Of being near the arrays, in the room and at a mouth's height: the cost, its gradient and its curvature."""
        space, hears = self._space, self._seen.hears[..., None]
        offsets = places - np.sum(self._seen.origins * hears, axis=1) / hears.sum(axis=1).clip(1)
        pulls, precisions = offsets / _RANGE_SD_M**2, np.full(places.shape, 1 / _RANGE_SD_M**2)
        costs = offsets * pulls / 2
        for side, wall in ((-1, space.lowest), (1, space.highest)):  # soft, or a place would hop across it and back
            beyond = np.logaddexp(0, side * (places - wall) / _WALL_SD_M)
            slopes = -np.expm1(-beyond) / _WALL_SD_M
            costs, pulls, precisions = costs + beyond**2 / 2, pulls + side * slopes * beyond, precisions + slopes**2
        rises = (places[:, 2] - space.height) / space.height_sd
        costs[:, 2], pulls[:, 2], precisions[:, 2] = rises**2 / 2, rises / space.height_sd, 1 / space.height_sd**2
        return costs.sum(axis=1), pulls, precisions


def _student(squares: Floats, tail: Floats | float, dimensions: int) -> tuple[Floats, Floats]:
    """Minus the log density of squared errors, and their weights in least squares."""
    return (tail + dimensions) / 2 * np.log1p(squares / tail), (tail + dimensions) / (tail + squares)
