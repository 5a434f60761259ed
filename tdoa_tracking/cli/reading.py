"""A command's input, and the engine that it goes through."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.gathering import GatherConfig
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import PcmConfig, TopicConfig
from tdoa_tracking.cli.flags import Tracking, add_flags, add_tracker_flags, complete_tracker_flags
from tdoa_tracking.cli.interruption import Interruption, interruptible
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.engine import Engine
from tdoa_tracking.people.config import PeopleConfig
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.parameters import Config, all_parameters, parameter


@dataclass(frozen=True)
class ReadingConfig(Config):
    block: int = parameter(DEFAULT_BLOCK, "Samples fed at a time; it never changes the result", "samples", (1, 10**7))


@dataclass(frozen=True)
class SecondPassConfig(Config):
    second_pass: bool = parameter(True, "Decide whose each turn was at the end; false gives what a robot knows live")


def add_people_flags(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "people", all_parameters(PeopleConfig, SecondPassConfig))


def add_input_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    parser.add_argument(
        "inputs",
        metavar="input",
        type=Path,
        nargs="+",
        help="a sound file or a bag; several files, such as one for each array; or - for WAV or raw standard input",
    )
    add_flags(parser, "reading", all_parameters(ReadingConfig, GatherConfig, TopicConfig))
    add_tracker_flags(parser, without)


@dataclass(frozen=True)
class Reading:
    tracking: Tracking
    recording: Recording
    engine: Engine
    blocks: Iterable[AudioBlock]  # until they end, or a signal comes
    inputs: list[Path]  # that no output may replace
    interruption: Interruption
    is_streamed: bool  # live turns that are printed cannot wait for the end, which may never come

    def settled(self, turns: list[Turn]) -> list[Turn]:
        """After the last block: the same turns with their people of the second pass, if there is one."""
        return (self.engine.people and self.engine.people.final_turns()) or turns

    def is_partial(self) -> bool:
        """Ask after the last block. A signal is how live input ends, but it cuts a recording short."""
        return not (self.recording.is_live or self.interruption.has_reached_end)


@contextmanager
def reading(
    arguments: argparse.Namespace, shows_progress: bool, separate: bool = False, people: bool = False, toward: str = ""
) -> Iterator[Reading]:
    tracking = complete_tracker_flags(arguments, PcmConfig, GatherConfig, PeopleConfig)
    size = ReadingConfig.pick(vars(arguments)).block
    with closing(open_recording(arguments.inputs, tracking.array, TopicConfig.pick(vars(arguments)))) as recording:
        recording.gather_s = GatherConfig.pick(vars(arguments)).gather_s
        is_streamed = recording.is_live and str(getattr(arguments, "output", None) or "-") == "-"
        second_pass = SecondPassConfig.pick(vars(arguments)).second_pass and not is_streamed
        heard = PeopleConfig.pick(vars(arguments)).people(second_pass) if people else None
        engine = tracking.engine(recording.rate, separate, heard, toward)
        inputs = [*arguments.inputs, *tracking.files]
        with interruptible() as interruption:
            blocks: Iterable[AudioBlock] = interruption.until(recording.blocks(size))
            if shows_progress:
                blocks = with_progress(blocks, recording.length and -(-recording.length // size))
            yield Reading(tracking, recording, engine, blocks, inputs, interruption, is_streamed)
