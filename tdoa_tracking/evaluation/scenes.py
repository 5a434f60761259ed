"""Who stands where, and when they speak, in each simulated scene."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tdoa_tracking.evaluation.furnished_room import Furnishing
from tdoa_tracking.evaluation.lifelike_casts import Stage
from tdoa_tracking.evaluation.scene import LEAD_IN_S, Role, Scene, around
from tdoa_tracking.geometry.array import Member, Microphone, MicrophoneArray, Point
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.support.ndarrays import Floats

_TURN_S = 2.5
_PAUSE_S = 0.3
_HALL, _OFFICE = (9.0, 5.0, 3.0), (5.2, 6.2, 3.0)  # the rooms of the two papers on pairs


def ring(count: int, radius_m: float) -> MicrophoneArray:
    turns = np.exp(2j * np.pi * np.arange(count) / count) * radius_m
    turns = turns.round(6)  # as an array file holds them
    return MicrophoneArray(tuple(Microphone(i, (float(z.real), float(z.imag), 0.0)) for i, z in enumerate(turns)))


def head(directions: Floats, radius_m: float) -> MicrophoneArray:
    microphones = (Microphone(index, tuple(place)) for index, place in enumerate((radius_m * directions).tolist()))
    return MicrophoneArray(tuple(microphones), baffle=Sphere((0.0, 0.0, 0.0), radius_m))


def line(count: int, spacing_m: float) -> MicrophoneArray:
    """Along y, so that it faces +x."""
    places = ((np.arange(count) - (count - 1) / 2) * spacing_m).round(6).tolist()
    return MicrophoneArray(tuple(Microphone(i, (0.0, y, 0.0)) for i, y in enumerate(places)))


def _standing(times: Floats, azimuth: float, rng: np.random.Generator) -> Floats:
    return around(np.full(len(times), azimuth), rng.uniform(1.1, 2.0), rng.uniform(0.35, 0.8))


def _spread(count: int, rng: np.random.Generator) -> Floats:
    """Azimuths at least 45 degrees apart, where there is room for that."""
    gap = min(rng.uniform(0.95, 1.7), 2 * np.pi / count)
    azimuths: Floats = rng.uniform(-np.pi, np.pi) + gap * np.arange(count) + rng.uniform(-0.08, 0.08, count)
    return azimuths


def _walker(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    start, swing, approach = rng.uniform(-np.pi, np.pi, 3)
    azimuth = start + 1.2 * np.sin(0.7 * times + swing)
    return [Role(around(azimuth, 1.3 + 0.55 * np.sin(1.1 * times + approach), 0.6), times > LEAD_IN_S)]


def _stations(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    station = (times // _TURN_S).astype(int)
    count = station[-1] + 1
    azimuths = rng.uniform(-np.pi, np.pi) + np.cumsum(rng.uniform(0.2, 0.45, count))
    path = around(azimuths[station], rng.uniform(1.0, 2.0, count)[station], 0.65)
    return [Role(path, np.abs(times % _TURN_S - _TURN_S / 2) < _TURN_S / 2 - LEAD_IN_S)]


def _turns(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
    turn, within = np.divmod(times - LEAD_IN_S, _TURN_S)
    floor = np.where((turn >= 0) & (within < _TURN_S - _PAUSE_S), turn % talkers, -1)
    return [Role(_standing(times, azimuth, rng), floor == i) for i, azimuth in enumerate(_spread(talkers, rng))]


def _crossing(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    meeting = rng.uniform(-np.pi, np.pi)
    return [
        Role(around(meeting + speed * (times - times[-1] / 2), rng.uniform(1.3, 1.9), 0.55), times > start_s)
        for speed, start_s in ((rng.uniform(0.14, 0.2), LEAD_IN_S), (-rng.uniform(0.14, 0.2), 1.2))
    ]


def _party(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
    """Talkers join a second apart, and the first pauses for 3 s half-way."""
    pause = np.abs(times - times[-1] / 2) < 1.5
    return [
        Role(_standing(times, azimuth, rng), (times > LEAD_IN_S + i) & ~(pause & (i == 0)))
        for i, azimuth in enumerate(_spread(talkers, rng))
    ]


def _choir(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
    """The GSCT paper's figure 3."""
    azimuths = rng.uniform(-np.pi, np.pi) + np.radians(20) * np.arange(talkers)
    return [Role(around(np.full(len(times), azimuth), 1.5, 0.0), times >= 0) for azimuth in azimuths]


