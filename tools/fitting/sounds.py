"""The recordings that scenes are made of. Every sixth talker, language and clip is held out."""

from __future__ import annotations

import functools
import re
import subprocess
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from fitting import synthesis
from fitting.synthesis import RATE, coloured, log_uniform
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.support.ndarrays import Floats

PACKAGES = (
    "klettres-data ktuberling-data colobot-common-sounds lomiri-sounds oxygen-sounds sound-icons "
    "openttd-openmsx timgm6mb-soundfont fluidsynth espeak-ng"
)
_SHARE = Path("/usr/share")
_WORDS = ("klettres/*", "ktuberling/sounds/*")
_MUSIC = ("games/colobot/music/*.ogg", "sounds/lomiri/ringtones/*.ogg")
_EVENTS = ("games/colobot/sounds/*.wav", "sounds/lomiri/notifications/*.ogg", "sounds/Oxygen*", "sounds/sound-icons/*")
_LONGEST_S = 75


class Sounds:
    def __init__(self, folder: Path, cache: Path, held_out: bool) -> None:
        """`folder` has speech/, with a file for each talker, and other/, whose files are named KIND_CLIP or KIND."""

        def share(paths: list[Path]) -> list[Path]:
            if not paths:
                raise InputError(f"sounds are missing: check {folder}, and run: sudo apt install {PACKAGES}")
            clips = [re.sub(r"-[A-Z]$", "", path.stem) for path in paths]  # takes of one recording stay together
            return [p for p, clip in zip(paths, clips, strict=True) if (zlib.crc32(clip.encode()) % 6 == 0) == held_out]

        def installed(patterns: tuple[str, ...]) -> list[Path]:
            return sorted(path for pattern in patterns for path in _SHARE.glob(pattern))

        other = sorted(folder.glob("other/*"))
        self._talkers = share(sorted(folder.glob("speech/*")))
        languages = (sorted([*path.rglob("*.ogg"), *path.rglob("*.wav")]) for path in share(installed(_WORDS)))
        self._languages = [words for words in languages if len(words) > 20]
        self._music = share([*installed(_MUSIC), *_rendered_midi(cache), *(p for p in other if "_" not in p.stem)])
        self._events = share(installed(_EVENTS))
        self._kinds: dict[str, list[Path]] = defaultdict(list)
        for path in share([path for path in other if "_" in path.stem]):
            self._kinds[path.stem.partition("_")[0]].append(path)

    def voice(self, samples: int, rng: Generator) -> Floats:
        """Of unit power, as are the others."""
        kind = rng.choice(
            ["read", "child", "whisper", "words", "numbers", "babble", "held"],
            p=[0.6, 0.07, 0.03, 0.17, 0.05, 0.06, 0.02],
        )
        if kind == "words":
            words = self._languages[rng.integers(len(self._languages))]
            pause = np.zeros(round(rng.uniform(0, 0.15) * RATE))
            sound = np.concatenate([part for _ in range(16) for part in (_any(words, rng), pause)])
        elif kind == "numbers":
            sound = synthesis.spoken_numbers(rng)
        elif kind == "held":
            sound = synthesis.held_vowels(_any(self._talkers, rng), samples, rng)
        elif kind == "babble":
            sound = synthetic_voice(samples, RATE, rng)
        else:
            sound = _any(self._talkers, rng)
        sound = _looped(
            _faster(sound, rng.uniform(1.2, 1.45) if kind == "child" else rng.uniform(0.88, 1.12)), samples, rng
        )
        return _unit(coloured(synthesis.whispered(sound, rng) if kind == "whisper" else sound, 3, rng))

    def event(self, rng: Generator) -> Floats:
        samples, kind = round(log_uniform(rng, 0.4, 2.5) * RATE), rng.random()
        if kind < 0.35:
            sound = _loud_part(self._recorded(rng), samples, rng)
        elif kind < 0.5:
            sound = _faster(_any(self._events, rng), log_uniform(rng, 0.7, 1.4))[:samples]
        elif kind < 0.62:
            sound = synthesis.impact(rng)
        else:
            sound = (synthesis.rattle, synthesis.scrape, synthesis.beeps)[rng.integers(3)](samples, rng)
        return _unit(coloured(sound, 4, rng))

    def background(self, samples: int, rng: Generator) -> Floats:
        kind = rng.random()
        if kind < 0.12:
            sound = synthesis.scrape(samples, rng)
        elif kind < 0.5:
            sound = _looped(_faster(_any(self._music, rng), log_uniform(rng, 0.75, 1.3)), samples, rng)
        elif kind < 0.8:
            sound = synthesis.rattle(samples, rng)
        else:
            sound = _looped(self._recorded(rng), samples, rng)
        return _unit(coloured(sound, 4, rng))

    def motor(self, samples: int, rng: Generator) -> Floats:
        return _unit(synthesis.motor(samples, rng))

    def _recorded(self, rng: Generator) -> Floats:
        """Animals and babies are the nearest to speech, so they come more often."""
        kinds = [*self._kinds, *(kind for kind in ("dog", "dog", "dog", "baby", "rooster") if kind in self._kinds)]
        return _faster(_any(self._kinds[rng.choice(kinds)], rng), log_uniform(rng, 0.7, 1.3))


def _rendered_midi(cache: Path) -> list[Path]:
    paths = []
    for song in sorted(_SHARE.glob("games/openttd/baseset/openmsx/*.mid")):
        paths.append(cache / f"{song.stem}.wav")
        if not paths[-1].exists():
            font = _SHARE / "sounds/sf2/TimGM6mb.sf2"
            subprocess.run(["fluidsynth", "-niq", "-R0", "-C0", f"-r{RATE}", "-F", paths[-1], font, song], check=True)
    return paths


@functools.cache
def _read(path: Path) -> Floats:
    """Without the silence at either end."""
    with soundfile.SoundFile(path) as file:
        sound = file.read(min(_LONGEST_S * file.samplerate, file.frames), "float32", always_2d=True).mean(axis=1)
        sound = signal.resample_poly(sound - sound.mean(), RATE, file.samplerate)
    loud = np.flatnonzero(np.abs(sound) >= 0.03 * np.abs(sound).max())
    return _unit(sound[max(loud[0] - 400, 0) : loud[-1] + 800])


def _any(paths: list[Path], rng: Generator) -> Floats:
    return _read(paths[rng.integers(len(paths))])


def _faster(sound: Floats, factor: float) -> Floats:
    faster: Floats = signal.resample_poly(sound, 40, round(40 * factor))
    return faster


def _looped(sound: Floats, samples: int, rng: Generator) -> Floats:
    return np.resize(np.roll(sound, rng.integers(len(sound))), samples)


def _loud_part(sound: Floats, samples: int, rng: Generator) -> Floats:
    power = sound.astype(float) ** 2
    start = max(int(rng.choice(len(sound), p=power / power.sum())) - samples // 3, 0)
    return sound[start : start + samples]


def _unit(sound: Floats) -> Floats:
    return sound / float(sound.std() + 1e-9)
