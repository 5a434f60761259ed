"""`tdoa-tracking evaluate`"""

from __future__ import annotations

import argparse
import itertools
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.cli.evaluate_turns import CollarConfig, scored_turns
from tdoa_tracking.cli.flags import add_array_flag, add_flags, add_setting_flags, parse_setting, tracker_settings
from tdoa_tracking.cli.odas_flags import add_odas_flags, chosen_odas
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.cli.simulate import add_voices_flag
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.comparison import Contender, Scores, markdown_table, pooled
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.folder import cases_in, means
from tdoa_tracking.evaluation.plots import check_picture_path, save_figure, tracks_figure, turns_figure
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.evaluation.series import Series, read_truth
from tdoa_tracking.evaluation.trial import Trial
from tdoa_tracking.evaluation.turn_reading import holds_turns
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array
from tdoa_tracking.methods import METHODS, TRACKER_SETTINGS, TrackerChoice
from tdoa_tracking.people.config import PeopleConfig
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.parameters import Config, Settings, all_parameters, parameter
from tdoa_tracking.trackers.method import method_parameters

COMMON_FLAGS = ("--truth", "--array", "--scene", "--trackers", "--odas", "--output", "--seeds", "--t60", "--snr")
EXAMPLES = (
    "talk.wav --array my.yaml --truth truth.csv",
    "--scene turns --t60 0.6 --trackers default srp-phat",
)
_SWEPT = {"t60": "T60 (s)", "snr": "SNR (dB)", "pairs": "pairs"}


@dataclass(frozen=True)
class SweepConfig(Config):
    seeds: int = parameter(3, "Scenes to simulate for each condition", "", (1, 1000))
    pairs: int = parameter(0, "Use only the array's first pairs; 0 for all", "", (0, 128))


@dataclass(frozen=True)
class Outcome:
    rows: list[tuple[dict[str, str], Scores]]
    tracks: dict[str, Series]  # of the first recording, as are the next two
    truth: Series
    array: MicrophoneArray


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        type=Path,
        nargs="?",
        help="a recording, a folder of them, or a file of turns; with none, --scene is simulated",
    )
    parser.add_argument(
        "--truth", type=Path, metavar="FILE", help="the recording's truth CSV; or RTTM, to score who spoke when"
    )
    add_array_flag(parser, required=False)
    parser.add_argument("--scene", choices=SCENES, metavar="NAME", help=f"{', '.join(SCENES)} (default walker)")
    parser.add_argument(
        "--trackers",
        "--tracker",
        nargs="+",
        metavar="NAME[:SETTING=VALUE,...]",
        help=f"such as: default ukf:similarity=kl. A folder gets srp-phat too. Names: {', '.join(METHODS)}",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="a picture of the first recording's tracks")
    add_odas_flags(parser, "for a folder: also score this odaslive")
    add_voices_flag(parser)
    seed = {"seed": TrackerChoice.parameters()["seed"]}
    add_flags(parser, "simulated conditions", SweepConfig.parameters() | Conditions.parameters() | seed, _SWEPT)
    add_flags(parser, "turns", all_parameters(CollarConfig, PeopleConfig))
    add_setting_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output:
        check_picture_path(arguments.output)
    is_folder = bool(arguments.input and arguments.input.is_dir() and not arguments.truth)
    labels = arguments.trackers = arguments.trackers or (["default", "srp-phat"] if is_folder else ["default"])
    if arguments.truth and (
        arguments.truth.suffix.lower() == ".rttm" or (arguments.input and holds_turns(arguments.input))
    ):
        _evaluate_turns(arguments)
        return
    names = [TrackerChoice(tracker=label.partition(":")[0]).tracker for label in labels]
    contenders = _contenders(labels, tracker_settings(arguments, *names))
    if arguments.input:
        _refuse_scene_flags(arguments)
    if is_folder:
        _evaluate_folder(arguments, contenders)
        return
    if arguments.odas:
        raise InputError("--odas is for a folder of recordings, such as `simulate` writes")
    outcome = (_on_recording if arguments.input else _on_scenes)(arguments, contenders)
    print(markdown_table(outcome.rows))
    if arguments.output:
        title = arguments.input.name if arguments.input else SCENES[arguments.scene or "walker"].about
        save_figure(tracks_figure(outcome.tracks, outcome.truth, outcome.array, title), arguments.output)


