"""Who stands where, and when they speak, in each simulated scene."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.geometry.array import Microphone, MicrophoneArray, Point
from tdoa_tracking.ndarrays import Flags, Floats

_LEAD_IN_S = 0.5
_TURN_S = 2.5
_PAUSE_S = 0.3


@dataclass(frozen=True, eq=False)
class Role:
    path: Floats  # (samples, 3), m, in the array file's frame
    speaking: Flags  # (samples,)


@dataclass(frozen=True)
class Scene:
    about: str
    cast: Callable[[Floats, int, np.random.Generator], list[Role]]  # from sample times and a number of talkers
    array: MicrophoneArray
    room: Point = (6.5, 5.5, 3.0)
    centre: Point | None = (3.1, 2.8, 0.9)  # of the array in the room; None if its frame is the room's


def ring(count: int, radius_m: float) -> MicrophoneArray:
    turns = np.exp(2j * np.pi * np.arange(count) / count) * radius_m
    return MicrophoneArray(tuple(Microphone(i, (float(z.real), float(z.imag), 0.0)) for i, z in enumerate(turns)))


def _around(azimuth: Floats, distance_m: Floats | float, height_m: float) -> Floats:
    return np.column_stack(
        [distance_m * np.cos(azimuth), distance_m * np.sin(azimuth), np.full(len(azimuth), height_m)]
    )


def _standing(times: Floats, azimuth: float, rng: np.random.Generator) -> Floats:
    return _around(np.full(len(times), azimuth), rng.uniform(1.1, 2.0), rng.uniform(0.35, 0.8))


def _spread(count: int, rng: np.random.Generator) -> Floats:
    """Azimuths at least 45 degrees apart, where there is room for that."""
    gap = min(rng.uniform(0.95, 1.7), 2 * np.pi / count)
    azimuths: Floats = rng.uniform(-np.pi, np.pi) + gap * np.arange(count) + rng.uniform(-0.08, 0.08, count)
    return azimuths


def _walker(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    start, swing, approach = rng.uniform(-np.pi, np.pi, 3)
    azimuth = start + 1.2 * np.sin(0.7 * times + swing)
    return [Role(_around(azimuth, 1.3 + 0.55 * np.sin(1.1 * times + approach), 0.6), times > _LEAD_IN_S)]


def _stations(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    station = (times // _TURN_S).astype(int)
    count = station[-1] + 1
    azimuths = rng.uniform(-np.pi, np.pi) + np.cumsum(rng.uniform(0.2, 0.45, count))
    path = _around(azimuths[station], rng.uniform(1.0, 2.0, count)[station], 0.65)
    return [Role(path, np.abs(times % _TURN_S - _TURN_S / 2) < _TURN_S / 2 - _LEAD_IN_S)]


def _turns(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
    turn, within = np.divmod(times - _LEAD_IN_S, _TURN_S)
    floor = np.where((turn >= 0) & (within < _TURN_S - _PAUSE_S), turn % talkers, -1)
    return [Role(_standing(times, azimuth, rng), floor == i) for i, azimuth in enumerate(_spread(talkers, rng))]


def _crossing(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    meeting = rng.uniform(-np.pi, np.pi)
    return [
        Role(_around(meeting + speed * (times - times[-1] / 2), rng.uniform(1.3, 1.9), 0.55), times > start_s)
        for speed, start_s in ((rng.uniform(0.14, 0.2), _LEAD_IN_S), (-rng.uniform(0.14, 0.2), 1.2))
    ]


def _party(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
    """Talkers join a second apart, and the first pauses for 3 s half-way."""
    pause = np.abs(times - times[-1] / 2) < 1.5
    return [
        Role(_standing(times, azimuth, rng), (times > _LEAD_IN_S + i) & ~(pause & (i == 0)))
        for i, azimuth in enumerate(_spread(talkers, rng))
    ]


SCENES = {
    "walker": Scene("one talker walks quickly around a table", _walker, ring(8, 0.1)),
    "stations": Scene("one talker speaks from several spots, and moves in silence", _stations, ring(8, 0.1)),
    "turns": Scene("talkers take turns around a robot", _turns, ring(4, 0.032)),
    "crossing": Scene("two talkers walk past each other", _crossing, ring(8, 0.1)),
    "party": Scene("talkers join in and speak at once", _party, ring(6, 0.0463)),
}
