"""Runs a user's ODAS binary on the same audio, with one of ODAS's own files as the base of its settings."""

from __future__ import annotations

import io
import json
import math
import resource
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.text_files import read_text
from tdoa_tracking.trackers.track import Track, Update

_BASE = "config/odaslive/respeaker_usb_4_mic_array.cfg"
_REPEATS = 3
_ACTIVE = 0.5  # of a track's activity, which runs from 0 to 1


@dataclass(frozen=True)
class Odas:
    binary: Path
    base: Path

    @classmethod
    def at(cls, binary: Path, base: Path | None) -> Odas:
        """With no `base`, it takes the ReSpeaker's file from the sources that the binary was built in."""
        if not binary.is_file():
            raise InputError(f"there is no ODAS binary at {binary}")
        found = (folder / _BASE for folder in binary.resolve().parents if (folder / _BASE).is_file())
        if not (base := base or next(found, None)):
            raise InputError(f"no folder above {binary} holds ODAS's {_BASE}: name one of its files with --odas-config")
        return cls(binary.resolve(), base)

    def updates(self, blocks: Iterable[AudioBlock], rate: int, array: MicrophoneArray) -> list[Update]:
        """ODAS names no primary track, so that is the most active one, and it stays through silence."""
        width = max(array.channels) + 1
        config, audio = self._config(array, rate, width), b"".join(_pcm(block.samples[:, :width]) for block in blocks)
        with tempfile.TemporaryDirectory() as scratch:
            self._run(config, audio, Path(scratch))
            try:  # its file is one object after another
                frames = json.loads("[" + Path(scratch, "odas.json").read_text().replace("}\n{", "},{") + "]")
            except (OSError, ValueError) as error:
                raise InputError(f"cannot read ODAS's tracks: {error}") from error
        hop_s, updates, primary = config["general"]["size"]["hopSize"] / config["general"]["samplerate"]["mu"], [], 0
        for frame in frames:
            sources = [each for each in frame["src"] if each["id"]]
            if active := [each for each in sources if each["activity"] > _ACTIVE]:
                primary = max(active, key=lambda each: each["activity"])["id"]
            updates.append(Update(frame["timeStamp"] * hop_s, tuple(_track(each, primary) for each in sources)))
        return updates

    def cpu(self, scene: Simulation, scratch: Path, separating: bool) -> float:
        """CPU seconds per second of audio. Its start-up is taken out by subtracting a short run from a long one."""
        config, spent = self._config(scene.array, scene.rate, scene.audio.shape[1], separating), []
        for repeats in (1, 1 + _REPEATS):
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            self._run(config, _pcm(scene.audio) * repeats, scratch)
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            spent.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
        return (spent[1] - spent[0]) * scene.rate / (_REPEATS * len(scene.audio))

    def live_command(self, scene: Simulation, scratch: Path, separating: bool) -> list[str]:
        """To be run in `scratch`, with the samples on its standard input."""
        config = self._config(scene.array, scene.rate, scene.audio.shape[1], separating)
        config["raw"]["interface"]["path"] = "/dev/stdin"
        return self._command(config, scratch)

    def _command(self, config: Any, scratch: Path) -> list[str]:
        (scratch / "odas.cfg").write_text(optional_import("libconf", "running ODAS").dumps(config))
        return [str(self.binary), "-s", "-c", "odas.cfg"]  # -s keeps it to one thread, its cheapest way

    def _run(self, config: Any, pcm: bytes, scratch: Path) -> None:
        (scratch / "odas.raw").write_bytes(pcm)
        try:
            subprocess.run(self._command(config, scratch), cwd=scratch, check=True, capture_output=True, text=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"ODAS did not run: {getattr(error, 'stdout', '') or error}") from error

    def _config(self, array: MicrophoneArray, rate: int, channels: int, separating: bool = False) -> Any:
        """Our array and audio; an output that goes nowhere turns its module off."""
        libconf = optional_import("libconf", "running ODAS")
        try:
            config: Any = libconf.load(io.StringIO(read_text(self.base, "ODAS file", 500_000)))
            config["raw"].update(fS=rate, nBits=16, nChannels=channels, interface={"type": "file", "path": "odas.raw"})
            config["mapping"]["map"] = tuple(channel + 1 for channel in array.channels)
            microphone = config["general"]["mics"][0]
            config["general"]["mics"] = tuple({**microphone, "mu": tuple(place)} for place in array.positions.tolist())
            config["sst"]["tracked"].update(format="json", interface={"type": "file", "path": "odas.json"})
            for module, output in (
                ("ssl", "potential"),
                ("sss", "separated"),
                ("sss", "postfiltered"),
                ("classify", "category"),
            ):
                config[module][output].update(format="undefined", interface={"type": "blackhole"})
            if separating:  # by geometric separation, with no post-filter
                config["sss"]["mode_sep"] = "dgss"
                config["sss"]["separated"]["interface"] = {"type": "file", "path": "separated.raw"}
        except (libconf.ConfigParseError, KeyError, IndexError) as error:
            raise InputError(f"{self.base} is not a whole ODAS file: {error}") from error
        return config


def _pcm(samples: Floats) -> bytes:
    return bytes(np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())


def _track(source: dict[str, Any], primary: int) -> Track:
    x, y, z = source["x"], source["y"], source["z"]
    direction = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    return Track(source["id"], *direction, (0, 0, 0, 0), source["activity"] > _ACTIVE, source["id"] == primary)
