"""Pictures of tracks and turns."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.evaluation.diarization import Span
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.support.files import check_replaceable, replacing
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.text_files import shown

_FORMATS = ("png", "svg", "pdf")
_TRUTH_COLOUR, _PRIMARY_COLOUR = "0.8", "#ffe680"
_LEGEND_ROWS, _MOST_NAMED = 13, 22
_MOST_PANELS = 4


def check_picture_path(path: Path) -> None:
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"cannot tell a picture format from {path}: end its name in .png, .svg or .pdf")
    check_replaceable(path, "picture")


def new_figure(width: float, height: float, title: str) -> Any:
    figure = optional_import("matplotlib.figure", "plotting").Figure(figsize=(width, height), constrained_layout=True)
    figure.suptitle(_as_text(title))
    return figure


def save_figure(figure: Any, path: Path) -> None:
    check_picture_path(path)
    with replacing(path, "picture") as draft:
        figure.savefig(draft, format=path.suffix.lower()[1:], dpi=110)


def bearings_figure(tracks: dict[str, Series], truth: Series | None, title: str) -> Any:
    figure = new_figure(9, 5, title)
    upper, lower = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [2, 1]})
    _draw(upper, tracks, truth, lambda series: (series.time_s, np.degrees(series.azimuth)))
    _draw(lower, tracks, truth, lambda series: (series.time_s, np.degrees(series.elevation)))
    upper.set(ylabel="azimuth (degrees)")
    lower.set(xlabel="time (s)", ylabel="elevation (degrees)")
    _legend(upper)
    return figure


def by_id(tracks: Series) -> dict[str, Series]:
    """A legend has no room for very many, so the later ones share a name."""
    identities = np.unique(tracks.id)
    named = {f"track {identity}": tracks[tracks.id == identity] for identity in identities[:_MOST_NAMED]}
    if len(identities) > _MOST_NAMED:
        named["later tracks"] = tracks[tracks.id >= identities[_MOST_NAMED]]
    return named


def tracks_figure(tracks: dict[str, Series], truth: Series | None, array: MicrophoneArray | None, title: str) -> Any:
    """A floor plan if there are positions, else bearings."""
    if any(np.isfinite(series.position).any() for series in tracks.values()):
        return floor_figure(tracks, truth, array, title)
    return bearings_figure(tracks, truth, title)


def floor_figure(tracks: dict[str, Series], truth: Series | None, array: MicrophoneArray | None, title: str) -> Any:
    figure = new_figure(9, 5.5, title)
    panel = figure.subplots()
    _draw(panel, tracks, truth, lambda series: (series.position[:, 0], series.position[:, 1]))
    if array is not None:
        panel.plot(*array.positions[:, :2].T, "kx", markersize=3, label="microphones")
        for pair in array.pairs or ():
            panel.plot(*array.positions[list(pair), :2].T, "k-", linewidth=0.8)
        for member, group in zip(array.members, array.groups if array.arrays else (), strict=True):
            middle = array.positions[list(group), :2].mean(axis=0)
            panel.annotate(_as_text(member.name), middle, (0, 7), textcoords="offset points", ha="center", fontsize=8)
        if array.room:
            (left, near, _), (right, far, _) = array.room
            panel.plot([left, right, right, left, left], [near, near, far, far, near], color="0.4")
    panel.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    _legend(panel)
    return figure


def delays_figure(tracks: dict[str, Series], truth: Series | None, array: MicrophoneArray, title: str) -> Any:
    """Each pair's delay over time, as in figure 8 of the GSCT paper."""
    count = min(len(array.microphones) - 1, _MOST_PANELS)
    figure = new_figure(9, 1 + 2.2 * count, title)
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]

    def points(pair: int, series: Series) -> tuple[Floats, Floats]:
        tdoas = series.tdoas if series.tdoas.shape[1] > pair else series.implied_tdoas(array)
        return series.time_s, 1e6 * tdoas[:, pair]

    for pair, panel in enumerate(panels):
        _draw(panel, tracks, truth, partial(points, pair))
        panel.set_ylabel(f"delay 0-{pair + 1} (\N{MICRO SIGN}s)")
    panels[-1].set_xlabel("time (s)")
    _legend(panels[0])
    return figure


