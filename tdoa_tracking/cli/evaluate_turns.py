"""`tdoa-tracking evaluate` of who spoke when."""

from __future__ import annotations

import argparse
from dataclasses import asdict, dataclass

from tdoa_tracking.cli.reading import reading
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.comparison import Scores
from tdoa_tracking.evaluation.diarization import Span, diarization_error
from tdoa_tracking.evaluation.series import read_truth
from tdoa_tracking.evaluation.turn_reading import SUFFIXES, read_spans, spans_of, spans_of_truth
from tdoa_tracking.outputs.turn_table import joined
from tdoa_tracking.pipeline import ended_turns
from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class CollarConfig(Config):
    collar_s: float = parameter(0.25, "Not scored on each side of a true turn's start and end", "s", (0, 10))


def scored_turns(arguments: argparse.Namespace) -> tuple[list[Span], dict[str, tuple[list[Span], Scores]]]:
    """The truth; and by the name of their row, the turns that were found and their scores."""
    if not arguments.input:
        raise InputError("--truth belongs to a recording, or to a file of turns: name that too")
    name, collar_s = arguments.input.stem, CollarConfig.pick(vars(arguments)).collar_s
    is_rttm = arguments.truth.suffix.lower() == ".rttm"
    if not (truth := read_spans(arguments.truth, name) if is_rttm else spans_of_truth(read_truth(arguments.truth))):
        raise InputError(
            f"{arguments.truth} has no {'SPEAKER line' if is_rttm else 'source that is active twice running'}"
        )
    is_turns = arguments.input.suffix.lower() in SUFFIXES
    found = {arguments.input.name: read_spans(arguments.input, name)} if is_turns else _diarized(arguments, truth)
    rows = {}
    for row, spans in found.items():
        error = diarization_error(truth, spans, collar_s)
        people = len({span.label for span in spans} - {"unknown"})
        counts = {"people": people, "true_people": len({span.label for span in truth})}
        rows[row] = spans, {"der": error.rate, **asdict(error), **counts}
    return truth, rows


def _diarized(arguments: argparse.Namespace, truth: list[Span]) -> dict[str, list[Span]]:
    if len(arguments.trackers) > 1 or ":" in arguments.trackers[0]:
        raise InputError("turns are scored for one tracker at a time, with its settings as flags")
    given = argparse.Namespace(**vars(arguments), inputs=[arguments.input], tracker=arguments.trackers[0])
    with reading(given, shows_progress=True, people=True) as read:
        live = [turn.without_samples() for turn in ended_turns(read.engine, read.blocks, read.recording)]
        if read.interruption.exit_code:
            raise KeyboardInterrupt
        if read.recording.length and min(span.start_s for span in truth) > read.recording.length / read.recording.rate:
            raise InputError(f"{arguments.truth} begins after {arguments.input} has ended")
        return {"second pass": spans_of(joined(read.settled(live))), "live": spans_of(joined(live))}
