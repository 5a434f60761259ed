"""Writes the tracks CSV, which docs/formats.md describes."""

from __future__ import annotations

from math import degrees, sqrt
from typing import TextIO

from tdoa_tracking.trackers.track import Update

_COLUMNS = "time_s,track_id,active,primary,azimuth_deg,elevation_deg,x_m,y_m,z_m,azimuth_sd_deg,elevation_sd_deg"


class TracksWriter:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        stream.write(_COLUMNS + "\n")

    def write(self, update: Update) -> None:
        for track in update.tracks:
            position = ",," if track.position is None else "{:.4f},{:.4f},{:.4f}".format(*track.position)
            self._stream.write(
                f"{update.time_s:.6f},{track.id},{track.active:d},{track.primary:d},"
                f"{degrees(track.azimuth):.3f},{degrees(track.elevation):.3f},{position},"
                f"{degrees(sqrt(track.covariance[0])):.3f},{degrees(sqrt(track.covariance[3])):.3f}\n"
            )
