"""What the experiments share: voices, rendered scenes, and tables with verdicts."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from tables.cells import markdown

from tdoa_tracking import MicrophoneArray, Update
from tdoa_tracking.evaluation.room import Room
from tdoa_tracking.evaluation.scene import Role
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation, dry_voices, truth_of
from tdoa_tracking.methods import METHODS
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Setup

RATE = 16000
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Bench:
    voices: tuple[Path, ...]
    runs: int
    cache: Path
    corpus: Path | None = None  # of AV16.3

    def cached(self, make: Callable[..., _Value], *arguments: Any) -> _Value:
        """For scenes, which take far longer to render than to track."""
        key = repr((make.__module__, make.__name__, arguments, [path.name for path in self.voices]))
        path = self.cache / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.pickle"
        if not path.exists():
            self.cache.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_bytes(pickle.dumps(make(self, *arguments)))
            path.with_suffix(".part").rename(path)
        value: _Value = pickle.loads(path.read_bytes())
        return value

    def record(self, room: Room, array: MicrophoneArray, roles: list[Role], snr_db: float, seed: int) -> Simulation:
        """By the image method, with white noise at each microphone."""
        rng = np.random.default_rng([seed, 1])
        dry, paths = dry_voices(roles, self.voices, RATE, rng), [role.path for role in roles]
        heard = np.sum(
            [room.render(voice, path, array.positions) for voice, path in zip(dry, paths, strict=True)], axis=0
        )
        heard = 0.05 * (heard / heard.std() + 10 ** (-snr_db / 20) * rng.standard_normal(heard.shape))
        truth = truth_of(dry, paths, array.positions.mean(axis=0), RATE)
        return Simulation(array, RATE, heard.astype(np.float32), truth, truth, np.zeros((0, len(heard))))


def over(work: Callable[..., _Value], *arguments: Iterable[Any]) -> list[_Value]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *arguments))


def observed(tracker: str, recording: Simulation, settings: Settings) -> list[Any]:
    setup = Setup(recording.array, recording.rate, settings)
    return list(METHODS[tracker].feed.observations(setup, recording.blocks(recording.rate)))


def tracked(tracker: str, array: MicrophoneArray, observations: list[Any], settings: Settings, seed: int) -> Series:
    running = METHODS[tracker].build(Setup(array, RATE, settings, seed))
    return Series.of([Update(each.time_s, running.update(each)) for each in observations])


def verdicts(claims: Sequence[tuple[str, str, bool]]) -> str:
    """Each is what the paper says, what we measure, and whether that bears it out."""
    rows = [[claim, ours, "reproduced" if holds else "**not reproduced**"] for claim, ours, holds in claims]
    return markdown([["the paper's claim", "ours", "verdict"], *rows])
