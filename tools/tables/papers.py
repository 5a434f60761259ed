"""The tables of what each departure from a paper earns."""

from __future__ import annotations

from tables.cells import Case, Cell, Table, published
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES, ring
from tdoa_tracking.support.parameters import Settings

_DEGREES, _METRES = "{direction:.1f}", "{position:.2f}"
_WALKER, _STATIONS = (Case(name, Conditions(t60=0.5), 3, _DEGREES) for name in ("walker", "stations"))
_TURNS = Case("turns", Conditions(), 3, "{attention:.0%}")
_SIMILAR: Settings = {"similarity": "bhattacharyya"}

_CHOIR = Conditions(seconds=10, talkers=5, t60=0.5, snr=30)
_CROWDS = {
    "five talkers": Case("choir", _CHOIR, 6, "{hit_rate:.2f}, {ntve:.1f} %"),
    "seven": Case("choir", Conditions(seconds=10, talkers=7, t60=0.5, snr=30), 6, "{hit_rate:.2f}, {ntve:.1f} %"),
    "misplaced": Case(
        "crowd",
        Conditions(seconds=10, talkers=4, snr=10, position_error_m=0.03, gain_error_db=3),
        12,
        "{recall:.2f}",
        ring(3, 0.1155),
    ),
}


def _pairs(scene: str, t60: float, snr: float = 30, pairs: int = 0) -> Case:
    array = SCENES[scene].array.with_first_pairs(pairs) if pairs else None
    return Case(scene, Conditions(seconds=8, t60=t60, snr=snr), 2, _METRES, array)


_NETWORKS = {
    "`line`, 0.5 s": _pairs("line", 0.5),
    "`switch`, 0.25 s": _pairs("switch", 0.25),
    "`table`, 0.4 s": Case("table", Conditions(seconds=8), 8, _METRES),
}
_OFFICES = {
    "T60 0.2 s": _pairs("weave", 0.2, pairs=3),
    "0.5 s": _pairs("weave", 0.5, pairs=3),
    "0.2 s, SNR 5 dB": _pairs("weave", 0.2, 5, pairs=3),
}


def _departures(paper: str, columns: dict[str, Cell], groups: str) -> Table:
    """A row for each group of settings, with that group alone at the paper's values."""
    rows: dict[str, list[str]] = {"none": ["none"]}
    rows |= {", ".join(f"`{name}`" for name in group.split()): group.split() for group in groups.split(",")}
    table: Table = [["as in the paper", *columns]]
    for label, names in rows.items():
        table.append([label])
        for ours in columns.values():
            undone = published(paper, ours.tracker, *names)
            table[-1].append(
                Cell(ours.case, ours.tracker, {**ours.settings, **undone}) if undone or label == "none" else ""
            )
    return table


def _columns(cases: dict[str, Case], *choices: tuple[str, str]) -> dict[str, Cell]:
    return {f"`{tracker}`: {label}": Cell(cases[label], tracker, {}) for tracker, label in choices}


def tables() -> dict[str, Table]:
    line, switch, table = _NETWORKS
    dry, echoing, noisy = _OFFICES
    crowds = {label: Cell(case, "gsct-pf", {}) for label, case in _CROWDS.items()}
    single = {"`walker`": _WALKER, "`stations`": _STATIONS, "`turns`": _TURNS}
    return {
        "tdoa-departures": _departures(
            "mh_gmf",
            {f"`ukf` + SM: {label}": Cell(case, "ukf", _SIMILAR) for label, case in single.items()}
            | _columns(single, *(("mh-gmf", label) for label in single)),
            "weighting, averaging_s, frame_s, lags_per_sample, restart, sharpness",
        ),
        "gsct": [
            *_departures(
                "gsct",
                crowds,
                "bin_weights, bandwidth, exclusion, explain_away, scouts, cloud_estimate, fast_weight, "
                "likelihood_floor, step, use_geometry",
            ),
            ["`default`, not told the number", *(Cell(case, "default", {}) for case in _CROWDS.values())],
        ],
        "dekpf-departures": _departures(
            "dekpf",
            _columns(_NETWORKS, *((name, label) for name in ("dekpf", "cekpf") for label in (line, switch, table))),
            "weighting averaging_s, speed_mps damping_hz height_drift_m, peak_noise_s, restart, transition, fusion",
        ),
        "hybrid-departures": _departures(
            "hybrid",
            _columns(_OFFICES, *((name, label) for name in ("hybrid", "tdoa-ekf") for label in (dry, echoing, noisy))),
            "rtf_estimate, rtf_kernel, lead_s, spot_observation, outlier_gate, walk_m, widening",
        ),
    }
