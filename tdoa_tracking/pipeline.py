"""Thin callers of the engine, which log its findings: for a stream, and for a whole recording."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from numpy.typing import ArrayLike

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.opening import AnyPath, open_recording
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.engine import Engine, Result
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.methods import tdoa_columns
from tdoa_tracking.outputs.tracks_csv import TracksWriter
from tdoa_tracking.outputs.turn_files import TurnFiles
from tdoa_tracking.outputs.voice_files import voice_folder
from tdoa_tracking.people.people import People
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.separation.toward import TowardConfig
from tdoa_tracking.support.files import IsPartial, never
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.track import Update

DEFAULT_BLOCK = 4096

_log = logging.getLogger("tdoa_tracking")


class Pipeline:
    """Tracks a stream of audio. The result does not depend on how the stream is cut into blocks."""

    def __init__(
        self,
        array: MicrophoneArray,
        sample_rate: int,
        *,
        tracker: str = "default",
        settings: Settings | None = None,
        seed: int = 0,
    ) -> None:
        self._engine = Engine(array, sample_rate, settings, tracker=tracker, seed=seed)

    def push(
        self,
        samples: ArrayLike,
        start: int | None = None,
        *,
        rotation: ArrayLike | None = None,
        robot_speaks: bool = False,
    ) -> list[Update]:
        """The updates that these samples complete. The arguments are those of `Engine.push`."""
        return logged(self._engine.push(samples, start, rotation=rotation, robot_speaks=robot_speaks)).updates


def track_file(
    path: AnyPath | Sequence[AnyPath],
    array: MicrophoneArray,
    *,
    tracker: str = "default",
    settings: Settings | None = None,
    seed: int = 0,
    topic: str = "",
) -> Iterator[Update]:
    """Track a sound file, a bag, or a list of files of one take, reading it as the updates are taken."""
    with closing(open_recording(path, array, TopicConfig(topic))) as recording:
        engine = Engine(array, recording.rate, settings, tracker=tracker, seed=seed)
        for result, _ in results(engine, recording.blocks(DEFAULT_BLOCK), recording):
            yield from result.updates


def separate_file(
    path: AnyPath | Sequence[AnyPath],
    array: MicrophoneArray,
    folder: AnyPath,
    *,
    utterances: bool = False,
    tracker: str = "default",
    settings: Settings | None = None,
    seed: int = 0,
    topic: str = "",
) -> dict[int, Path]:
    """Write to `folder` what `tdoa-tracking separate` does, and return each talker's WAV by track id."""
    inputs = [Path(each) for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    people = utterances and People(second_pass=True)
    with closing(open_recording(path, array, TopicConfig(topic))) as recording:
        engine = Engine(array, recording.rate, settings, tracker=tracker, seed=seed, separate=True, people=people)
        blocks, columns = recording.blocks(DEFAULT_BLOCK), tdoa_columns(tracker, array)
        return separate_blocks(engine, blocks, recording, Path(folder), inputs, utterances, columns)


def separate_blocks(
    engine: Engine,
    blocks: Iterable[AudioBlock],
    source: Recording,
    folder: Path,
    inputs: list[Path],
    utterances: bool,
    tdoa_columns: int,
    is_partial: IsPartial = never,
    by_person: bool = False,
    toward: str = "",
) -> dict[int, Path]:
    """Returns the WAVs by the ids of their tracks, or `by_person` of their people."""
    with (
        voice_folder(folder, inputs, is_partial) as files,
        closing(TurnFiles(files, utterances, by_person)) as turn_files,
        (files.folder / "tracks.csv").open("w") as table,
    ):
        writer, end, directions = TracksWriter(table, tdoa_columns), 0, TowardConfig(toward)
        for result, block in results(engine, blocks, source):
            end = block.end
            for update in result.updates:
                writer.write(directions.update(update))
            for voice in () if by_person else result.voices:
                files.write(voice)
            for turn in result.turns:
                turn_files.write(turn)
        if engine.people:
            turn_files.finish(engine.people)
        files.finish(end / source.rate)
        table.close()  # a full disk must show before an earlier run is replaced
    kind, ids = ("person", turn_files.person_ids) if by_person else ("track", files.ids)
    return {each: folder / f"{kind}_{each}.wav" for each in sorted(ids)}


def ended_turns(engine: Engine, blocks: Iterable[AudioBlock], source: Recording) -> Iterator[Turn]:
    """Those of a whole recording that hold speech, as they end."""
    return (turn for result, _ in results(engine, blocks, source) for turn in result.turns if len(turn.samples))


def results(engine: Engine, blocks: Iterable[AudioBlock], source: Recording) -> Iterator[tuple[Result, AudioBlock]]:
    """For each block of a whole recording, and once more for its end."""
    count = 0
    for block in blocks:
        result = logged(engine.push(block.samples, block.start), source.caution)
        count += len(result.updates)
        yield result, block
    if not count:
        raise InputError(
            f"{source.name} is too short to track, or holds no finite samples: give a second or more of sound"
        )
    warn_if_nobody(engine)
    yield engine.end_stream(), block


def logged(result: Result, caution: str = "") -> Result:
    """`caution` says what else may make this input misfit its array."""
    for finding in result.findings:
        _log.warning("%s%s", finding, f"; {caution}" if caution and finding.is_misfit else "")
    return result


def warn_if_nobody(engine: Engine) -> None:
    if reason := engine.why_nobody():
        _log.warning("no talker was found: %s", reason)
