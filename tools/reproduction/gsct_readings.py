"""The GSCT paper's five talkers, under each reading of what its text leaves open."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np
from tables.cells import markdown, published

from reproduction.bench import RATE, Bench, observed, over, tracked
from tdoa_tracking import Microphone, MicrophoneArray
from tdoa_tracking.evaluation.comparison import Scores, pooled
from tdoa_tracking.evaluation.room import Room
from tdoa_tracking.evaluation.scenes import SCENES, ring
from tdoa_tracking.evaluation.scores import many_talker_scores
from tdoa_tracking.evaluation.simulation import Simulation

_SCENE, _TALKERS, _T60, _SECONDS, _SETTLED_S = SCENES["choir"], 5, 0.5, 10, 4.0
_SHAPES = {"triangle": ring(3, 0.2 / 3**0.5).positions, "L": np.array([(0, 0, 0), (0.2, 0, 0), (0, 0.2, 0)])}
_HEIGHTS_M = (2.5, 3.0, 4.0)


class _EyringRoom(Room):
    """For one T60, Eyring's formula asks for harder walls than Sabine's."""

    def _walls(self) -> tuple[float, int]:
        absorption, order = super()._walls()
        return 1 - math.exp(-absorption), order


_ROOMS = {"Sabine": Room, "Eyring": _EyringRoom}


def recording(bench: Bench, shape: str, formula: str, height_m: float, seed: int) -> Simulation:
    centre = np.array(_SCENE.centre)
    places = (_SHAPES[shape] - _SHAPES[shape].mean(axis=0) + centre).tolist()
    array = MicrophoneArray(tuple(Microphone(channel, tuple(place)) for channel, place in enumerate(places)))
    roles = _SCENE.cast(np.arange(_SECONDS * RATE) / RATE, _TALKERS, np.random.default_rng([seed, 0]))
    room = _ROOMS[formula]((*_SCENE.room[:2], height_m), _T60)
    return bench.record(room, array, [replace(role, path=role.path + centre) for role in roles], 60, seed)


def scores(bench: Bench, reading: tuple[str, str, float], seed: int) -> Scores:
    scene, settings = bench.cached(recording, *reading, seed), {**published("gsct", "gsct-pf"), "sources": _TALKERS}
    tracks = tracked("gsct-pf", scene.array, observed("gsct-pf", scene, settings), settings, seed)
    return many_talker_scores(scene.truth[scene.truth.time_s > _SETTLED_S], tracks, scene.array)


def reproduce(bench: Bench) -> dict[str, str]:
    rows = [["array", "absorption", *(f"{height_m:g} m high" for height_m in _HEIGHTS_M)]]
    for shape, formula in itertools.product(_SHAPES, _ROOMS):
        runs = (over(partial(scores, bench, (shape, formula, each)), range(bench.runs)) for each in _HEIGHTS_M)
        rows.append([shape, formula, *("{hit_rate:.2f}, {ntve:.1f} %".format(**pooled(each)) for each in runs)])
    return {"gsct-readings": markdown(rows)}
