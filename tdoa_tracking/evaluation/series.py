"""Tracks or truth over time, as columns."""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.support.ndarrays import Flags, Floats, Indices
from tdoa_tracking.support.tables import read_table
from tdoa_tracking.trackers.track import Update

_POSITION = ("x_m", "y_m", "z_m")
_SLACK_S = 0.1
_MOST_SOURCES = 500

_log = logging.getLogger("tdoa_tracking")


@dataclass(frozen=True, eq=False)
class Series:
    """A row for each source or track at each time, in order of time. NaN stands for unknown."""

    time_s: Floats
    id: Indices
    active: Flags
    primary: Flags
    azimuth: Floats  # rad
    elevation: Floats
    position: Floats  # (rows, 3), m
    tdoas: Floats  # (rows, pairs), s, of the pairs (0, j); no columns if there are none
    speech: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Flags | Indices | slice) -> Series:
        return Series(*(getattr(self, field.name)[rows] for field in dataclasses.fields(self)))

    @property
    def speaking(self) -> Flags:
        """Active, and not known to be something other than a person."""
        speaking: Flags = self.active & ~(self.speech < 0.5)
        return speaking

    def implied_tdoas(self, array: MicrophoneArray) -> Floats:
        """(rows, mics - 1): from the position where it is known, else from the direction."""
        microphones = array.positions
        far = -unit_vector(self.azimuth, np.nan_to_num(self.elevation)) @ microphones.T
        near = np.linalg.norm(self.position[:, None] - microphones, axis=2)
        arrivals = np.where(np.isnan(near), far, near) / array.sound_speed
        tdoas: Floats = arrivals[:, :1] - arrivals[:, 1:]
        return tdoas

    @classmethod
    def of(cls, updates: Iterable[Update]) -> Series:
        stamped = [(update.time_s, track) for update in updates for track in update.tracks]
        pairs = max((len(track.tdoas or ()) for _, track in stamped), default=0)
        tdoas = np.array([track.tdoas or [np.nan] * pairs for _, track in stamped]).reshape(len(stamped), pairs)
        rows = [
            (time_s, t.id, t.active, t.primary, t.azimuth, t.elevation, t.speech, *(t.position or [np.nan] * 3))
            for time_s, t in stamped
        ]
        cells = np.array(rows, float).reshape(-1, 10)
        time_s, identity, active, primary, azimuth, elevation, speech = cells.T[:7]
        return cls(
            time_s, identity.astype(int), active > 0, primary > 0, azimuth, elevation, cells[:, 7:], tdoas, speech
        )


def read_tracks(path: Path) -> Series:
    return _read(path, "tracks file", "track_id", is_output=True)


def read_truth(path: Path, may_be_silent: bool = False) -> Series:
    truth = _read(path, "truth file", "source")
    if len(np.unique(truth.id)) > _MOST_SOURCES:
        raise InputError(f"the truth file {path} has more than the limit of {_MOST_SOURCES} sources")
    if not (truth.active.any() or (may_be_silent and len(truth))):
        raise InputError(f"the truth file {path} has no row in which a source is active")
    if np.any(unplaced := truth.active & np.isnan(truth.azimuth) & np.isnan(truth.position[:, 0])):
        raise InputError(
            f"the truth file {path} gives no direction for the active row at {truth.time_s[unplaced][0]:g} s"
        )
    return truth


def cut_to_sound(truth: Series, first_s: float, last_s: float) -> Series:
    """Refuses truth that is on another clock, and warns of rows that the sound does not reach."""
    heard = truth.time_s <= last_s + _SLACK_S
    if not np.any(truth.active & heard & (truth.time_s >= first_s)):
        spoken = truth.time_s[truth.active]
        raise InputError(
            f"the truth's time_s runs from {spoken[0]:g} to {spoken[-1]:g}, but the sound is scored from "
            f"{first_s:g} to {last_s:g} s: give times in seconds from the recording's start"
        )
    if np.any(truth.active & ~heard):
        _log.warning(
            "the truth goes on to %g s, but the sound ends at %g s; the rest is not scored", truth.time_s[-1], last_s
        )
    return truth[heard]


def _read(path: Path, kind: str, id_column: str, is_output: bool = False) -> Series:
    table = read_table(path, kind, ["time_s", id_column, "active", "azimuth_deg"], is_output)
    tdoas = [table.numbers(name, optional=True) for name in table.header if name.startswith("tdoa_0_")]
    series = Series(
        table.numbers("time_s"),
        table.identities(id_column),
        table.flags("active"),
        table.flags("primary") if "primary" in table.header else np.zeros(len(table.rows), bool),
        np.radians(table.numbers("azimuth_deg", optional=True)),
        np.radians(table.numbers("elevation_deg", optional=True)),
        np.column_stack([table.numbers(column, optional=True) for column in _POSITION]),
        np.reshape(tdoas, (len(tdoas), len(table.rows))).T,
        table.numbers("speech", optional=True),
    )
    return series[np.argsort(series.time_s, kind="stable")]


def write_truth(path: Path, truth: Series) -> None:
    columns = [truth.time_s, truth.id, truth.active, np.degrees(truth.azimuth), np.degrees(truth.elevation)]
    header = ",".join(["time_s", "source", "active", "azimuth_deg", "elevation_deg", *_POSITION])
    cells = np.column_stack([*columns, truth.position])
    np.savetxt(path, cells, "%.2f,%d,%d,%.2f,%.2f,%.3f,%.3f,%.3f", header=header, comments="")
