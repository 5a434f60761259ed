"""The trained model and its file, which docs/formats.md describes."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.papers.hybrid.config import RtfConfig
from tdoa_tracking.papers.hybrid.rtf import BAND
from tdoa_tracking.support.files import replacing
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.support.numpy_files import read_tables

_NEWEST_FORMAT = 2  # it adds the RtfConfig, and is written only where that is not the default
_SAME_PLACE_M = 0.001
_MOST_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Model:
    microphones: Floats  # (pairs, 2, 3), m
    positions: Floats  # (spots, 3), m
    rtfs: Complexes  # (spots, pairs, bins)
    widths: Floats  # (pairs,): each manifold's epsilon
    nugget: Floats  # (): the process's white part, relative to its variance
    scales: Floats  # (3,): the process's standard deviation along x, y and z, m
    delay_noise: Floats  # (pairs,): standard deviation of a measured delay, s
    error: Floats  # (): leave-one-out RMSE, m
    config: RtfConfig

    @property
    def tables(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _TABLES}

    def save(self, path: Path) -> None:
        with replacing(path, "NumPy archive") as draft, draft.open("wb") as stream:
            choices = {} if self.config == RtfConfig() else dataclasses.asdict(self.config)
            np.savez(stream, format_version=_NEWEST_FORMAT if choices else 1, **self.tables, **choices)


_TABLES = [field.name for field in dataclasses.fields(Model)[:-1]]


def load_model(path: Path, array: MicrophoneArray, config: RtfConfig) -> Model:
    model = _read(path)
    if model.config != config:
        trained = " and ".join(f"{name} {value}" for name, value in dataclasses.asdict(model.config).items())
        raise InputError(f"the model {path} was trained with {trained}: track with the same, or train again")
    microphones = array.positions[array.synchronous_pairs]
    if model.microphones.shape != microphones.shape or np.abs(model.microphones - microphones).max() > _SAME_PLACE_M:
        raise InputError(
            f"the model {path} was trained for another array, with other pairs or positions: "
            "use that array's file, or train again"
        )
    return model


def _read(path: Path) -> Model:
    mend = "make one with `tdoa-tracking train`"
    tables = read_tables(path, "model", _NEWEST_FORMAT, _MOST_BYTES, mend)
    try:
        config = RtfConfig(**{name: str(tables[name]) for name in RtfConfig.parameters() if name in tables})
        model = Model(**{name: tables[name] for name in _TABLES}, config=config)
        _check(model)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is not a model, or is damaged: {mend}") from error
    return model


def _check(model: Model) -> None:
    spots, pairs = len(model.positions), len(model.microphones)
    shapes = [(pairs, 2, 3), (spots, 3), (spots, pairs, BAND.stop - BAND.start), (pairs,), (), (3,), (pairs,), ()]
    for values, shape in zip(model.tables.values(), shapes, strict=True):
        if values.shape != shape or not np.isfinite(values).all():
            raise ValueError("a table is malformed")
    if not spots or min(values.min() for values in (model.widths, model.nugget, model.scales, model.delay_noise)) <= 0:
        raise ValueError("a width is not positive")
