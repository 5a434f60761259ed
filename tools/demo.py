"""`make demo`: the nodes follow a simulated conversation, turn a head, and say who spoke when."""

from __future__ import annotations

import argparse
import importlib.util
import itertools
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from showcase.conversation import CONDITIONS, SCENE
from showcase.pictures import save_animation, save_picture

from tdoa_tracking import Engine, InputError, Turn, Update, Voice
from tdoa_tracking.cli.bearing_display import BearingDisplay
from tdoa_tracking.evaluation.plots import save_figure, turns_figure
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.evaluation.turn_reading import spans_of
from tdoa_tracking.evaluation.voice_scores import joined
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.outputs.head import HeadController, Move
from tdoa_tracking.outputs.head_config import HeadConfig
from tdoa_tracking.outputs.tracks_csv import TracksWriter
from tdoa_tracking.outputs.turn_table import TurnsWriter, label
from tdoa_tracking.outputs.voice_files import voice_folder
from tdoa_tracking.support.files import replacing
from tdoa_tracking.support.ndarrays import Floats

FOLDER = Path("demo")
SEED = 1


def outputs(scene: Simulation) -> Iterator[Update | Voice | Turn | Move]:
    if importlib.util.find_spec("rclpy") is None:
        print("Running the core alone, as there is no ROS 2.")
        return outputs_of_core(scene)
    from tdoa_tracking.nodes.bringup.demo import outputs_of_nodes

    print("Playing it through the ROS 2 nodes. The dial shows the bearing, with forward in the middle.")
    return outputs_of_nodes(
        FOLDER / "audio.wav", FOLDER / "array.yaml", CONDITIONS.seconds - 0.02, FOLDER / "nodes.log"
    )


def outputs_of_core(scene: Simulation) -> Iterator[Update | Voice | Turn | Move]:
    engine, head = Engine(scene.array, scene.rate, people=True), HeadController(HeadConfig())
    for block in scene.blocks(256):
        result = engine.push(block.samples)
        yield from itertools.chain(result.updates, result.voices, result.turns)
        for track in (update.primary for update in result.updates if update.primary and update.primary.active):
            if move := head.look_at(unit_vector(track.azimuth, track.elevation), block.end / block.rate):
                yield move
    last = engine.end_stream()
    yield from itertools.chain(last.voices, last.turns)


def show_turns(turns: list[Turn]) -> None:
    print("Who spoke when:")
    with replacing(FOLDER / "turns.rttm", "turns file") as draft, draft.open("w") as file:
        writer = TurnsWriter(file, "rttm", "audio")
        for turn in turns:
            writer.write(turn)
            who, degrees = label(turn.person_id, turn.name), np.degrees(turn.track.azimuth)
            print(f"  {turn.start_s:4.1f} to {turn.end_s:4.1f} s  {who:9} at {degrees:4.0f} degrees")
    save_figure(turns_figure(spans_of(turns), [], "Who spoke when"), FOLDER / "turns.png")


def pans_of(moves: list[tuple[float, Move]]) -> Floats:
    """(time, angle) of a head that does as it is told."""
    pans = np.column_stack([np.arange(0, CONDITIONS.seconds, 0.02), np.zeros(round(CONDITIONS.seconds / 0.02))])
    for time_s, move in moves:
        later = pans[:, 0] >= time_s
        ends = np.interp(time_s, *pans.T), move.joints[0]
        pans[later, 1] = np.interp(pans[later, 0], [time_s, time_s + move.duration_s], ends)
    return pans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("voices", type=Path, nargs="*", help="speech files for the two people; by default they babble")
    parser.add_argument("--animation", type=Path, metavar="GIF", help="also draw it from above")
    arguments = parser.parse_args()
    print("Simulating two people and a door around 6 microphones, in a furnished room.")
    scene = simulate(SCENE, CONDITIONS, SEED, voices=arguments.voices)
    for name in ("audio.wav", "array.yaml", "tracks.png"):  # those of 0.2.0 are not known for ours
        (FOLDER / name).unlink(missing_ok=True)
    scene.save(FOLDER)
    updates: list[Update] = []
    pieces, turns, moves = list[Voice](), list[Turn](), list[tuple[float, Move]]()
    with closing(BearingDisplay()) as display:
        for output in outputs(scene):
            if isinstance(output, Update):
                display.show(output)
                updates.append(output)
            elif isinstance(output, Voice):
                pieces.append(output)
            elif isinstance(output, Turn):
                turns += [output] * (output.ended and output.end_s > output.start_s)
            elif updates:
                moves.append((updates[-1].time_s, output))
    with voice_folder(FOLDER, []) as files, (files.folder / "tracks.csv").open("w") as table:
        writer = TracksWriter(table)
        for update in updates:
            writer.write(update)
        for piece in pieces:
            files.write(piece)
        files.finish(CONDITIONS.seconds)
    tracks, pans = Series.of(updates), pans_of(moves)
    save_picture(FOLDER / "tracks.png", scene, tracks, pans)
    if arguments.animation:
        save_animation(arguments.animation, scene, tracks, pans, joined(pieces, len(scene.audio)))
    show_turns(sorted(turns, key=lambda turn: turn.start_s))
    voices = ", ".join(f"track_{identity}.wav" for identity in sorted(files.ids))
    print(
        f"In {FOLDER}/: the tracks and the head's angle in tracks.png, the turns in turns.png, the voices in {voices}"
    )


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
