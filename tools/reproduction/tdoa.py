"""Table 1 of the two papers by Oualil and co-authors, on their corpus or in a copy of its room."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from tables.cells import markdown, published

from reproduction.bench import RATE, Bench, observed, over, tracked, verdicts
from tdoa_tracking import InputError, load_array
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.evaluation.comparison import Scores, pooled
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.scores import one_talker_scores
from tdoa_tracking.evaluation.series import read_truth
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.support.parameters import Settings

_SEQUENCES = {"walker": "seq11-1p-0100", "stations": "seq02-1p-0000"}
_SIMILAR: Settings = {"similarity": "bhattacharyya"}
# With the DOA RMSE of the TDOA GMM paper's table 1, on each sequence.
_FILTERS: dict[str, tuple[str, Settings, tuple[float, float]]] = {
    "`ukf`": ("ukf", {}, (16.9, 21.8)),
    "`ukf-gating`": ("ukf-gating", {}, (8.2, 8.6)),
    "`ukf` + SM": ("ukf", _SIMILAR, (5.7, 5.8)),
    "`sir-pf`": ("sir-pf", {}, (11.4, 21.0)),
    "`sir-pf` + SM": ("sir-pf", _SIMILAR, (6.1, 6.2)),
    "`mh-pf`": ("mh-pf", {}, (7.0, 7.6)),
    "`mh-pf` + SM": ("mh-pf", _SIMILAR, (5.8, 6.4)),
    "`mh-gmf`": ("mh-gmf", {}, (5.1, 4.9)),
    "`mh-gmf` + SM": ("mh-gmf", _SIMILAR, (6.0, 4.7)),
}


def recording(bench: Bench, name: str, t60: float, seed: int) -> Simulation:
    """The papers give the room's area alone: about 30 m^2."""
    return simulate(SCENES[name], Conditions(seconds=10, t60=t60), seed, None, bench.voices)


def _from_corpus(folder: Path, sequence: str) -> Simulation:
    array, files = load_array(folder / "array.yaml"), sorted((folder / sequence).glob("*array1_mic*.wav"))
    if not files:
        raise InputError(f"{folder / sequence} has no *array1_mic*.wav: see docs/reproduction.md")
    with closing(open_recording(files, array)) as sound:
        audio = np.concatenate([block.samples for block in sound.blocks(sound.rate)])
    if sound.rate != RATE:
        raise InputError(f"{files[0]} is at {sound.rate} Hz, but the corpus is at {RATE} Hz")
    truth = read_truth(folder / sequence / "truth.csv")
    return Simulation(array, RATE, audio, truth, truth, np.zeros((0, len(audio))))


def scores(bench: Bench, name: str, t60: float, seed: int) -> list[Scores]:
    scene = _from_corpus(bench.corpus, _SEQUENCES[name]) if bench.corpus else bench.cached(recording, name, t60, seed)
    frames = observed("mh-gmf", scene, published("mh_gmf", "mh-gmf"))
    runs = (
        tracked(tracker, scene.array, frames, {**published("mh_gmf", tracker), **settings}, seed)
        for tracker, settings, _ in _FILTERS.values()
    )
    return [one_talker_scores(scene.truth, tracks, scene.array) for tracks in runs]


def reproduce(bench: Bench) -> dict[str, str]:
    seeds, t60s = range(1 if bench.corpus else bench.runs), (0.5,) if bench.corpus else (0.0, 0.5)
    errors: dict[tuple[str, float], dict[str, float]] = {}
    sequences = [name for name, folder in _SEQUENCES.items() if not bench.corpus or (bench.corpus / folder).is_dir()]
    if not sequences:
        raise InputError(f"{bench.corpus} has no folder {' or '.join(_SEQUENCES.values())}: see docs/reproduction.md")
    for name in sequences:
        for t60 in t60s:
            by_filter = zip(*over(partial(scores, bench, name, t60), seeds), strict=True)
            errors[name, t60] = {
                label: pooled(runs)["direction"] for label, runs in zip(_FILTERS, by_filter, strict=True)
            }
    rooms = ["ours"] if bench.corpus else ["free field", "T60 0.5 s"]
    titles = [_SEQUENCES[name][:5] if bench.corpus else f"`{name}`" for name in sequences]
    rows = [["DOA RMSE (degrees)", *(f"{title}: {room}" for title in titles for room in [*rooms, "the paper"])]]
    for label, (*_, figures) in _FILTERS.items():
        rows.append([label])
        for name, figure in zip(_SEQUENCES, figures, strict=True):
            if name in sequences:
                rows[-1] += [*(f"{errors[name, t60][label]:.1f}" for t60 in t60s), str(figure)]

    def lower(better: str, worse: str, least_share: float) -> tuple[str, bool]:
        shares = [1 - errors[name, 0.5][better] / errors[name, 0.5][worse] for name in sequences]
        return " and ".join(f"{100 * share:.0f} %" for share in shares), min(shares) > least_share

    # A claim of size counts as reproduced at half the paper's smaller figure.
    claims = [
        ("`mh-gmf`'s error is 69 % or more below `ukf`'s", *lower("`mh-gmf`", "`ukf`", 0.35)),
        ("it is 27 and 35 % below `mh-pf`'s", *lower("`mh-gmf`", "`mh-pf`", 0.13)),
        ("a gate lowers `ukf`'s by 51 and 61 %", *lower("`ukf-gating`", "`ukf`", 0.25)),
        ("SM lowers `ukf`'s by 66 and 73 %", *lower("`ukf` + SM", "`ukf`", 0.33)),
        ("SM lowers `sir-pf`'s by 46 and 70 %", *lower("`sir-pf` + SM", "`sir-pf`", 0.23)),
        ("SM lowers `mh-pf`'s by 17 and 16 %", *lower("`mh-pf` + SM", "`mh-pf`", 0.08)),
        ("SM is 30 and 32 % below a gate", *lower("`ukf` + SM", "`ukf-gating`", 0.15)),
    ]
    return {"tdoa-experiment": markdown(rows), "tdoa-verdicts": verdicts(claims)}
