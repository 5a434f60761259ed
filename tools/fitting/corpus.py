"""Rendered scenes, kept in a folder so that each is made once."""

from __future__ import annotations

import functools
import hashlib
import pickle
import re
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

import numpy as np

import tdoa_tracking
from fitting.random_scenes import random_recording
from fitting.sounds import Sounds
from tdoa_tracking.evaluation.simulation import Simulation

FAMILIES = {"rooms": 1.0, "din": 0.6, "heads": 0.12}  # how many scenes each has, as a share of the corpus's size
_FAMILY_SEEDS, _HELD_OUT_EVERY = 100_000, 8


@functools.cache
def _fingerprint(sounds: Path) -> str:
    """Of all that shapes a scene: the sounds, the code that draws and renders it, and the simulator's version."""
    digest = hashlib.sha256(metadata.version("pyroomacoustics").encode())
    for path in [*sorted(sounds.glob("*/*")), *_imported_sources(Path(__file__))]:
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:12]


def _imported_sources(first: Path) -> list[Path]:
    """With all of this project that it imports, however indirectly."""
    roots, found = (first.parents[1], Path(tdoa_tracking.__file__).parents[1]), [first]
    for source in found:
        for module, names in re.findall(r"^ *from ([\w.]+) import (\w*)", source.read_text(), re.MULTILINE):
            folder = module.replace(".", "/")
            paths = (root / f"{name}.py" for root in roots for name in (folder, f"{folder}/{names}"))
            found += [path for path in paths if path.is_file() and path not in found]
    return found


@dataclass(frozen=True)
class Corpus:
    sounds: Path
    cache: Path
    size: int

    def seeds(self, held_out: bool, families: tuple[str, ...] = ("rooms",)) -> list[int]:
        """Held-out scenes share no room, talker or clip with the others."""
        firsts = {name: _FAMILY_SEEDS * list(FAMILIES).index(name) for name in families}
        seeds = [first + i for name, first in firsts.items() for i in range(round(self.size * FAMILIES[name]))]
        return [seed for seed in seeds if (seed % _HELD_OUT_EVERY == 0) == held_out]

    @functools.cache  # noqa: B019
    def library(self, held_out: bool) -> Sounds:
        self.cache.mkdir(parents=True, exist_ok=True)
        return Sounds(self.sounds, self.cache, held_out)

    def path(self, seed: int) -> Path:
        return self.cache / _fingerprint(self.sounds) / f"{seed}.pickle"

    def render(self, seed: int) -> Path:
        path = self.path(seed)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            recording = random_recording(
                seed, self.library(seed % _HELD_OUT_EVERY == 0), list(FAMILIES)[seed // _FAMILY_SEEDS]
            )
            gain = 32000 / np.abs(recording.audio).max()
            pcm = np.round(recording.audio * gain).astype(np.int16)
            voices = (recording.voices * gain / 32768).astype(np.float16)
            path.with_suffix(".part").write_bytes(pickle.dumps(replace(recording, audio=pcm, voices=voices)))
            path.with_suffix(".part").rename(path)
        return path

    def __getitem__(self, seed: int) -> Simulation:
        recording: Simulation = pickle.loads(self.render(seed).read_bytes())
        return replace(recording, audio=recording.audio / np.float32(32768), voices=recording.voices.astype(np.float32))
