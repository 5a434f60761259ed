"""The tables that describe an array to the kernels."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import numpy as np

from tdoa_tracking._kernels import ArrayModel, HeadShadow, SrpMap, WaveMixture
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.default.head_shadow import head_shadow

_MOST_MICROPHONES = 64  # time and memory grow with the square
_MOST_PAIRS = 16  # the SRP only proposes; the likelihood uses all microphones
_GRID_PATH_M = 0.012  # path difference across the array between neighbouring points: a quarter wave at 7 kHz
_GRID_STEPS = {1: (0.005, 0.1), 2: (0.03, 0.1), 3: (0.06, 0.1)}  # finest and coarsest, by axes
_GRID_REACH = 1.2  # wrong positions give delays that no true direction would
_HEAD_REACH = 1.35  # and so does the way round a head that the array file leaves out
_MOST_INVERSE_RANGE, _USUAL_INVERSE_RANGE = 3.6, 0.6  # 1 / m
_GRID_SAG_M = 0.02  # change in a wavefront's bulge between neighbouring ranges
_MOST_POINTS = 8000
_USUAL_RISES, _LEAST_RISE_SD = np.array([-0.04, 0.04]), 0.015  # sines of elevation


def array_kernels(
    array: MicrophoneArray, aperture: Aperture, rows: list[int], frequencies: Floats, settings: dict[str, float]
) -> tuple[ArrayModel, WaveMixture, SrpMap, Floats]:
    """For the microphones in `rows`. The last is the map's grid."""
    if len(rows) > _MOST_MICROPHONES:
        raise InputError(f"this tracker takes up to {_MOST_MICROPHONES} microphones: list fewer in the array file")
    if len(rows) < len(array.microphones):
        array, positions = array.with_microphones(rows), aperture.positions[rows]
        aperture = replace(aperture, positions=positions - positions.mean(axis=0))
    waves = waves_of(array)
    shadow, diffuse = (
        head_shadow(waves, aperture, frequencies) if array.is_shaded else (HeadShadow(), waves.diffuse(frequencies))
    )
    precisions = np.linalg.inv(diffuse + settings["sensor_power"] * np.eye(len(rows)))
    tables = aperture.positions, waves.wavenumbers(frequencies), precisions, np.linalg.slogdet(precisions)[1]
    positions, wavenumbers, precisions, log_dets = (np.ascontiguousarray(table, np.float32) for table in tables)
    model = ArrayModel(aperture.axes, positions, wavenumbers, precisions, log_dets, shadow)
    if array.is_shaded or not aperture.is_level:
        settings = settings | {"echo_power": 0.0}  # only a level array confuses a talker with their ceiling echo
    grid, pairs = _search_grid(aperture, array.is_shaded), _spread_pairs(aperture.spacings)
    steepness = aperture.faces_up * (1 - np.minimum(np.sum(grid[:, :3] ** 2, axis=1), 1))
    grid = np.column_stack([grid, -settings["srp_steepness_cost"] * steepness]).astype(np.float32)
    mixture = WaveMixture(model, settings)
    if aperture.is_crown:
        # It hears little of elevation, and a table is of use only about the elevations that it was measured at.
        rises = array.responses.directions[:, 2] if array.responses else _USUAL_RISES
        mixture.expect_rise(tuple(aperture.basis[:, 2]), rises.mean(), rises.var() + _LEAST_RISE_SD**2)
    return model, mixture, SrpMap(model, pairs, grid, settings), grid


def _spread_pairs(spacings: Floats) -> list[tuple[int, int]]:
    """Evenly from the shortest to the longest."""
    pairs = sorted(combinations(range(len(spacings)), 2), key=lambda pair: round(1000 * float(spacings[pair])))
    count = min(len(pairs), _MOST_PAIRS)
    return [pairs[(2 * index + 1) * len(pairs) // (2 * count)] for index in range(count)]


def _search_grid(aperture: Aperture, is_shaded: bool) -> Floats:
    """(points, 4): cosines and inverse range. An array that is too small to sense a wave's curve gets one range."""
    span_m = aperture.spacings.max()
    cosines = aperture.grid(float(np.clip(_GRID_PATH_M / span_m, *_GRID_STEPS[aperture.axes])), _GRID_REACH)
    if aperture.axes == 3 and not is_shaded:
        cosines = np.vstack([cosines, _HEAD_REACH * cosines])
    most_sag_m = _MOST_INVERSE_RANGE * span_m**2 / 8
    layers = max(min(int(most_sag_m / _GRID_SAG_M), _MOST_POINTS // len(cosines)), 1)
    inverse_ranges = np.linspace(0, _MOST_INVERSE_RANGE, 2 * layers + 1)[1::2] if layers > 1 else [_USUAL_INVERSE_RANGE]
    grid = np.vstack([np.column_stack([cosines, np.full(len(cosines), each)]) for each in inverse_ranges])
    return np.ascontiguousarray(grid, np.float32)
