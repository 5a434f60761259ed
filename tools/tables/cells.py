"""A table whose cells are trackers' scores on simulated scenes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.evaluation.comparison import Contender, Scores, pooled
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.trial import Trial
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.methods import METHODS, TRACKER_SETTINGS
from tdoa_tracking.settings.parameter_file import ParameterFile
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import method_parameters

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True, eq=False)
class Case:
    scene: str
    conditions: Conditions
    seeds: int
    figure: str  # a format for its scores, such as "{position:.2f}"
    array: MicrophoneArray | None = None


@dataclass(frozen=True, eq=False)
class Cell:
    case: Case
    tracker: str
    settings: Settings


Table = list[list[str | Cell]]  # the first row holds the headings


def published(paper: str, tracker: str, *names: str) -> Settings:
    """Those of a paper's settings that the tracker takes: all, or the named ones."""
    taken = method_parameters(METHODS[tracker])
    settings = ParameterFile(ROOT / f"config/{paper}_paper.yaml").values(TRACKER_SETTINGS)
    return {name: value for name, value in settings.items() if name in taken and name in (names or settings)}


def markdown(rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def publish(tables: dict[str, str]) -> None:
    """Prints each, and puts it under its <!-- table NAME --> mark in the manual."""
    for name, text in tables.items():
        print(f"{name}\n{text}\n", flush=True)
        for page in ROOT.glob("docs/*.md"):
            before, mark, after = page.read_text().partition(f"<!-- table {name} -->\n")
            if mark:
                page.write_text(before + mark + text + "\n" + re.sub(r"\A(\|.*\n)*", "", after))


def filled(tables: dict[str, Table], voices: Sequence[Path]) -> dict[str, str]:
    """As Markdown. Each scene is simulated once for all the cells that use it."""
    by_case: dict[Case, list[Cell]] = defaultdict(list)
    for cell in (cell for table in tables.values() for row in table for cell in row if isinstance(cell, Cell)):
        by_case[cell.case].append(cell)
    texts: dict[str | Cell, str] = {}
    with ProcessPoolExecutor() as pool:
        runs = {
            case: [pool.submit(_scores, cells, seed, voices) for seed in range(case.seeds)]
            for case, cells in by_case.items()
        }
        for case, cells in by_case.items():
            for cell, *scores in zip(cells, *(run.result() for run in runs[case]), strict=True):
                texts[cell] = case.figure.format(**pooled(scores))
    return {
        name: markdown([[texts.get(cell) or str(cell) for cell in row] for row in table])
        for name, table in tables.items()
    }


def _scores(cells: list[Cell], seed: int, voices: Sequence[Path]) -> list[Scores]:
    case, scene = cells[0].case, SCENES[cells[0].case.scene]
    with closing(Trial(scene, case.conditions, seed, case.array or scene.array, voices)) as trial:
        return [trial.run(Contender("", cell.tracker, cell.settings))[1] for cell in cells]