def turns_figure(found: list[Span], truth: list[Span], title: str) -> Any:
    """A lane for each person, and the truth's in grey below them. Past what fits, the rest share one."""
    lanes: dict[tuple[bool, str], list[tuple[float, float]]] = {}
    for is_true, spans in ((False, found), (True, truth)):
        named = list(dict.fromkeys(span.label for span in sorted(spans, key=lambda span: span.start_s)))[:_MOST_NAMED]
        lanes |= {(is_true, label): [] for label in named}
        for span in spans:
            lane = lanes.setdefault((is_true, span.label if span.label in named else "others"), [])
            lane.append((span.start_s, span.end_s - span.start_s))
    figure = new_figure(9, 1.4 + 0.35 * len(lanes), title)
    panel = figure.subplots()
    for row, ((is_true, label), bars) in enumerate(lanes.items()):
        colour = _TRUTH_COLOUR if is_true else "0.4" if label == "unknown" else f"C{row % 10}"
        panel.broken_barh(bars, (row - 0.35, 0.7), color=colour, linewidth=0)
    names = [_as_text("truth: " * is_true + label[:30]) for is_true, label in lanes]
    panel.set(
        xlabel="time (s)", xlim=(0, None), ylim=(len(lanes) - 0.4, -0.6), yticks=range(len(lanes)), yticklabels=names
    )
    panel.grid(axis="x", alpha=0.3)
    return figure


def direction_errors_figure(directions: Floats, errors_deg: dict[str, Floats], title: str) -> Any:
    figure = new_figure(9, 3.5, title)
    panel = figure.subplots()
    for (name, errors), marker in zip(errors_deg.items(), "xo", strict=True):
        panel.plot(np.degrees(angles(directions)[0]), errors, marker, markersize=5, label=name)
    panel.set(xlabel="azimuth (degrees)", ylabel="leave-one-out error (degrees)", ylim=(0, None))
    panel.grid(alpha=0.3)
    _legend(panel)
    return figure


def poses_figure(states: dict[str, tuple[MicrophoneArray, Floats]], title: str) -> Any:
    """For each state: a room from above, and the talker's places in it. A line runs through each first microphone."""
    figure = new_figure(11, 6, title)
    for panel, (state, (room, places)) in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), states.items(), strict=True
    ):
        panel.scatter(*places[:, :2].T, s=10, c=np.arange(len(places)))
        for member in room.members:
            microphones = member.in_room().positions[:, :2]
            centre, lead = microphones.mean(axis=0), microphones[0] - microphones.mean(axis=0)
            panel.plot(
                *np.transpose([centre, centre + 0.5 * lead / (np.linalg.norm(lead) + 1e-9)]), "r-o", markevery=[0]
            )
            panel.annotate(member.name, centre, (6, -14), textcoords="offset points")
        if room.room:
            (left, near, _), (right, far, _) = room.room
            panel.plot([left, right, right, left, left], [near, near, far, far, near], color="grey")
        panel.set(title=state, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    return figure


def _draw(
    panel: Any, tracks: dict[str, Series], truth: Series | None, points: Callable[[Series], tuple[Floats, Floats]]
) -> None:
    """Each name gets a colour. Silent rows are faint, other sounds are crosses, and the primary track has a halo."""
    if truth is not None:
        panel.plot(*points(truth[truth.active]), "o", markersize=7, color=_TRUTH_COLOUR, label="truth")
    for index, (name, series) in enumerate(tracks.items()):
        size, colour = 2.5 if len(series) > 200 else 5, f"C{index % 10}"
        panel.plot(*points(series[series.primary]), "o", markersize=size + 2, color=_PRIMARY_COLOUR, zorder=2.1)
        style = {"color": colour, "zorder": 2.2}
        panel.plot(*points(series[series.speaking]), ".", markersize=size, label=_as_text(name), **style)
        panel.plot(*points(series[series.active & ~series.speaking]), "x", markersize=4, markeredgewidth=0.4, **style)
        panel.plot(*points(series[~series.active]), ".", markersize=size, alpha=0.12, **style)
    if any(series.primary.any() for series in tracks.values()):
        panel.plot([], [], "o", markersize=4, color=_PRIMARY_COLOUR, label="primary")
    if any(np.any(series.active & ~series.speaking) for series in tracks.values()):
        panel.plot([], [], "kx", markersize=3, markeredgewidth=0.6, label="not speech")
    panel.grid(alpha=0.3)


def _legend(panel: Any) -> None:
    if entries := len(panel.get_legend_handles_labels()[0]):
        columns = -(-entries // _LEGEND_ROWS)
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=1.6, frameon=False, ncol=columns)


def _as_text(words: str) -> str:
    """A user's words are not a formula."""
    return shown(words).replace("$", r"\$")
