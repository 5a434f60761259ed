"""Blocks in, tracks and voices out."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from tdoa_tracking.audio.block import AudioBlock, check_input, check_rate, checked_samples
from tdoa_tracking.audio.opening import AnyPath, open_recording
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.outputs.tracks_csv import TracksWriter
from tdoa_tracking.outputs.voice_files import voice_folder
from tdoa_tracking.separation.separator import Separator
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.mounted import MaskConfig, MountedTracker, Placement
from tdoa_tracking.trackers.registry import TrackerChoice, find_method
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
        check_rate(sample_rate)
        choice = TrackerChoice(tracker, seed)
        self._setup = Setup(array, int(sample_rate), dict(settings or {}), choice.seed)
        self._method = find_method(choice.tracker, self._setup.settings, array)
        self._expected, self._channels = 0, -1
        self._reset()

    def push(
        self,
        samples: ArrayLike,
        start: int | None = None,
        *,
        rotation: ArrayLike | None = None,
        robot_speaks: bool = False,
    ) -> list[Update]:
        """Take (samples, channels) with all the input's channels, and return the updates that they complete.

        `start` is the first sample's index in the stream, and by default follows on. A later one marks
        a gap, which tracks outlive. An earlier one begins a new stream.

        `rotation` is the 3 x 3 matrix from the array's frame to a fixed one during these samples.
        Tracks are then given in that frame.

        `robot_speaks` says that these samples hold the robot's own voice, for an array with no playback channel.
        """
        samples = checked_samples(samples)
        if samples.shape[1] != self._channels:
            check_input(self._setup.array, samples.shape[1], "the audio")
            self._channels = samples.shape[1]
        placement = None if rotation is None else Placement.of(rotation)
        if start is None:
            start = self._expected
        elif start < self._expected:
            self._reset()
        observations = self._front_end.push(AudioBlock(samples, self._setup.rate, start))
        self._expected = start + len(samples)
        return [
            Update(observation.time_s, self._tracker.update(observation, placement, robot_speaks))
            for observation in observations
        ]

    def _reset(self) -> None:
        self._front_end = self._method.feed.build(self._setup)
        self._tracker = MountedTracker(self._method.build(self._setup), MaskConfig.pick(self._setup.settings))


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
        pipeline = Pipeline(array, recording.rate, tracker=tracker, settings=settings, seed=seed)
        for update, _ in track_blocks(pipeline, recording.blocks(DEFAULT_BLOCK), recording):
            yield update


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
    with closing(open_recording(path, array, TopicConfig(topic))) as recording:
        pipeline = Pipeline(array, recording.rate, tracker=tracker, settings=settings, seed=seed)
        return separate_blocks(pipeline, recording.blocks(DEFAULT_BLOCK), recording, Path(folder), inputs, utterances)


def separate_blocks(
    pipeline: Pipeline,
    blocks: Iterable[AudioBlock],
    source: Recording,
    folder: Path,
    inputs: list[Path],
    utterances: bool,
) -> dict[int, Path]:
    array = pipeline._setup.array
    separator, end = Separator(array, source.rate), 0
    with voice_folder(folder, inputs, utterances) as files, (files.folder / "tracks.csv").open("w") as table:
        writer = TracksWriter(table, (len(array.microphones) - 1) * pipeline._method.gives_tdoas)
        for updates, block in _updates_by_block(pipeline, _one_stream(blocks), source):
            end = block.end
            for update in updates:
                writer.write(update)
            for voice in separator.push(block.samples, updates, block.start):
                files.write(voice)
        for voice in separator.finish():
            files.write(voice)
        files.finish(end / source.rate)
        table.close()  # a full disk must show before an earlier run is replaced
    return {track_id: folder / f"track_{track_id}.wav" for track_id in sorted(files.ids)}


def _one_stream(blocks: Iterable[AudioBlock]) -> Iterator[AudioBlock]:
    """A bag may hold several streams. Each follows the last after a short gap, so that none overwrites another."""
    shift = end = 0
    for block in blocks:
        if block.start + shift < end:
            shift = end + block.rate - block.start
            _log.warning("the recording starts again; its voices go on from %.1f s", end / block.rate + 1)
        end = block.end + shift
        yield replace(block, start=block.start + shift) if shift else block


def track_blocks(
    pipeline: Pipeline, blocks: Iterable[AudioBlock], source: Recording
) -> Iterator[tuple[Update, AudioBlock]]:
    """Each update of a whole recording, with the block that completed it."""
    return ((update, block) for updates, block in _updates_by_block(pipeline, blocks, source) for update in updates)


def _updates_by_block(
    pipeline: Pipeline, blocks: Iterable[AudioBlock], source: Recording
) -> Iterator[tuple[list[Update], AudioBlock]]:
    count, pipeline._front_end.stft.health.caution = 0, source.caution
    for block in blocks:
        updates = pipeline.push(block.samples, block.start)
        count += len(updates)
        yield updates, block
    if not count:
        raise InputError(
            f"{source.name} is too short to track, or holds no finite samples: give a second or more of sound"
        )
    warn_if_nobody(pipeline)


def warn_if_nobody(pipeline: Pipeline) -> None:
    if reason := pipeline._tracker.why_nobody(pipeline._front_end.stft.health):
        _log.warning("no talker was found: %s", reason)
