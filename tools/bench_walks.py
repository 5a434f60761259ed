"""What `calibrate` makes of rooms whose arrays are each 0.1 m and 10 to 30 degrees off, in simulated walks.

tools/with-env python tools/bench_walks.py speech/*
"""

from __future__ import annotations

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
from tables.cells import markdown  # noqa: E402

from tdoa_tracking import Engine, MicrophoneArray  # noqa: E402
from tdoa_tracking.audio.block import AudioBlock  # noqa: E402
from tdoa_tracking.checking.room_poses import corrected, fit_poses  # noqa: E402
from tdoa_tracking.checking.walk import Walk  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.furnished_room import Furnishing  # noqa: E402
from tdoa_tracking.evaluation.scene import Role, Scene  # noqa: E402
from tdoa_tracking.evaluation.scenes import ring  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.geometry.array import Member  # noqa: E402
from tdoa_tracking.support.ndarrays import Floats  # noqa: E402

_SIZE, _SECONDS = (6.5, 5.0, 2.7), 24
_PLACES = np.array([(1.4, 1.2, 0.8), (5.1, 1.3, 0.9), (3.0, 4.2, 0.85)])


def room_of(places: Floats, yaws: Floats) -> MicrophoneArray:
    poses = enumerate(zip(places.tolist(), yaws.tolist(), strict=True))
    members = [Member(f"a{n}", ring(4, 0.032), 4 * n, tuple(place), (0, 0, yaw)) for n, (place, yaw) in poses]
    return MicrophoneArray.of_members(members, "room", ((0, 0, 0), _SIZE))


def median_error_m(scene: Simulation, room: MicrophoneArray) -> tuple[float, bool]:
    """On the floor; and whether tracking warned of the poses."""
    result, truth = Engine(room, scene.rate).push(scene.audio), scene.truth[scene.truth.active]
    found = [(u.time_s, *u.primary.position[:2]) for u in result.updates if u.primary and u.primary.position]
    times_s, *floor = np.transpose(found)
    errors = np.hypot(*(np.interp(truth.time_s, times_s, own) - truth.position[:, n] for n, own in enumerate(floor)))
    return float(np.median(errors)), any("calibrate" in finding.message for finding in result.findings)


def trial(count: int, is_loop: bool, voices: list[Path], seed: int) -> list[float]:
    rng = np.random.default_rng([seed, count])
    places, yaws, phase = _PLACES[:count], rng.uniform(-3, 3, count), rng.uniform(0, 6)

    def cast(times: Floats, *_: object) -> list[Role]:
        turns = phase + 2 * np.pi * times / _SECONDS
        x, y = (3.2 + 1.8 * np.cos(turns), 2.8 + np.sin(turns)) if is_loop else (2 + times / 9, 3.1 + 0 * times)
        return [Role(np.column_stack([x, y, 1.55 + 0 * times]), times > 0.3)]

    true = room_of(places, yaws)
    layout = Scene("walk", cast, true, _SIZE, None, furnishing=Furnishing())
    scene = simulate(layout, Conditions(_SECONDS, t60=0.45, snr=20, clock_offset_s=0.02), seed, voices=voices)
    ways = rng.uniform(0, 2 * np.pi, count)
    shifts, turns = np.column_stack([np.cos(ways), np.sin(ways), 0 * ways]), rng.choice([-1, 1], count)
    stated = room_of(places + 0.1 * shifts, yaws + turns * np.radians(rng.uniform(10, 30, count)))
    (walk := Walk(stated, scene.rate)).push(AudioBlock(scene.audio, scene.rate, 0))
    mended = corrected(stated, fit_poses(stated, *walk.sightings()).found)
    return [*median_error_m(scene, true), *median_error_m(scene, stated), median_error_m(scene, mended)[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--scenes", type=int, default=4, help="of each case")
    arguments, rows = parser.parse_args(), []
    for count, is_loop in itertools.product((3, 2), (True, False)):
        with ProcessPoolExecutor() as pool:
            runs = list(pool.map(partial(trial, count, is_loop, arguments.voices), range(arguments.scenes)))
        rows.append([f"{count} arrays, {'a loop' if is_loop else 'a line'}", *(f"{x:.2f}" for x in np.mean(runs, 0))])
    print(markdown([["walk", "true poses (m)", "warned", "wrong poses (m)", "warned", "calibrated (m)"], *rows]))


if __name__ == "__main__":
    main()
