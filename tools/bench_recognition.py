"""Word errors of Whisper on simultaneous talkers, from one microphone and from our voices.

    pip install ".[evaluation,transcribe]" && python tools/bench_recognition.py speech/*.flac

The reference is Whisper's own transcript of each dry voice.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from fitting.real_data import sites
from fitting.real_scenes import two_at_once
from scipy.optimize import linear_sum_assignment

from tdoa_tracking import Engine
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES, ring
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.evaluation.voice_scores import joined
from tdoa_tracking.people.recognition import Whisper
from tdoa_tracking.support.ndarrays import Floats

_ARRAYS = {"8, 20 cm": ring(8, 0.1), "4, 6.4 cm": ring(4, 0.032)}
_Recogniser = Callable[[list[Floats]], list[list[str]]]


def whisper(name: str) -> _Recogniser:
    model = Whisper(name, "en")
    return lambda sounds: [re.findall(r"[a-z0-9']+", model.words(sound).lower()) for sound in sounds]


def word_errors(reference: list[str], heard: list[str]) -> int:
    """The edit distance, but at most one error a word, since Whisper can repeat itself without end."""
    row = list(range(len(heard) + 1))
    for count, word in enumerate(reference, 1):
        above, row = row, [count]
        for index, other in enumerate(heard):
            row.append(min(above[index] + (word != other), above[index + 1] + 1, row[-1] + 1))
    return min(row[-1], len(reference))


def counts(scene: Simulation, recognise: _Recogniser) -> tuple[int, int, int]:
    """Words spoken, the microphone's errors, and ours. A person gets one voice at most."""
    engine, people = Engine(scene.array, scene.rate, separate=True), len(scene.voices)
    pieces = engine.push(scene.audio).voices + engine.finish()
    texts = recognise([*scene.voices, scene.audio[:, 0], *joined(pieces, len(scene.audio)).values()])
    references, mixed, voices = texts[:people], texts[people], texts[people + 1 :]
    errors = np.array([[word_errors(said, heard) for heard in voices + [[]] * people] for said in references])
    ours = int(errors[linear_sum_assignment(errors)].sum())
    return sum(map(len, references)), sum(word_errors(said, mixed) for said in references), ours


def measured_rooms(arguments: argparse.Namespace, recognise: _Recogniser) -> None:
    print("| room | words | errors, one microphone | errors, our voices |\n|---|---|---|---|")
    for site in filter(lambda site: site.responses, sites(arguments.real, held_out=True)):
        scenes = (two_at_once(site, arguments.voices, seed) for seed in range(arguments.seeds))
        words, mixed, ours = np.sum([counts(scene, recognise) for scene in scenes], axis=0)
        print(f"| {site.name} | {words} | {mixed / words:.0%} | {ours / words:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, nargs="+", help="English speech, a file for each talker")
    parser.add_argument("--model", default="openai/whisper-base", help="its name on Hugging Face, or a folder")
    parser.add_argument("--seeds", type=int, default=18, help="scenes for each row")
    parser.add_argument("--real", type=Path, help="use this folder's held-out rooms; see docs/fitting.md")
    arguments = parser.parse_args()
    recognise = whisper(arguments.model)
    if arguments.real:
        measured_rooms(arguments, recognise)
        return
    print("| microphones | talkers | words | errors, one microphone | errors, our voices |\n|---|---|---|---|---|")
    for label, array in _ARRAYS.items():
        for talkers in (2, 3):
            conditions = Conditions(seconds=10, talkers=talkers)
            scenes = (simulate(SCENES["crowd"], conditions, s, array, arguments.voices) for s in range(arguments.seeds))
            words, mixed, ours = np.sum([counts(scene, recognise) for scene in scenes], axis=0)
            print(f"| {label} | {talkers} | {words} | {mixed / words:.0%} | {ours / words:.0%} |", flush=True)


if __name__ == "__main__":
    main()