def pairs_at(middles: Floats, headings: Floats, spacing_m: float, room: Point) -> MicrophoneArray:
    halves = around(headings, spacing_m / 2, 0.0)
    ends = np.stack([middles - halves, middles + halves], axis=1).reshape(-1, 3).round(4).tolist()
    microphones = tuple(Microphone(channel, (x, y, z)) for channel, (x, y, z) in enumerate(ends))
    return MicrophoneArray(microphones, "room", tuple((i, i + 1) for i in range(0, len(ends), 2)), ((0, 0, 0), room))


def ceiling_pairs(columns: int, rows: int, room: Point = _HALL) -> MicrophoneArray:
    """Pairs 50 cm wide at a height of 2.5 m, turned every way."""
    places = [
        ((x + 0.5) * room[0] / columns, (y + 0.5) * room[1] / rows, 2.5) for x in range(columns) for y in range(rows)
    ]
    return pairs_at(np.array(places), 2.4 * np.arange(len(places)), 0.5, room)


def _room_of(room: Point, *arrays: tuple[MicrophoneArray, Point]) -> MicrophoneArray:
    members: list[Member] = []
    for array, place in arrays:
        members.append(Member(f"array_{len(members)}", array, sum(each.width for each in members), place))
    return replace(MicrophoneArray.of_members(members, "room", ((0, 0, 0), room)), posed=())


def _along(times: Floats, start: tuple[float, float], end: tuple[float, float]) -> Floats:
    return np.linspace((*start, 1.5), (*end, 1.5), len(times))


def _line(times: Floats, _talkers: int, _rng: np.random.Generator) -> list[Role]:
    return [Role(_along(times, (2.5, 1.5), (6.0, 3.5)), times > LEAD_IN_S)]


def _switch(times: Floats, _talkers: int, _rng: np.random.Generator) -> list[Role]:
    half = len(times) // 2
    first, second = _along(times[:half], (2.5, 1.5), (6.0, 3.5)), _along(times[half:], (2.5, 3.5), (6.0, 1.5))
    path, later = np.vstack([first, second]), np.arange(len(times)) >= half
    return [
        Role(np.where(later[:, None], first[-1], path), (times > LEAD_IN_S) & (times < times[half] - 0.05)),
        Role(np.where(later[:, None], path, second[0]), later),
    ]


