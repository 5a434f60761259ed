"""First-order Ambisonics in simulated rooms, beside a ring of four and beside the intensity vector.

tools/with-env python tools/bench_ambisonics.py speech/*
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
from scipy import signal  # noqa: E402
from tables.cells import markdown  # noqa: E402

from tdoa_tracking import Engine, Track, Update, load_array  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.furnished_room import Furnishing  # noqa: E402
from tdoa_tracking.evaluation.scenes import SCENES, ring  # noqa: E402
from tdoa_tracking.evaluation.scores import many_talker_scores  # noqa: E402
from tdoa_tracking.evaluation.series import Series  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.front_end.stft import Framing, spectrogram  # noqa: E402
from tdoa_tracking.geometry.directions import angle_between, angles, sphere_points, unit_vector  # noqa: E402

CASES = {"turns": 3, "walker": 1, "crossing": 2, "crowd": 3}  # and their talkers
_FRAMING, _GRID, _MEMORY_S = Framing(512, 256), sphere_points(2000), 0.3
_LEAST_VOTES = (0.5, 1, 2, 4, 8)  # the best is taken for each case, which favours the intensity vector


def recording(name: str, is_ambisonic: bool, voices: list[Path], seed: int) -> Simulation:
    scene, array = SCENES[name], load_array("ambix") if is_ambisonic else ring(4, 0.032)
    furnished = replace(scene, furnishing=scene.furnishing or Furnishing())
    return simulate(furnished, Conditions(seconds=10, talkers=CASES[name], t60=0.45, snr=20), seed, array, voices)


def by_intensity(scene: Simulation) -> Iterator[list[Update]]:
    """For each threshold: the peaks of a fading histogram of the directions of the bins that one wave dominates."""
    bins = spectrogram(scene.audio, scene.rate, _FRAMING)[..., _FRAMING.band(200, 6000, scene.rate)]
    pressure, velocity = bins[:, :1], bins[:, [3, 1, 2]]
    intensity = signal.lfilter([0.5], [1, -0.5], (pressure.conj() * velocity).real, axis=0)
    energy = signal.lfilter([0.25], [1, -0.5], np.sum(np.abs(bins) ** 2, axis=1), axis=0)
    sizes = np.linalg.norm(intensity, axis=1)
    counts = (sizes > 0.8 * energy) & (energy > 4 * np.quantile(energy, 0.2, axis=0))
    cosines = (_GRID @ (intensity[at] / sizes[at])[:, counts[at]] for at in range(len(bins)))
    votes, rate = [np.exp(60 * (each - 1)).sum(axis=1) for each in cosines], _FRAMING.hop_s / _MEMORY_S
    peaks: list[list[tuple[float, Track]]] = []
    for histogram in signal.lfilter([rate], [1, rate - 1], votes, axis=0):
        peaks.append([])
        for rank in range(3):
            azimuth, elevation = map(float, angles(_GRID[best := histogram.argmax()]))
            peaks[-1].append((histogram[best], Track(rank, azimuth, elevation, (0, 0, 0, 0), True, not rank)))
            histogram[_GRID @ _GRID[best] > np.cos(0.5)] = 0
    for least in _LEAST_VOTES:
        yield [
            Update((at + 2) * _FRAMING.hop_s, tuple(track for size, track in own if size > least))
            for at, own in enumerate(peaks)
        ]


def scores(scene: Simulation, updates: list[Update]) -> tuple[float, float]:
    """F1, and the median angle from a sounding talker to the nearest active track."""
    truth, times_s, errors = scene.truth[scene.truth.active], [update.time_s for update in updates], []
    for time_s, aim in zip(truth.time_s, unit_vector(truth.azimuth, truth.elevation), strict=True):
        tracks = updates[max(int(np.searchsorted(times_s, time_s)) - 1, 0)].tracks
        if found := [unit_vector(track.azimuth, track.elevation) for track in tracks if track.active]:
            errors.append(angle_between(aim, np.array(found)).min())
    f1 = many_talker_scores(scene.truth, Series.of(updates), scene.array)["f1"]
    return f1, float(np.degrees(np.median(errors or [np.pi])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--scenes", type=int, default=4, help="of each case")
    arguments, rows = parser.parse_args(), []
    for name in CASES:
        b_format, rings = (
            [recording(name, kind, arguments.voices, n) for n in range(arguments.scenes)] for kind in (True, False)
        )
        ours = [[scores(s, Engine(s.array, s.rate).push(s.audio).updates) for s in each] for each in (b_format, rings)]
        usual = np.mean([[scores(scene, updates) for updates in by_intensity(scene)] for scene in b_format], axis=0)
        rows.append(
            [name, *(f"{f1:.2f}, {error:.1f}" for f1, error in (*np.mean(ours, axis=1), usual[usual[:, 0].argmax()]))]
        )
    print(markdown([["F1, and error (deg)", "ambix", "a ring of four", "intensity vector"], *rows]))


if __name__ == "__main__":
    main()
