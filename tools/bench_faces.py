"""What a camera's faces add to tracking, in simulated conversations.

    tools/with-env python tools/bench_faces.py speech/*

The camera takes 10 pictures a second. Its faces are 0.2 s late and about 10 cm off, and a fifth of them are missed.
One picture in ten has a false face somewhere, and a poster gives a false one that stays.
"""

from __future__ import annotations

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
from tables.cells import markdown  # noqa: E402

from tdoa_tracking import Engine, Update, View  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.furnished_room import Furnishing  # noqa: E402
from tdoa_tracking.evaluation.lifelike_casts import Stage  # noqa: E402
from tdoa_tracking.evaluation.scene import Role, Scene, around  # noqa: E402
from tdoa_tracking.evaluation.scenes import line, ring  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.geometry.directions import unit_vector, wrap  # noqa: E402
from tdoa_tracking.support.ndarrays import Floats  # noqa: E402

_PEOPLE, _PICTURE_S, _LATE_S, _NOISE_M, _MISSED, _FALSE = 3, 0.1, 0.2, 0.06, 0.2, 0.1
_GATE = np.radians(15)
# The array, where people are in azimuth, the camera's field of view, and whether a television talks.
CASES = {
    "a ring, people in view": (ring(4, 0.032), (-1.0, 1.0), 2.4, False),
    "a ring, people out of view": (ring(4, 0.032), (1.5, 4.8), 2.4, False),
    "a ring, a television in view": (ring(4, 0.032), (-0.3, 1.0), 2.4, True),
    "a line, people and camera all around": (line(4, 0.04), (-np.pi, np.pi), 2 * np.pi, False),
}


def recording(case: str, voices: list[Path], seed: int) -> Simulation:
    array, azimuths, _, has_television = CASES[case]

    def cast(times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
        television = Role(around(0 * times - 0.9, 2.2, 0.3), times > 0.3, is_person=False)
        stage = Stage(azimuths, heights_m=(-0.2, 0.8))
        return stage.conversation(times, talkers, rng) + [television] * has_television

    scene = Scene(case, cast, array, furnishing=Furnishing(hard_walls=(seed % 4,)))
    return simulate(scene, Conditions(seconds=12, talkers=_PEOPLE, t60=0.5, snr=8), seed, voices=voices)


def tracked(scene: Simulation, view: View | None, seed: int) -> list[Update]:
    engine, rng, size = Engine(scene.array, scene.rate), np.random.default_rng(seed), round(_PICTURE_S * scene.rate)
    poster, updates = 2.5 * unit_vector(rng.uniform(-1, 1), 0.2), []
    for at in range(0, len(scene.audio), size):
        if view:
            row = _PEOPLE * (np.searchsorted(scene.truth.time_s, at / scene.rate - _LATE_S) // _PEOPLE)
            stray = [2 * unit_vector(rng.uniform(-1, 1), rng.uniform(0, 0.4))] * (rng.random() < _FALSE)
            faces = np.array([*scene.truth.position[row : row + _PEOPLE], poster, *stray])
            is_seen = (np.abs(np.arctan2(faces[:, 1], faces[:, 0])) < view.width / 2) & (
                rng.random(len(faces)) > _MISSED
            )
            engine.see((faces + rng.normal(0, _NOISE_M, faces.shape))[is_seen], view)
        updates += engine.push(scene.audio[at : at + size]).updates
    return updates


def scores(scene: Simulation, updates: list[Update]) -> dict[str, list[float]]:
    """Each is a list to pool over the scenes."""
    truth, times_s = scene.truth[scene.truth.active], [update.time_s for update in updates]
    found: dict[str, list[float]] = {
        name: [] for name in ("faced", "found (s)", "elevation (deg)", "distance (m)", "ghosts")
    }
    waiting_s = {person: truth.time_s[truth.id == person][0] for person in np.unique(truth.id)}
    for row, time_s in enumerate(truth.time_s):
        tracks = updates[max(int(np.searchsorted(times_s, time_s)) - 1, 0)].tracks
        talkers = [track for track in tracks if track.active and track.is_talker]
        now = scene.sources[np.abs(scene.sources.time_s - time_s) < 1e-6]
        found["ghosts"].append(any(np.abs(wrap(now.azimuth - track.azimuth)).min() > _GATE for track in talkers))
        near = [track for track in tracks if abs(wrap(truth.azimuth[row] - track.azimuth)) < _GATE]
        found["faced"].append(any(track.primary for track in near))
        if own := next((track for track in near if track in talkers), None):
            found["elevation (deg)"].append(np.degrees(abs(own.elevation - truth.elevation[row])))
            found["distance (m)"].append(abs(math.hypot(*own.position or (1.5,)) - math.hypot(*truth.position[row])))
            if truth.id[row] in waiting_s:
                found["found (s)"].append(min(time_s - waiting_s.pop(truth.id[row]), 2))
    found["found (s)"] += [2] * len(waiting_s)
    return found


def both_ways(case: str, voices: list[Path], seed: int) -> list[dict[str, list[float]]]:
    scene = recording(case, voices, seed)
    return [scores(scene, tracked(scene, view, seed)) for view in (None, View((1, 0, 0), CASES[case][2]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--scenes", type=int, default=12, help="of each case")
    arguments, rows = parser.parse_args(), []
    for case in CASES:
        with ProcessPoolExecutor() as pool:
            runs = list(pool.map(partial(both_ways, case, arguments.voices), range(arguments.scenes)))
        means = {name: [np.mean([x for run in runs for x in run[way][name]]) for way in (0, 1)] for name in runs[0][0]}
        rows.append([case, *(f"{blind:.2f}, {seeing:.2f}" for blind, seeing in means.values())])
    print(markdown([["means, without and with faces", *means], *rows]))


if __name__ == "__main__":
    main()
