"""Seeded meetings of held-out talkers, in which nobody says the same thing twice."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator

from fitting.random_scenes import gain, random_furnishing
from fitting.synthesis import RATE, log_uniform
from fitting.talkers import pitch_hz, with_short_pauses
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.diarization import Span
from tdoa_tracking.evaluation.scene import Role, Scene, around
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.support.ndarrays import Floats

# How many people, and how they sit: all along at a `table`, or they `swap` seats, or they come to a `desk` in turn.
KINDS = {
    "table": (4, "table"),
    "swap": (3, "swap"),
    "desk": (4, "desk"),
    "alike": (2, "swap"),
    "children": (4, "swap"),
    "eight": (8, "table"),
}
CLIP_S = 4  # at the end of each talker's sound, kept for `--known`
_TALK_S = 80  # shared among the people, though each gets 14 s if they have that much


@dataclass(frozen=True, eq=False)
class Meeting:
    recording: Simulation
    turns: list[Span]  # labelled by the index of the talker
    clips: list[Floats]  # each talker's own sound, which is not in the meeting


def meeting(kind: str, seed: int, files: list[Path]) -> Meeting:
    rng, (count, seating) = np.random.default_rng([seed, list(KINDS).index(kind)]), KINDS[kind]
    whole = [with_short_pauses(path, 0.5) for path in _cast(kind, count, files, rng)]
    sounds, clips = (
        [each[: -CLIP_S * RATE][: max(_TALK_S // count, 14) * RATE] for each in whole],
        [x[-CLIP_S * RATE :] for x in whole],
    )
    turns = _turns([len(sound) for sound in sounds], seating == "desk", rng)
    samples = max(start + length for _, start, length in turns) + RATE
    gaps = rng.uniform(0.4, 2 * np.pi / (count + 1), count + 1)
    azimuths = rng.permutation(np.cumsum(gaps)) + rng.uniform(0, 2 * np.pi)
    seats = around(azimuths, rng.uniform(0.8, 2.0, count + 1), rng.uniform(0.25, 0.7, count + 1))
    roles = [Role(np.tile(seat, (samples, 1)), *np.zeros((3, samples))) for seat in seats[:count]]
    said = np.zeros(count, int)
    for index, (person, start, length) in enumerate(turns):
        role, piece = roles[person], slice(start, start + length)
        assert role.sound is not None and role.heading is not None
        seat = seats[_seat(seating, person, count, index / len(turns))] + rng.normal(0, 0.05, 3)
        role.path[start:], role.heading[start:] = seat, np.arctan2(-seat[1], -seat[0]) + rng.normal(0, 0.7)
        role.speaking[piece], role.sound[piece] = 1, sounds[person][said[person] :][:length] * gain(rng, -3, 3)
        said[person] += length
    microphones = int(rng.choice([4, 4, 6, 8]))
    array, size = ring(microphones, 0.008 * microphones * rng.uniform(1, 1.4)), rng.uniform((5, 5, 2.5), (8, 7, 3.2))
    centre = tuple(np.append(size[:2] * rng.uniform(0.45, 0.55, 2), 0.8))
    scene = Scene(kind, lambda *_: roles, array, tuple(size), centre, furnishing=random_furnishing(rng))
    conditions = Conditions(samples / RATE, t60=rng.uniform(0.3, 0.65), snr=rng.uniform(12, 30), gain_error_db=1.5)
    recording = simulate(scene, conditions, seed)
    return Meeting(recording, _spans(recording, count, turns), clips)


def _cast(kind: str, count: int, files: list[Path], rng: Generator) -> list[Path]:
    """A child's file has `child` in its name. Those who sound `alike` are adults next to each other in pitch."""
    fitting = [path for path in files if ("child" in path.stem) == (kind == "children")]
    fitting = [path for path in fitting if soundfile.info(path).duration > 3 * CLIP_S]
    if len(fitting) < count:
        raise InputError(f"a meeting of the kind '{kind}' needs {count} held-out talkers with {3 * CLIP_S} s each")
    if kind == "alike":
        return sorted(fitting, key=pitch_hz)[rng.integers(len(fitting) - count + 1) :][:count]
    return [fitting[index] for index in rng.permutation(len(fitting))[:count]]


def _turns(lengths: list[int], one_by_one: bool, rng: Generator) -> list[tuple[int, int, int]]:
    """Who, from which sample on, and for how many. At a desk, the first talks with each of the others in turn."""
    left, free_from, start, person, turns = np.array(lengths), np.zeros(len(lengths)), RATE, -1, []
    while (present := np.flatnonzero(left > RATE // 2)).size:
        present = present[: 2 if left[0] > RATE // 2 else 1] if one_by_one else present
        others = present[present != person] if len(present) > 1 else present
        person = int(rng.choice(others, p=left[others] / left[others].sum()))
        longest_s = 2 if one_by_one and person == 0 else 6
        length, start = min(round(log_uniform(rng, 0.5, longest_s) * RATE), left[person]), max(start, free_from[person])
        turns.append((person, int(start), int(length)))
        left[person] -= length
        free_from[person] = start + length + 3 * RATE // 2
        start += length + round((rng.uniform(-0.4, 0.6) if rng.random() < 0.75 else rng.uniform(0.6, 2.5)) * RATE)
    return turns


def _seat(seating: str, person: int, count: int, progress: float) -> int:
    """There is one spare seat."""
    if seating == "desk":
        return min(person, 1)
    if seating == "swap" and person < 2:
        return 1 - person if progress > 0.4 else person
    return count if seating == "swap" and person == 2 and progress > 0.7 else person


def _spans(recording: Simulation, count: int, turns: list[tuple[int, int, int]]) -> list[Span]:
    """Each turn from its first sound to its last."""
    times_s, active, spans = recording.truth.time_s[::count], recording.truth.active.reshape(-1, count).T, []
    for person, start, length in turns:
        if (sounding := times_s[active[person] & (start < times_s * RATE) & (times_s * RATE < start + length)]).size:
            spans.append(Span(sounding[0] - times_s[0], sounding[-1], str(person)))
    return spans
