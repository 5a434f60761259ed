"""A user's folder of real sound: measured responses, noise and recordings. docs/fitting.md gives its layout."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from fitting.synthesis import RATE
from tdoa_tracking import InputError, MicrophoneArray, load_array
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.tables import listed_path, read_table

PARTS = {False: "fit", True: "held_out"}
_COORDINATES = ("x_m", "y_m", "z_m")


@dataclass(frozen=True, eq=False)
class Site:
    """One array in one room."""

    name: str
    array: MicrophoneArray
    places: Floats  # (responses, 3), m, in the array file's frame
    responses: list[Path]
    noises: list[Path]
    recordings: list[Path]  # each has a truth file of the same stem

    def read(self, path: Path) -> Floats:
        """(samples, mics) at 16 kHz."""
        try:
            sound, rate = soundfile.read(path, dtype="float32", always_2d=True)
        except RuntimeError as error:
            raise InputError(f"cannot read the sound file {path}: {error}") from error
        if sound.shape[1] <= max(self.array.channels) or not sound.any():
            raise InputError(f"{path} is silent, or lacks a channel that {self.name}'s array.yaml lists")
        resampled: Floats = signal.resample_poly(sound[:, self.array.channels], RATE, rate)
        return resampled


@functools.cache
def sites(folder: Path | None, held_out: bool) -> list[Site]:
    if folder is None:
        return []
    if not any((folder / part).is_dir() for part in PARTS.values()):
        raise InputError(f"{folder} has neither fit/ nor held_out/: see docs/fitting.md")
    return [_site(path) for path in sorted((folder / PARTS[held_out]).glob("*/")) if path.is_dir()]


def _site(folder: Path) -> Site:
    places, responses = np.zeros((0, 3)), []
    if (listing := folder / "responses.csv").exists():
        table = read_table(listing, "list of responses", ["file", *_COORDINATES])
        places = np.column_stack([table.numbers(name) for name in _COORDINATES])
        responses = [listed_path(listing, name) for name in table.texts("file")]
        for (row, _), path in zip(table.rows, responses, strict=True):
            if not path.is_file():
                raise table.error(row, f"there is no file {path}")
    recordings = sorted(path for path in folder.glob("recordings/*") if path.suffix.lower() != ".csv")
    noises = sorted(folder.glob("noise/*"))
    if not (responses or noises or recordings):
        raise InputError(f"{folder} has no responses.csv, noise/ or recordings/")
    return Site(folder.name, load_array(folder / "array.yaml"), places, responses, noises, recordings)