def _evaluate_folder(arguments: argparse.Namespace, contenders: list[Contender]) -> None:
    if arguments.output:
        raise InputError("a picture is of one recording: name that, with --truth and --array")
    cases, odas = (
        cases_in(arguments.input, load_array(arguments.array) if arguments.array else None),
        chosen_odas(arguments),
    )
    seed = getattr(arguments, "seed", 0)
    if not (rows := [row for case in with_progress(cases, len(cases)) for row in case.rows(contenders, odas, seed)]):
        raise InputError("no recording could be scored")
    print(markdown_table(rows + means(rows) * (len(cases) > 1)))


def _refuse_scene_flags(arguments: argparse.Namespace) -> None:
    for name in ("scene", "voices", *SweepConfig.parameters(), *Conditions.parameters()):
        if getattr(arguments, name, None):
            raise InputError(f"--{name.replace('_', '-')} is for simulated scenes: leave it out, or the recording")


def _evaluate_turns(arguments: argparse.Namespace) -> None:
    truth, rows = scored_turns(arguments)
    print(markdown_table([({"turns": name}, scores) for name, (_, scores) in rows.items()]))
    if arguments.output:
        save_figure(turns_figure(next(iter(rows.values()))[0], truth, arguments.input.name), arguments.output)


def _contenders(labels: list[str], shared: Settings) -> list[Contender]:
    """A setting given by a flag goes to the trackers that take it."""
    contenders = []
    for label in dict.fromkeys(labels):
        name, _, assignments = label.partition(":")
        takes = method_parameters(METHODS[TrackerChoice(tracker=name).tracker])
        own = dict(assignment.partition("=")[::2] for assignment in filter(None, assignments.split(",")))
        settings = {key: value for key, value in shared.items() if key in takes}
        contenders.append(Contender(label, name, settings | {key: parse_setting(key, own[key]) for key in own}))
    for key, value in shared.items():
        if value != TRACKER_SETTINGS[key].default and not any(key in contender.settings for contender in contenders):
            raise InputError(f"none of these trackers takes {key}")
    return contenders


def _on_recording(arguments: argparse.Namespace, contenders: list[Contender]) -> Outcome:
    if not (arguments.truth and arguments.array):
        raise InputError("a recording needs --truth and --array")
    outcome = Outcome([], {}, read_truth(arguments.truth), load_array(arguments.array))
    for contender in with_progress(contenders, len(contenders)):
        with closing(open_recording(arguments.input, outcome.array)) as recording:
            outcome.tracks[contender.label], scores = contender.run(
                recording.blocks(DEFAULT_BLOCK),
                recording.rate,
                outcome.array,
                outcome.truth,
                getattr(arguments, "seed", 0),
            )
        outcome.rows.append(({"tracker": contender.label}, scores))
    return outcome


def _on_scenes(arguments: argparse.Namespace, contenders: list[Contender]) -> Outcome:
    if arguments.truth:
        raise InputError("--truth belongs to a recording: name that too")
    swept = {name: getattr(arguments, name) for name in _SWEPT if name in arguments}
    points = [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
    first_seed, count = getattr(arguments, "seed", 0), getattr(arguments, "seeds", SweepConfig.seeds)
    runs: dict[tuple[int, str], list[Scores]] = {}
    first: Outcome | None = None
    for index, seed in with_progress(itertools.product(range(len(points)), range(count)), len(points) * count):
        with closing(_trial(arguments, {**vars(arguments), **points[index]}, first_seed + seed)) as trial:
            first = first or Outcome([], {}, trial.simulation.truth, trial.simulation.array)
            for contender in contenders:
                tracks, scores = trial.run(contender)
                runs.setdefault((index, contender.label), []).append(scores)
                first.tracks.setdefault(contender.label, tracks)
    assert first is not None
    for (index, label), scores_by_seed in runs.items():
        labels = {_SWEPT[name]: f"{value:g}" for name, value in points[index].items()}
        first.rows.append(({**labels, "tracker": label}, pooled(scores_by_seed)))
    return first


def _trial(arguments: argparse.Namespace, given: Settings, seed: int) -> Trial:
    scene, conditions = SCENES[arguments.scene or "walker"], Conditions.pick(given)
    array = load_array(arguments.array) if arguments.array else scene.array
    if pairs := SweepConfig.pick(given).pairs:
        array = array.with_first_pairs(pairs)
    return Trial(scene, conditions, seed, array, arguments.voices)
