"""Tells what kind of recording a path names, and opens it."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from tdoa_tracking.audio import acoular
from tdoa_tracking.audio.bag import Bag, is_bag
from tdoa_tracking.audio.block import check_input
from tdoa_tracking.audio.container import DEMUXERS, open_container
from tdoa_tracking.audio.file import SoundFile
from tdoa_tracking.audio.file_set import FileSet
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.stream import PcmStream, read_wav_header
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray

AnyPath = str | os.PathLike[str]
_TAGS = (b"ID3", b"TAG", b"id3", b"LIST", b"RIFF")  # that programs append to a whole WAV
_STRAY_BYTES = 256

_log = logging.getLogger("tdoa_tracking")


def open_recording(
    paths: AnyPath | Sequence[AnyPath], array: MicrophoneArray, stated: TopicConfig | None = None
) -> Recording:
    listed = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    with ExitStack() as stack:
        if len(listed) != 1 and (not listed or any(is_bag(path) or _is_pipe(path) for path in listed)):
            raise InputError("several inputs must be sound files of one take; give a bag or a pipe alone")
        alone = array if len(listed) == 1 else None
        if alone and is_bag(listed[0]) and stated and len(stated.topics) == len(array.members) > 1:
            parts = _topic_for_each_array(listed[0], stated, stack)
        else:
            parts = [stack.enter_context(closing(_open(path, stated or TopicConfig(), alone))) for path in listed]
        recording = FileSet(parts, _own_widths(array, parts)) if len(parts) > 1 else parts[0]
        if len(parts) > 1 and all(part.channels > max(array.channels) for part in parts):
            raise InputError("each of these files holds the whole array, so they are no set: track them one at a time")
        check_input(array, recording.channels, recording.name)
        stack.pop_all()
    return recording


def open_clip(path: Path) -> Recording:
    """A sound file that is not an array's."""
    return _open(path, TopicConfig(), None)


def _topic_for_each_array(path: Path, stated: TopicConfig, stack: ExitStack) -> list[Recording]:
    """They are on clocks of their own, so only their beginnings are matched."""
    bags = [stack.enter_context(closing(Bag(path, replace(stated, topic=topic)))) for topic in stated.topics]
    for bag in bags:
        bag.late_s = (
            bag.first_stamp_ns - min(each.first_stamp_ns for each in bags)
        ) / 1e9 - bag.first_sample / bag.rate
    return list(bags)


def _own_widths(array: MicrophoneArray, files: list[Recording]) -> list[int] | None:
    """If there is a file for each of a room's arrays: the channels that each takes of their joint input."""
    if not array.posed:
        return [file.channels for file in files] if len(files) == len(array.members) else None
    if len(files) != len(array.posed):
        names = ", ".join(member.name for member in array.posed)
        raise InputError(f"give one file with all channels, or one for each array in this order: {names}")
    for member, file in zip(array.posed, files, strict=True):
        check_input(member.array, file.channels, f"{file.name}, for '{member.name}',")
    return [member.width for member in array.posed]


def _is_pipe(path: Path) -> bool:
    return str(path) == "-" or path.is_fifo()


def _open(path: Path, stated: TopicConfig, array: MicrophoneArray | None) -> Recording:
    """`array` is given if this input must hold all of it."""
    if is_bag(path):
        return Bag(path, stated)
    name, suffix = "standard input" if str(path) == "-" else str(path), path.suffix.lower()
    try:
        if str(path) == "-" and os.isatty(0):
            raise InputError("standard input is a terminal: pipe sound into it, as from arecord")
        if suffix in DEMUXERS:
            return open_container(path, max(array.channels) + 1 if array else 1)
        if suffix in acoular.SUFFIXES:
            return acoular.AcoularFile(path)
        if not (_is_pipe(path) or _is_unclosed_wav(path) or suffix in (".raw", ".pcm")):
            return SoundFile(path)
        if array and array.raw_format:
            sample_format, rate = stated.pcm_format or array.raw_format, stated.pcm_rate or array.sample_rate
            stated = TopicConfig("", sample_format, rate, stated.pcm_channels or array.device_channels)
        with ExitStack() as stack:
            stream = PcmStream(stack.enter_context(open(os.dup(0) if str(path) == "-" else path, "rb")), name, stated)  # noqa: PTH123
            stack.pop_all()
    except OSError as error:
        raise InputError(f"cannot read the sound file {name}: {error.strerror}") from error
    return stream


def _is_unclosed_wav(path: Path) -> bool:
    with path.open("rb") as stream:
        header = read_wav_header(stream, stream.read(12))
        if header is None or (header.data_bytes and header.has_trailer):
            return False
        stream.seek(header.data_start + header.data_bytes + header.data_bytes % 2)
        beyond = stream.read(_STRAY_BYTES)
    if len(beyond) < _STRAY_BYTES or beyond.startswith(_TAGS):
        return False
    _log.warning("%s was never closed by its recorder, so it is read to its end", path)
    return True
