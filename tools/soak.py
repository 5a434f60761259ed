"""A simulated day through the engine with separation: tools/with-env python tools/soak.py [--hours 24] [speech/*]

People take turns for half a minute in every two. Each hour has the same sound, so it should score the same.
"""

from __future__ import annotations

import argparse
import time
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402

from tdoa_tracking import Engine  # noqa: E402
from tdoa_tracking.evaluation.benchmark import memory_mb  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.scenes import SCENES  # noqa: E402
from tdoa_tracking.evaluation.scores import one_talker_scores  # noqa: E402
from tdoa_tracking.evaluation.series import Series  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.support.ndarrays import Floats  # noqa: E402

TALK_S, PERIOD_S, SCENE_COUNT = 30, 120, 5


def one_period(engine: Engine, scene: Simulation, hiss: Floats, began_s: int) -> list[float]:
    """The share on target, the number of ids, and the share of the time for which there are voices."""
    updates, voice_samples = [], 0
    for block in scene.blocks(4096):
        result = engine.push(block.samples)
        updates += [replace(update, time_s=update.time_s - began_s) for update in result.updates]
        voice_samples += sum(len(voice.samples) for voice in result.voices if voice.track.active)
    for second in np.split(hiss, PERIOD_S - TALK_S):
        engine.push(second)
    scores = one_talker_scores(scene.truth, Series.of(updates), scene.array)
    ids = {track.id for update in updates for track in update.tracks if track.active}
    return [scores["on_target"], len(ids), voice_samples / len(scene.audio)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--hours", type=int, default=24)
    arguments = parser.parse_args()
    conditions = Conditions(seconds=TALK_S)
    scenes = [simulate(SCENES["turns"], conditions, seed, voices=arguments.voices) for seed in range(SCENE_COUNT)]
    first = scenes[0]
    shape = (PERIOD_S - TALK_S) * first.rate, first.audio.shape[1]
    hiss = (first.audio[: first.rate // 10].std() * np.random.default_rng(0).standard_normal(shape)).astype(np.float32)
    engine = Engine(first.array, first.rate, separate=True)
    print("| hour | on target | ids | voiced | memory (MB) | CPU (s/s) |\n|---|---|---|---|---|---|")
    for hour in range(arguments.hours):
        began_cpu_s, starts = time.process_time(), range(3600 * hour, 3600 * (hour + 1), PERIOD_S)
        rows = [one_period(engine, scenes[index % SCENE_COUNT], hiss, start) for index, start in enumerate(starts)]
        figures = " | ".join(f"{figure:.3f}" for figure in np.mean(rows, axis=0))
        cpu = (time.process_time() - began_cpu_s) / 3600
        print(f"| {hour + 1} | {figures} | {memory_mb('self', 'VmRSS'):.1f} | {cpu:.3f} |", flush=True)


if __name__ == "__main__":
    main()
