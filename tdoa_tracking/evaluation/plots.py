"""Pictures of tracks."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.files import replacing

_FORMATS = ("png", "svg", "pdf")
_TRUTH_COLOUR = "0.8"


def check_picture_path(path: Path) -> None:
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"cannot tell a picture format from {path}: end its name in .png, .svg or .pdf")


def new_figure(width: float, height: float, title: str) -> Any:
    figure = optional_import("matplotlib.figure", "plotting").Figure(figsize=(width, height), constrained_layout=True)
    figure.suptitle(title.replace("$", r"\$"))  # a file's name is text, not a formula
    return figure


def save_figure(figure: Any, path: Path) -> None:
    check_picture_path(path)
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix.lower()[1:], dpi=110)


def bearings_figure(tracks: dict[str, Series], truth: Series | None, title: str) -> Any:
    """Azimuth and elevation over time. Each name gets a colour; silent rows are faint."""
    figure = new_figure(9, 5, title)
    panels = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [2, 1]})
    for panel, angle in zip(panels, ("azimuth", "elevation"), strict=True):
        if truth is not None:
            heard = truth[truth.active]
            panel.plot(heard.time_s, np.degrees(getattr(heard, angle)), "o", color=_TRUTH_COLOUR, label="truth")
        for index, (name, series) in enumerate(tracks.items()):
            for rows, style in ((series.active, {"label": name}), (~series.active, {"alpha": 0.12})):
                values = np.degrees(getattr(series, angle)[rows])
                panel.plot(series.time_s[rows], values, ".", markersize=2.5, color=f"C{index % 10}", **style)
        panel.set_ylabel(f"{angle} (degrees)")
        panel.grid(alpha=0.3)
    panels[1].set_xlabel("time (s)")
    if tracks or truth is not None:
        panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2, frameon=False)
    return figure


def by_id(tracks: Series) -> dict[str, Series]:
    return {f"track {identity}": tracks[tracks.id == identity] for identity in np.unique(tracks.id)}
