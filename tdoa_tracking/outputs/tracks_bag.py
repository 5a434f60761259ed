"""Writes `tracks`, `talkers`, `sound_sources` and `markers` as a ROS 2 bag, with no ROS installed."""

from __future__ import annotations

import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.audio.bag import typestore
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.outputs.markers import PERIOD_S, Fields, Scenery, xyz
from tdoa_tracking.support.files import IsPartial, drafting, never, replacing, report_partial, writing
from tdoa_tracking.trackers.track import Track, Update

_TYPES = {
    "/tracks": "tdoa_tracking/msg/TrackArray",
    "/talkers": "tdoa_tracking/msg/TrackArray",
    "/sound_sources": "tdoa_tracking/msg/SoundSourceArray",
    "/markers": "visualization_msgs/msg/MarkerArray",
}
_BAG_VERSION = 8  # the newest that Humble reads


@contextmanager
def bag_writer(
    path: Path, array: MicrophoneArray, as_folder: bool, is_partial: IsPartial = never
) -> Iterator[BagWriter]:
    """One .mcap or .db3 file, or a folder with its metadata. It appears only once it is whole."""
    rosbag2 = optional_import("rosbags.rosbag2", "a bag")
    if as_folder and path.exists():
        raise InputError(f"{path} exists, and a folder is never replaced: remove it, or choose another name")
    # Humble plays MCAP only with the plug-in rosbag2_storage_mcap, which is not installed by default.
    as_sqlite = path.suffix == ".db3" or (as_folder and os.environ.get("ROS_DISTRO") == "humble")
    if as_sqlite and set(str(path)) & set("?#%"):  # rosbags would read it as a URI, and open another file
        raise InputError(f"cannot write {path}: the path of a sqlite3 bag must hold none of ? # %")
    storage = rosbag2.StoragePlugin.SQLITE3 if as_sqlite else rosbag2.StoragePlugin.MCAP
    with writing(path), drafting(path) if as_folder else replacing(path, "bag", is_partial) as draft:
        # rosbags names the file, and its entry in the metadata, after the folder.
        folder = draft if as_folder else draft.parent / "bag" / draft.stem
        try:
            with rosbag2.Writer(folder, version=_BAG_VERSION, storage_plugin=storage) as writer:
                yield BagWriter(writer, array)
        except sqlite3.Error as error:
            raise InputError(f"cannot write {path}: {error}") from error
        if as_folder:
            folder.rename(path)
        else:
            next(folder.glob(f"*{path.suffix}")).replace(draft)
    if as_folder and is_partial():
        report_partial(path, path)


class BagWriter:
    def __init__(self, writer: Any, array: MicrophoneArray) -> None:
        self._writer, self._store, self._array = writer, typestore(), array
        self._connections = {
            topic: writer.add_connection(topic, kind, typestore=self._store) for topic, kind in _TYPES.items()
        }
        self._scenery, self._drawn_s = Scenery(array), -math.inf
        self._origin = tuple(array.positions.mean(axis=0))

    def write(self, update: Update, stamp_ns: int) -> None:
        stamp_ns = max(stamp_ns, 0)
        header = {
            "stamp": dict(zip(("sec", "nanosec"), divmod(stamp_ns, 10**9), strict=True)),
            "frame_id": self._array.frame_id,
        }
        fields: Fields = {"header": header, "stream_time": update.time_s, "origin": xyz(self._origin)}
        for topic, tracks in (("/talkers", [t for t in update.tracks if t.is_talker]), ("/tracks", update.tracks)):
            self._put(topic, stamp_ns, fields | {"tracks": list(map(_track_fields, tracks))})
        for name, tracks in (("sources", update.tracks), ("masked", update.masked)):
            fields[name] = [
                {"track": _track_fields(t), "speech": math.nan if t.speech is None else t.speech} for t in tracks
            ]
        self._put("/sound_sources", stamp_ns, fields)
        if update.time_s - self._drawn_s >= PERIOD_S:
            self._drawn_s = update.time_s
            self._put("/markers", stamp_ns, {"markers": self._scenery.markers(update, self._origin, header, header)})

    def _put(self, topic: str, stamp_ns: int, fields: Fields) -> None:
        data = self._store.serialize_cdr(self._message(_TYPES[topic], fields), _TYPES[topic])
        self._writer.write(self._connections[topic], stamp_ns, data)

    def _message(self, kind: str, fields: Fields) -> Any:
        """rosbags has no defaults, so every field that is not given is made here."""
        if kind == "geometry_msgs/msg/Quaternion":
            fields = fields or {"w": 1.0}
        return self._store.types[kind](
            **{name: self._value(shape, fields.get(name)) for name, shape in self._store.fielddefs[kind][1]}
        )

    def _value(self, shape: Any, value: Any) -> Any:
        node, details = shape
        if node.name == "NAME":
            return self._message(details, value or {})
        if node.name == "BASE":
            return {"string": "", "bool": False}.get(details[0], 0) if value is None else value
        (inner_node, inner), length = details
        if inner_node.name == "NAME":
            return [self._message(inner, item) for item in value or ()]
        return np.array([0] * length * (node.name == "ARRAY") if value is None else value, inner[0])


def _track_fields(track: Track) -> Fields:
    same = ("id", "active", "primary", "azimuth", "elevation", "covariance", "position_covariance", "tdoas")
    return {name: getattr(track, name) for name in same} | {
        "direction": xyz(unit_vector(track.azimuth, track.elevation)),
        "has_position": track.position is not None,
        "position": track.position and xyz(track.position),
    }