def _weave(times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
    across, along = rng.uniform(-np.pi, np.pi, 2)
    path = np.column_stack([3.5 + 0.85 * np.sin(0.6 * times + across), 3 + 0.85 * np.sin(1.1 * times + along)])
    return [Role(np.column_stack([path, np.full(len(times), 1.5)]), times > LEAD_IN_S)]


def _relay(times: Floats, _talkers: int, _rng: np.random.Generator) -> list[Role]:
    """The hybrid paper's figure 6."""
    legs = [((2.85, 2), (2.85, 3)), ((3.4, 4), (3.4, 3)), ((2.7, 3.5), (4.5, 3.5))]
    turn = np.searchsorted([0.3, 0.55], times / times[-1])
    roles = []
    for index, (start, end) in enumerate(legs):
        progress = np.cumsum(turn == index)[:, None] / np.count_nonzero(turn == index)
        path = (1 - progress) * (*start, 1.5) + progress * (*end, 1.5)
        roles.append(Role(path, (turn == index) & (times > LEAD_IN_S)))
    return roles


_WALL_MIDDLES = np.array([(3.6, 0.6, 1.5), (4.8, 3, 1.5), (3.6, 5.6, 1.5), (1.5, 4.5, 1.5), (1.5, 1.5, 1.5)])
_WALL_PAIRS = pairs_at(_WALL_MIDDLES, np.pi * np.array([0, 0.5, 0, 0.25, 0.75]), 0.2, _OFFICE)
_TABLE_MIDDLES = np.array([(2.3, 2.3, 0.85), (3.3, 2.3, 0.85), (3.3, 3.3, 0.85), (2.3, 3.3, 0.85)])
_TABLE_PAIRS = pairs_at(_TABLE_MIDDLES, np.pi * np.array([0.75, 0.25, 0.75, 0.25]), 0.5, Scene.room)
_THREE_ARRAYS = _room_of(
    Scene.room, (ring(4, 0.032), (1.0, 1.2, 0.9)), (ring(6, 0.0463), (5.5, 1.4, 0.9)), (ring(4, 0.032), (3.1, 4.8, 0.9))
)
_AMONG_ARRAYS = Stage(distances_m=(0.7, 1.3), looking=1.2, speed_mps=0.5, least_gap=1.5)
_SPOTS = tuple((2.5 + 0.4 * x, 2 + 0.4 * y, 1.5) for x in range(6) for y in range(6))

SCENES = {
    "walker": Scene("one talker walks quickly around a table", _walker, ring(8, 0.1)),
    "stations": Scene("one talker speaks from several spots, and moves in silence", _stations, ring(8, 0.1)),
    "turns": Scene("talkers take turns around a robot", _turns, ring(4, 0.032)),
    "crossing": Scene("two talkers walk past each other", _crossing, ring(8, 0.1)),
    "party": Scene("talkers join in and speak at once", _party, ring(6, 0.0463)),
    "choir": Scene("talkers 20 degrees apart all speak at once", _choir, ring(3, 0.1155), (5, 8, 3), (2.4, 3.5, 1.4)),
    "line": Scene("one talker walks under 12 ceiling pairs", _line, ceiling_pairs(4, 3), _HALL, None),
    "switch": Scene("two talkers in turn walk under 12 ceiling pairs", _switch, ceiling_pairs(4, 3), _HALL, None),
    "weave": Scene(
        "one talker weaves over 36 training spots, among 5 wall pairs", _weave, _WALL_PAIRS, _OFFICE, None, _SPOTS
    ),
    "relay": Scene("three talkers in turn walk over those spots", _relay, _WALL_PAIRS, _OFFICE, None, _SPOTS),
    "lecture": Scene(
        "one talker paces round a table, and often looks away",
        Stage(looking=1.7).lecture,
        ring(8, 0.1),
        furnishing=Furnishing(hard_walls=(0, 3), table_radius_m=0.8),
    ),
    "corner": Scene(
        "people converse with a robot in a hard corner",
        Stage(azimuths=(-0.3, 1.9)).conversation,
        ring(6, 0.0463),
        centre=(0.7, 0.8, 0.9),
        furnishing=Furnishing(hard_walls=(0, 2)),
    ),
    "desk": Scene(
        "people converse within a metre of a long line",
        Stage((-1.1, 1.1), (0.35, 1.0), (0.0, 0.2), looking=0.5, least_gap=0.5).conversation,
        line(8, 0.12),
        furnishing=Furnishing(hard_walls=(4,)),
    ),
    "crowd": Scene("people look about and all talk at once", Stage().crowd, ring(8, 0.1), furnishing=Furnishing((1,))),
    "head": Scene(
        "people converse around a rigid head",
        Stage(heights_m=(-0.2, 0.8)).conversation,
        head(unit_vector(np.radians([40, -40, 130, -130]), np.radians([30, -10, -10, 30])), 0.085),
        furnishing=Furnishing((2,)),
    ),
    "robot": Scene(
        "people interrupt a robot that talks",
        Stage().interrupting,
        replace(ring(4, 0.032), playback_channels=(4,)),
        furnishing=Furnishing((1,)),
    ),
    "table": Scene(
        "one talker paces outside 4 pairs on a table",
        Stage(distances_m=(1.2, 2.0), speed_mps=0.4).lecture,
        _TABLE_PAIRS,
        centre=(2.8, 2.8, 0.85),
        furnishing=Furnishing(hard_walls=(0, 3), table_radius_m=1.0),
    ),
    "meeting": Scene(
        "people converse among 3 arrays",
        _AMONG_ARRAYS.conversation,
        _THREE_ARRAYS,
        centre=tuple(_THREE_ARRAYS.positions.mean(axis=0)),
        furnishing=Furnishing((1,)),
    ),
}
SCENES["reception"] = replace(SCENES["meeting"], about="they all talk at once", cast=_AMONG_ARRAYS.crowd)
