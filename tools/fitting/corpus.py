"""Rendered scenes, kept in a folder so that each is made once."""

from __future__ import annotations

import functools
import hashlib
import pickle
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import tdoa_tracking
from fitting.network_scenes import layout_of, network_recording
from fitting.random_scenes import bare_recording, random_recording
from fitting.real_data import Site, sites
from fitting.real_scenes import real_recording
from fitting.sounds import Sounds
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.aperture import Aperture

# How many scenes each has, as a share of the corpus's size. `real` is made of the user's real data.
FAMILIES = {"rooms": 1.0, "din": 0.3, "heads": 0.25, "real": 0.4, "bare": 0.08, "close": 0.25}
_FAMILY_SEEDS = 100_000
_NETWORK_SHARES, _NETWORK_FIRSTS = {False: 0.225, True: 0.075}, {False: 0, True: 1008}  # by whether they are held out


def in_parallel(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, items, chunksize=4))


def _family(seed: int) -> str:
    return [*FAMILIES, "network"][seed // _FAMILY_SEEDS]


def _is_held_out(seed: int) -> bool:
    if _family(seed) == "network":
        return seed % _FAMILY_SEEDS >= _NETWORK_FIRSTS[True]
    return seed % (4 if _family(seed) == "real" else 8) == 0


@functools.cache
def _fingerprint(sounds: Path, real: Path | None) -> str:
    """Of all that shapes a scene: the data, the code that draws and renders it, and the simulator's version."""
    digest = hashlib.sha256(metadata.version("pyroomacoustics").encode())
    real_files = sorted(path for path in real.rglob("*") if path.is_file()) if real else []
    for path in [*sorted(sounds.glob("*/*")), *real_files, *_imported_sources(Path(__file__))]:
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
    real: Path | None = None

    def seeds(self, held_out: bool, families: tuple[str, ...] = tuple(FAMILIES)) -> list[int]:
        """Held-out scenes share no room, talker or clip with the others."""
        present = [name for name in families if name != "real" or self._rooms(held_out)]
        firsts = {name: _FAMILY_SEEDS * list(FAMILIES).index(name) for name in present}
        seeds = [first + i for name, first in firsts.items() for i in range(round(self.size * FAMILIES[name]))]
        return [seed for seed in seeds if _is_held_out(seed) == held_out]

    def network_seeds(self, held_out: bool) -> list[int]:
        """Of scenes with several arrays or pairs, which only the fusion stage is fitted on."""
        first = _FAMILY_SEEDS * len(FAMILIES) + _NETWORK_FIRSTS[held_out]
        seeds = range(first, first + min(round(self.size * _NETWORK_SHARES[held_out]), _NETWORK_FIRSTS[True]))
        return [seed for seed in seeds if self.layout(seed) != "measured" or self._network_sites()]

    def layout(self, seed: int) -> str:
        return layout_of(seed % _FAMILY_SEEDS)

    def peopled_seeds(self, held_out: bool, families: tuple[str, ...] = tuple(FAMILIES)) -> list[int]:
        return [seed for seed in self.seeds(held_out, families) if self[seed].truth.active.any()]

    @functools.cache  # noqa: B019
    def library(self, held_out: bool) -> Sounds:
        self.cache.mkdir(parents=True, exist_ok=True)
        return Sounds(self.sounds, self.cache, held_out)

    def path(self, seed: int) -> Path:
        return self.cache / _fingerprint(self.sounds, self.real) / f"{seed}.pickle"

    def render(self, seed: int) -> Path:
        path = self.path(seed)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            recording = self._drawn(seed)
            gain = 32000 / np.abs(recording.audio).max()
            pcm = np.round(recording.audio * gain).astype(np.int16)
            voices = (recording.voices * gain / 32768).astype(np.float16)
            path.with_suffix(".part").write_bytes(pickle.dumps(replace(recording, audio=pcm, voices=voices)))
            path.with_suffix(".part").rename(path)
        return path

    def __getitem__(self, seed: int) -> Simulation:
        recording: Simulation = pickle.loads(self.render(seed).read_bytes())
        return replace(recording, audio=recording.audio / np.float32(32768), voices=recording.voices.astype(np.float32))

    def site(self, seed: int) -> Site:
        """Of a scene of the family `real`."""
        rooms = self._rooms(_is_held_out(seed))
        return rooms[np.random.default_rng(seed).integers(len(rooms))]

    def _rooms(self, held_out: bool) -> list[Site]:
        return [site for site in sites(self.real, held_out) if site.responses or site.recordings]

    def _network_sites(self) -> list[Site]:
        """A line or a head cannot be turned every way, so the held-out scenes have no rooms of their own."""
        rooms = [site for site in sites(self.real, False) if site.responses and not site.array.is_shaded]
        return [site for site in rooms if Aperture.of(site.array).axes > 1]

    def _drawn(self, seed: int) -> Simulation:
        held_out = _is_held_out(seed)
        if _family(seed) == "real":
            return real_recording(seed, self.library(held_out), self.site(seed))
        if _family(seed) == "network":
            return network_recording(seed % _FAMILY_SEEDS, self.library(held_out), self._network_sites())
        if _family(seed) == "bare":
            return bare_recording(seed, self.library(held_out))
        noisy_sites = [site for site in sites(self.real, held_out) if site.noises]
        return random_recording(seed, self.library(held_out), _family(seed), noisy_sites)
