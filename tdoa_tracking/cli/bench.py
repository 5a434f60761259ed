"""`tdoa-tracking bench`"""

from __future__ import annotations

import argparse
import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from tdoa_tracking.cli.flags import add_flags
from tdoa_tracking.cli.odas_flags import add_odas_flags, chosen_odas
from tdoa_tracking.cli.simulate import add_voices_flag
from tdoa_tracking.evaluation.benchmark import measure
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.odas import Odas
from tdoa_tracking.evaluation.real_time import measure_live, own_command
from tdoa_tracking.evaluation.scenes import SCENES, ceiling_pairs, ring
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.evaluation.trial import Trial
from tdoa_tracking.methods import METHODS, RTFS
from tdoa_tracking.support.parameters import Config, Settings, parameter
from tdoa_tracking.trackers.feeds import PAIR_DELAYS

COMMON_FLAGS = ("--trackers", "--odas", "--real-time", "--microphones")
EXAMPLES = ("--trackers default --microphones 4 8", "--trackers default --real-time --odas path/to/odaslive")
_HEADINGS = ("microphones", "tracker   ", "CPU (s/s)", "median (ms)", "99 % (ms)", "memory (MB)")
_SOURCES = 3


@dataclass(frozen=True)
class BenchConfig(Config):
    microphones: int = parameter(8, "Array sizes; by default 4 8 16 32", "", (2, 64))
    seconds: float = parameter(6.0, "Length of the audio", "s", (2, 600))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--trackers", "--tracker", nargs="+", choices=METHODS, default=list(METHODS), metavar="NAME")
    add_odas_flags(parser, "also run this odaslive, and print the ratio")
    parser.add_argument(
        "--real-time",
        action="store_true",
        help="feed the commands through a pipe as a device would; the times are then each update's latency",
    )
    add_voices_flag(parser)
    add_flags(parser, "audio", BenchConfig.parameters(), ["microphones"])


def run(arguments: argparse.Namespace) -> None:
    odas = chosen_odas(arguments)
    headings = [*_HEADINGS, *["CPU over ODAS's"] * bool(odas)]
    print(f"| {' | '.join(headings)} |\n|{'|'.join('-' * (len(heading) + 2) for heading in headings)}|")
    for count in getattr(arguments, "microphones", (4, 8, 16, 32)):
        with tempfile.TemporaryDirectory() as scratch:
            for cells in _rows(arguments, count, odas, Path(scratch)):
                cells = [str(count), *cells, "-", "-", "-", "-"]
                print(f"| {' | '.join(map(str.ljust, cells, map(len, headings)))} |", flush=True)


def _rows(arguments: argparse.Namespace, count: int, odas: Odas | None, scratch: Path) -> Iterator[list[str]]:
    """A walking talker, heard by a ring or, for the position trackers, by ceiling pairs."""
    conditions, voices = Conditions(seconds=getattr(arguments, "seconds", BenchConfig.seconds)), arguments.voices
    on_pairs = [name for name in arguments.trackers if METHODS[name].feed in (PAIR_DELAYS, RTFS)]
    on_ring = [name for name in arguments.trackers if name not in on_pairs]
    office = replace(SCENES["weave"], spots=SCENES["weave"].spots[::5])
    for names, scene, array in (
        (on_ring, SCENES["walker"], ring(count, 0.032 if count <= 4 else 0.1)),
        (on_pairs, office, ceiling_pairs(max(count // 4, 1), 2, office.room)),
    ):
        if not names:
            continue
        with closing(Trial(scene, conditions, 0, array, voices)) as trial:
            settings = {
                name: trial.completed(name, {"sources": _SOURCES} if name == "gsct-pf" else {}) for name in names
            }
            yield from _compared(arguments, trial.simulation, settings, None if array.is_distributed else odas, scratch)
        if "default" in names and not array.is_distributed:  # tracking and separation, of three who talk at once
            crowd = simulate(SCENES["crowd"], conditions, 0, array, voices)
            yield from _compared(arguments, crowd, {"default": {}}, odas, scratch, separating=True)


def _compared(
    arguments: argparse.Namespace,
    scene: Simulation,
    trackers: Mapping[str, Settings],
    odas: Odas | None,
    scratch: Path,
    separating: bool = False,
) -> Iterator[list[str]]:
    scene.save(scratch)
    peer, peer_name = None, "ODAS dgss" if separating else "ODAS"
    if odas and not arguments.real_time:
        peer = odas.cpu(scene, scratch, separating)
        yield [peer_name, f"{peer:.4f}"]
    for name, settings in trackers.items():
        if arguments.real_time:  # with ODAS beside each
            commands = [own_command(scene, name, settings, separating)]
            commands += [odas.live_command(scene, scratch, separating)] if odas else []
            cost, *others = measure_live(commands, scene, scratch)
            for other in others:
                peer = other.cpu
                yield [peer_name, f"{peer:.4f}"]
        else:
            cost = measure(scratch / "audio.wav", scene.array, name, settings, separating)
        times = ["-" if math.isnan(ms) else f"{ms:.2f}" for ms in (cost.median_ms, cost.p99_ms)]
        cells = ["separate" if separating else name, f"{cost.cpu:.4f}", *times, f"{cost.memory_mb:.0f}"]
        yield [*cells, f"{cost.cpu / peer:.2f}"] if peer else cells
