"""A simulated day through the engine with separation, or with --graph an hour through the nodes.

    tools/with-env python tools/soak.py [--graph] speech/*

People take turns for half a minute in every two. Each row has the same sound, so it should score the same.
The memory is the heap's, since the kernel drops and reloads the libraries' pages as it likes.
"""

from __future__ import annotations

import argparse
import ctypes
import itertools
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.support.threads import limit_blas_threads

limit_blas_threads()

import numpy as np  # noqa: E402
import soundfile  # noqa: E402

from tdoa_tracking import Engine, Update, Voice  # noqa: E402
from tdoa_tracking.evaluation.benchmark import memory_mb  # noqa: E402
from tdoa_tracking.evaluation.conditions import Conditions  # noqa: E402
from tdoa_tracking.evaluation.scenes import SCENES  # noqa: E402
from tdoa_tracking.evaluation.scores import one_talker_scores  # noqa: E402
from tdoa_tracking.evaluation.series import Series  # noqa: E402
from tdoa_tracking.evaluation.simulation import Simulation, simulate  # noqa: E402
from tdoa_tracking.support.ndarrays import Floats  # noqa: E402

TALK_S, PERIOD_S, SCENE_COUNT = 30, 120, 5
GRAPH_SPEED = 4.0


def sound_of(scenes: list[Simulation], periods: int) -> Iterator[Floats]:
    """A second at a time."""
    hiss = np.split(scenes[0].hiss(PERIOD_S - TALK_S), PERIOD_S - TALK_S)
    for scene in itertools.islice(itertools.cycle(scenes), periods):
        yield from (*np.split(scene.audio, TALK_S), *hiss)


def through_engine(scenes: list[Simulation], periods: int) -> Iterator[object]:
    engine = Engine(scenes[0].array, scenes[0].rate, separate=True)
    for second in sound_of(scenes, periods):
        result = engine.push(second)
        yield from (*result.updates, *result.voices)


def through_graph(scenes: list[Simulation], periods: int) -> Iterator[object]:
    from tdoa_tracking.nodes.bringup.demo import outputs_of_nodes

    with tempfile.TemporaryDirectory() as scratch:
        folder, first = Path(scratch), scenes[0]
        first.save(folder)
        with soundfile.SoundFile(folder / "long.wav", "w", first.rate, first.audio.shape[1]) as file:
            for second in sound_of(scenes, periods):
                file.write(second)
        until_s = periods * PERIOD_S - 1
        yield from outputs_of_nodes(folder / "long.wav", folder / "array.yaml", until_s, folder / "log", GRAPH_SPEED)


def period_figures(outputs: Iterable[object], scenes: list[Simulation]) -> Iterator[list[float]]:
    """For each period's talk: the share on target, the number of ids, and the voices' length over its own."""
    period, updates, voice_samples = 0, list[Update](), 0
    for output in outputs:
        if isinstance(output, Voice):
            voice_samples += len(output.samples) * output.track.active
        elif isinstance(output, Update) and 0 <= (time_s := output.time_s - period * PERIOD_S) <= TALK_S:
            updates.append(replace(output, time_s=time_s))
        elif isinstance(output, Update) and updates:
            scene, ids = scenes[period % SCENE_COUNT], {t.id for each in updates for t in each.tracks if t.active}
            scores = one_talker_scores(scene.truth, Series.of(updates), scene.array)
            yield [scores["on_target"], len(ids), voice_samples / len(scene.audio)]
            period, updates, voice_samples = period + 1, [], 0


def child_ids() -> list[str]:
    return subprocess.run(["pgrep", "-P", str(os.getpid())], capture_output=True, text=True, check=True).stdout.split()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="*", help="speech, a file for each talker; by default synthetic")
    parser.add_argument("--graph", action="store_true", help="with the separator and the head, at four times the speed")
    arguments = parser.parse_args()
    conditions = Conditions(seconds=TALK_S)
    scenes = [simulate(SCENES["turns"], conditions, seed, voices=arguments.voices) for seed in range(SCENE_COUNT)]
    ctypes.CDLL(None).malloc_trim(0)  # or a leak could hide in what the simulator has freed
    run, rows, periods = (through_graph, 6, SCENE_COUNT) if arguments.graph else (through_engine, 24, 3600 // PERIOD_S)
    figures = period_figures(run(scenes, rows * periods), scenes)
    print("| minutes | on target | ids | voiced | heap (MB) |\n|---|---|---|---|---|")
    for row in range(1, rows + 1):
        means = " | ".join(f"{mean:.3f}" for mean in np.mean(list(itertools.islice(figures, periods)), axis=0))
        memory = sum(memory_mb(process, "RssAnon") for process in (child_ids() if arguments.graph else ["self"]))
        print(f"| {row * periods * PERIOD_S // 60} | {means} | {memory:.1f} |", flush=True)


if __name__ == "__main__":
    main()
