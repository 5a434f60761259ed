"""How well people are told apart in meetings, and the fit of an encoder's three numbers to them."""

from __future__ import annotations

import itertools
import pickle
import statistics
import tempfile
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from scipy import optimize

from fitting.meetings import meeting
from fitting.synthesis import RATE, coloured
from tdoa_tracking import Engine, People, SpeakerEncoder, Turn, Update, Voice
from tdoa_tracking.evaluation.diarization import Span, diarization_error
from tdoa_tracking.evaluation.turn_reading import spans_of
from tdoa_tracking.outputs.turn_table import joined
from tdoa_tracking.people.turns import TurnStage
from tdoa_tracking.people.voiceprint import VoiceModel, pooled
from tdoa_tracking.support.ndarrays import Floats

FIELDS = "threshold", "slope", "half_s"
COLLAR_S = 0.25


@dataclass(frozen=True, eq=False)
class Heard:
    """A meeting as it leaves the separator."""

    truth: list[Span]
    clips: list[Floats]
    updates: list[Update]
    voices: list[Voice]

    def events(self) -> list[tuple[float, Turn]]:
        """Each with the time at which it came."""
        stage = TurnStage()
        stage.push([], self.voices)
        events = [(update.time_s, turn) for update in self.updates for turn in stage.push([update], [])]
        return events + [(self.updates[-1].time_s, turn) for turn in stage.finish([])]

    def span_of(self, turn: Turn) -> Span | None:
        """The true turn that holds most of it."""
        shared = [min(span.end_s, turn.end_s) - max(span.start_s, turn.start_s) for span in self.truth]
        return self.truth[np.argmax(shared)] if max(shared) > 0.6 * (turn.end_s - turn.start_s) > 0 else None


def heard(files: list[Path], cache: Path, case: tuple[str, int]) -> Heard:
    path = cache / "{}_{}.pickle".format(*case)
    if not path.exists():
        held = meeting(*case, files)
        engine = Engine(held.recording.array, RATE, separate=True)
        result = engine.push(held.recording.audio)
        cache.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(Heard(held.turns, held.clips, result.updates, result.voices + engine.finish())))
    loaded: Heard = pickle.loads(path.read_bytes())
    return loaded


def trials(meetings: list[Heard], encoder: SpeakerEncoder) -> Floats:
    """Pairs from within a meeting, each of one turn or several. Rows: cosine, two lengths, and 1 if one person's."""
    model, rng, pairs = VoiceModel(encoder), np.random.default_rng(0), []
    for each in meetings:
        prints = defaultdict(list)
        for _, turn in each.events():
            if turn.ended and (span := each.span_of(turn)):
                prints[span.label].append(pooled(model.pieces(turn.samples, 0, turn.own_share)))
        for _ in range(8):
            parts = []
            for label, own in prints.items():
                order, split = [own[index] for index in rng.permutation(len(own))], rng.integers(len(own)) + 1
                parts += [(label, pooled(part)) for part in (order[:1], order[1:split], order[split:]) if part]
            for (one, a), (other, b) in itertools.combinations(parts, 2):
                pairs.append((a.cosines([b])[0], a.seconds, b.seconds, one == other))
    return np.array(pairs).T


def calibrated(meetings: list[Heard], encoder: SpeakerEncoder) -> SpeakerEncoder:
    """With the numbers that make its likelihood ratios the truest."""
    *pairs, is_same = trials(meetings, encoder)

    def loss(values: Floats) -> float:
        ratios = SpeakerEncoder(encoder.embed, *values).evidence(*pairs)
        return float(np.logaddexp(0, -ratios[is_same > 0]).mean() + np.logaddexp(0, ratios[is_same == 0]).mean())

    best = optimize.minimize(loss, (0.7, 30, 1), method="Nelder-Mead", bounds=((0.01, 0.99), (1, 500), (0.05, 10)))
    return SpeakerEncoder(encoder.embed, *best.x.round(3).tolist())


def equal_error_rate(meetings: list[Heard], encoder: SpeakerEncoder) -> float:
    *pairs, truths = trials(meetings, encoder)
    is_same = truths[encoder.evidence(*pairs).argsort()] > 0
    return float(np.maximum(is_same.cumsum() / is_same.sum(), 1 - (~is_same).cumsum() / (~is_same).sum()).min())


def scores(each: Heard, encoder: SpeakerEncoder) -> dict[str, float]:
    """Every other person is known, by a clip with another colour, as from another microphone."""
    with tempfile.TemporaryDirectory() as folder:
        for index, clip in list(enumerate(each.clips))[::2]:
            soundfile.write(f"{folder}/{index}.wav", coloured(clip, 3, np.random.default_rng(index)), RATE, "FLOAT")
        people = People(folder, encoder, second_pass=True)
    events = [(time_s, people.identify(turn)) for time_s, turn in each.events()]
    live = [turn for _, turn in events if turn.ended and len(turn.samples)]
    row = {"right within 2 s": _right_in_time(each, events)}
    for name, turns in (("file", people.final_turns()), ("live", live)):
        error = diarization_error(each.truth, spans_of(joined(replace(t, name="") for t in turns)), COLLAR_S)
        ids = {turn.person_id for turn in turns} - {None}
        known = [(turn, span.label) for turn in turns if (span := each.span_of(turn))]
        names = [(turn.name, label if int(label) % 2 == 0 else "") for turn, label in known]
        row |= {
            f"{name}: error": error.rate,
            f"{name}: confused": error.confused,
            f"{name}: miscount": abs(len(ids) - len(each.clips)),
            f"{name}: unknown": float(np.mean([turn.person_id is None for turn in turns])),
            f"{name}: named": float(np.mean([given == due for given, due in names if due])),
            f"{name}: misnamed": float(np.mean([given not in ("", due) for given, due in names])),
        }
    return row


def _right_in_time(each: Heard, events: list[tuple[float, Turn]]) -> float:
    """The share of turns of 2 s or more that by then have the id which their talker has most often."""
    spans = {turn.id: span for _, turn in events if turn.ended and (span := each.span_of(turn))}
    ids = defaultdict(list)
    for turn in (turn for _, turn in events if turn.ended and turn.id in spans and turn.person_id is not None):
        ids[spans[turn.id].label].append(turn.person_id)
    early = {
        turn.id: turn.person_id for at_s, turn in events if turn.id in spans and at_s <= spans[turn.id].start_s + 2
    }
    long = [(key, span.label) for key, span in spans.items() if span.end_s - span.start_s >= 2]
    return float(np.mean([early.get(key) == statistics.mode(ids[label] or [-1]) for key, label in long]))


def timings_s(each: Heard) -> list[tuple[float, float, float, float]]:
    """How late each turn's two messages came, and the errors of its start and end. Of those that match a true turn."""
    events, rows = each.events(), []
    announced_s = {turn.id: time_s for time_s, turn in reversed(events)}
    for time_s, turn in events:
        if (
            turn.ended
            and (span := each.span_of(turn))
            and turn.end_s - turn.start_s > 0.6 * (span.end_s - span.start_s)
        ):
            late_s = announced_s[turn.id] - span.start_s, time_s - span.end_s
            rows.append((*late_s, turn.start_s - span.start_s, turn.end_s - span.end_s))
    return rows
