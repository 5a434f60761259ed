"""Times a user's ODAS binary on the same audio, with one of ODAS's own files as the base of its settings."""

from __future__ import annotations

import io
import resource
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.support.text_files import read_text

_BASE = "config/odaslive/respeaker_usb_4_mic_array.cfg"
_REPEATS = 3


def find_base(binary: Path) -> Path:
    if not binary.is_file():
        raise InputError(f"there is no ODAS binary at {binary}")
    for folder in binary.resolve().parents:
        if (folder / _BASE).is_file():
            return folder / _BASE
    raise InputError(f"no folder above {binary} holds ODAS's {_BASE}: name one of its files with --odas-config")


def odas_cpu(binary: Path, base: Path, simulation: Simulation, scratch: Path, separating: bool = False) -> float:
    """CPU seconds per second of audio. Its start-up is taken out by subtracting a short run from a long one."""
    (scratch / "odas.cfg").write_text(_settings(base, simulation, separating))
    pcm, spent = np.rint(simulation.audio * 32767).astype("<i2").tobytes(), []
    for repeats in (1, 1 + _REPEATS):
        (scratch / "odas.raw").write_bytes(pcm * repeats)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        try:  # -s keeps it to one thread, its cheapest way
            subprocess.run(
                [binary.resolve(), "-s", "-c", "odas.cfg"], cwd=scratch, check=True, capture_output=True, text=True
            )
        except (OSError, subprocess.CalledProcessError) as error:
            raise InputError(f"ODAS did not run: {getattr(error, 'stdout', '') or error}") from error
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return (spent[1] - spent[0]) * simulation.rate / (_REPEATS * len(simulation.audio))


def live_command(binary: Path, base: Path, simulation: Simulation, scratch: Path, separating: bool) -> list[str]:
    """To be run in `scratch`, with the samples on its standard input."""
    (scratch / "live.cfg").write_text(_settings(base, simulation, separating, "/dev/stdin"))
    return [str(binary.resolve()), "-s", "-c", "live.cfg"]


def _settings(base: Path, simulation: Simulation, separating: bool, input_path: str = "odas.raw") -> str:
    """Our array and audio; an output that goes nowhere turns its module off."""
    libconf, array = optional_import("libconf", "running ODAS"), simulation.array
    try:
        config: Any = libconf.load(io.StringIO(read_text(base, "ODAS file", 500_000)))
        config["raw"].update(
            fS=simulation.rate,
            nBits=16,
            nChannels=simulation.audio.shape[1],
            interface={"type": "file", "path": input_path},
        )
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
        raise InputError(f"{base} is not a whole ODAS file: {error}") from error
    return str(libconf.dumps(config))
