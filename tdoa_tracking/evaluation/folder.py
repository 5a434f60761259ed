"""A folder of recordings with their truth, each in a folder of its own, as `simulate` writes one."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.comparison import Contender, Scores, scores_of
from tdoa_tracking.evaluation.odas import Odas
from tdoa_tracking.evaluation.presence import Timeline
from tdoa_tracking.evaluation.series import Series, read_truth
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.trackers.track import Update

_FIGURES = ("azimuth", "direction", "on_target", "attention", "ghosts", "extra_ids", "f1", "position", "on_spot")
_log = logging.getLogger("tdoa_tracking")

Row = tuple[dict[str, str], Scores]


@dataclass(frozen=True)
class Case:
    name: str
    audio: Path
    array: MicrophoneArray
    truth: Series

    def rows(self, contenders: Sequence[Contender], odas: Odas | None, seed: int) -> list[Row]:
        """What cannot be scored gets a warning and no row, so that the other recordings' scores are not lost."""
        open_recording(self.audio, self.array).close()  # a bad file is an error, and not each tracker's warning
        rows = []
        for contender in contenders:
            with self._warning(contender.label), closing(open_recording(self.audio, self.array)) as recording:
                updates, seconds, _ = contender.track(recording.blocks(DEFAULT_BLOCK), recording.rate, self.array, seed)
                rows.append(self._row(contender.label, updates, seconds))
        if odas and (self.array.is_distributed or self.array.ambisonics):
            _log.warning("ODAS is not scored on %s: it takes one array of microphones", self.name)
        elif odas:
            with closing(open_recording(self.audio, self.array)) as recording:
                updates = odas.updates(recording.blocks(DEFAULT_BLOCK), recording.rate, self.array)
            with self._warning("ODAS"):
                rows.append(self._row("ODAS", updates, updates[-1].time_s if updates else 0.0))
        return rows

    def _row(self, tracker: str, updates: list[Update], seconds: float) -> Row:
        if self.truth.active.any():
            scores = scores_of(updates, self.array, self.truth, seconds)
        else:
            scores = {"extra_ids": Timeline.of(self.truth, Series.of(updates)).extra_ids()}
        return {"recording": self.name, "tracker": tracker}, {key: scores[key] for key in scores.keys() & _FIGURES}

    @contextmanager
    def _warning(self, tracker: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            _log.warning("%s is not scored on %s: %s", tracker, self.name, error)


def cases_in(folder: Path, array: MicrophoneArray | None) -> list[Case]:
    """`array` serves those with no array.yaml. Arrays and truth are read here, so that their mistakes show early."""
    cases = []
    for truth in sorted(folder.rglob("truth.csv")):
        home = truth.parent
        if len(sounds := sorted(home.glob("audio.*"))) != 1:
            raise InputError(f"{home} must hold one sound file named audio, such as audio.wav, but has {len(sounds)}")
        if not (own := load_array(home / "array.yaml") if (home / "array.yaml").exists() else array):
            raise InputError(f"{home} has no array.yaml: add one, or give --array")
        name = home.relative_to(folder).as_posix() if home != folder else folder.resolve().name
        cases.append(Case(name, sounds[0], own, read_truth(truth, may_be_silent=True)))
    if not cases:
        raise InputError(f"no folder in {folder} holds a truth.csv; a bag needs --truth and --array")
    return cases


def means(rows: Sequence[Row]) -> list[Row]:
    """Of each tracker and figure, over the recordings on which every tracker that has the figure has a value."""
    labels = list(dict.fromkeys(names["tracker"] for names, _ in rows))
    pooled: dict[str, Scores] = {label: {} for label in labels}
    for figure in _FIGURES:
        values: dict[str, dict[str, float]] = {}
        for names, scores in rows:
            if np.isfinite(scores.get(figure, np.nan)):
                values.setdefault(names["tracker"], {})[names["recording"]] = scores[figure]
        if shared := values and set.intersection(*map(set, values.values())):
            for label, own in values.items():
                pooled[label][figure] = float(np.mean([own[name] for name in shared]))
    return [({"recording": "mean", "tracker": label}, pooled[label]) for label in labels]
