"""Blocks from a ROS 2 bag (MCAP or sqlite3) or a ROS 1 bag, with no ROS installed."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.continuity import Continuity
from tdoa_tracking.audio.crashed_bag import STORAGE_SUFFIXES, CrashedBag, journals
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import (
    ARRAY_TYPES,
    AUDIO_TYPES,
    INFO_TYPE,
    FormatError,
    TopicConfig,
    info_topic_of,
)
from tdoa_tracking.audio.topic_stream import TopicStream
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.description import described

# Humble's bags hold no definitions, so these stand in. The two packages named audio_common_msgs clash.
_ROS_DRIVERS = {
    "AudioData": "uint8[] data",
    "AudioDataStamped": "std_msgs/Header header\nAudioData audio",
    "AudioInfo": "uint8 channels\nuint32 sample_rate\nstring sample_format\nuint32 bitrate\nstring coding_format",
}
_MGONZS13 = {
    "AudioData": "\n".join(f"{kind}[] {kind}_data" for kind in ("float32", "int32", "int16", "int8", "uint8")),
    "AudioInfo": "int32 format\nint32 channels\nint32 rate\nint32 chunk",
    "Audio": "AudioData audio_data\nAudioInfo info",
    "AudioStamped": "std_msgs/Header header\nAudio audio",
}
_AUDIO_FRAME = (
    "std_msgs/Header header\nstring format\nuint32 channel_count\nuint32 sampling_frequency\n"
    "uint32 frame_sample_count\nuint8[] data"
)
_AUDIO_BUFFER = "std_msgs/Header header\nuint16 frequency\nuint8[] channel_map\nint16[] data"
_MOST_BAD_AT_START = 20

_log = logging.getLogger("tdoa_tracking")


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (".bag", ".mcap", ".db3") or path.name.endswith(STORAGE_SUFFIXES)


def typestore(typed_audio_common: bool = False) -> Any:
    """The standard messages, ours, and the other packages' audio."""
    types = optional_import("rosbags.typesys", "a bag")
    ours = {
        f"tdoa_tracking/msg/{path.stem}": path.read_text()
        for path in (Path(__file__).parents[1] / "interfaces").glob("*.msg")
    }
    common = {
        f"audio_common_msgs/msg/{name}": text
        for name, text in (_MGONZS13 if typed_audio_common else _ROS_DRIVERS).items()
    }
    store = types.get_typestore(types.Stores.ROS2_HUMBLE)
    definitions = {}
    others = {"audio_utils_msgs/msg/AudioFrame": _AUDIO_FRAME, "naoqi_bridge_msgs/msg/AudioBuffer": _AUDIO_BUFFER}
    for name, text in (ours | common | others).items():
        definitions.update(types.get_types_from_msg(text, name))
    store.register(definitions)
    return store


def _open_reader(path: Path) -> Any:
    reader_type, problem = optional_import("rosbags.highlevel", "a bag").AnyReader, "it holds no message"
    if not any(map(journals, path.glob("*.db3") if path.is_dir() else [path])):
        try:
            reader = reader_type([path], default_typestore=typestore())
            reader.open()
        except Exception as error:
            problem = str(error)
        else:
            return reader
    if not (salvage := CrashedBag(path, typestore())).connections:
        salvage.close()
        raise InputError(f"cannot read the bag {path}: {problem}")
    return salvage


class Bag(Recording):
    def __init__(self, path: Path, config: TopicConfig) -> None:
        self.name, self._config, self._damage = str(path), config, ""
        if not path.exists():
            raise InputError(f"cannot read the bag {path}: No such file or directory")
        with self._reading():
            self._reader = _open_reader(path)
        try:
            self._topics = list(map(self._choose, config.topics))
            self._connections = [c for c in self._audio() if c.topic in self._topics]
            if (
                self._connections[0].msgtype.endswith("AudioStamped")
                and self._connections[0].msgtype not in self._reader.typestore.types
            ):
                self._reader.typestore = typestore(typed_audio_common=True)
            first = next(self._messages(), None)
            if first is None:
                raise InputError(
                    f"the bag {path} has no audio{' in step' * bool(self._topics[1:])} on {', '.join(self._topics)}"
                )
        except InputError:
            self.close()
            raise
        self.rate, self.channels, self.first_stamp_ns = first.rate, first.samples.shape[1], first.stamp_ns
        self.first_sample = first.start
        self.length = len(first.samples) * sum(c.msgcount for c in self._connections) // len(self._topics)

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        """One stream: where the bag's own begins anew, this has a gap."""
        shift = end = read = 0
        continuity = Continuity(self.rate)
        for block in self._messages():
            read += len(block.samples)
            if (block.rate, block.samples.shape[1]) != (self.rate, self.channels):
                raise InputError(f"the audio in {self.name} changes its rate or channels after {end / self.rate:.1f} s")
            if continuity.begins(block.start, block.end, block.rate):
                shift = end + 1 - block.start
            yield from replace(block, start=block.start + shift).split(size)
            end = block.end + shift
        if self._damage or isinstance(self._reader, CrashedBag):
            cause = self._damage or "its metadata or index is missing"
            _log.warning(
                "the bag %s is not whole (%s): %.1f s of audio could be read", self.name, cause, read / self.rate
            )

    def array(self) -> MicrophoneArray | None:
        """As it is described beside the audio."""
        with self._reading():
            topic = f"{self._topics[0].rpartition('/')[0]}/array_info"
            for info in self._all_of(topic, "tdoa_tracking/msg/ArrayInfo"):
                try:
                    return described(info.description, {file.name: file.data.tobytes() for file in info.files})
                except InputError as error:
                    raise InputError(f"{topic} in {self.name}: {error}") from error
        return None

    def close(self) -> None:
        self._reader.close()

    def _audio(self) -> list[Any]:
        return [connection for connection in self._reader.connections if connection.msgtype in AUDIO_TYPES]

    def _choose(self, wanted: str) -> str:
        """Standard arrays may hold anything, so they count only if they are named or there is nothing else."""
        topics = sorted({connection.topic for connection in self._audio()})
        likeliest = sorted({c.topic for c in self._audio() if c.msgtype not in ARRAY_TYPES}) or topics
        chosen = [topic for topic in topics if topic.lstrip("/") == wanted.lstrip("/")] if wanted else likeliest
        if len(chosen) != 1:
            problem = f"no audio topic {wanted}".strip() if not chosen else "several audio topics"
            mend = (
                f"set topic (--topic) to one of {', '.join(topics)}, or repeat it if each channel has its own"
                if topics
                else f"it needs one of {', '.join(AUDIO_TYPES)}"
            )
            raise InputError(f"the bag {self.name} has {problem}: {mend}")
        return str(chosen[0])

    def _all_of(self, topic: str, kind: str) -> Iterator[Any]:
        for connection in (c for c in self._reader.connections if (c.topic, c.msgtype) == (topic, kind)):
            yield from (self._reader.deserialize(data, kind) for _, _, data in self._reader.messages([connection]))

    def _messages(self) -> Iterator[AudioBlock]:
        stream, good, bad = TopicStream(self._config, len(self._topics)), 0, 0
        infos = [connection.topic for connection in self._reader.connections if connection.msgtype == INFO_TYPE]
        with self._reading():
            for topic, decoder in zip(self._topics, stream.decoders, strict=True):
                for info in self._all_of(info_topic_of(topic, infos), INFO_TYPE):
                    decoder.describe(info)
            for connection, arrival_ns, data in self._until_damage(self._reader.messages(self._connections)):
                try:
                    with self._reading():
                        kind, index = connection.msgtype, self._topics.index(connection.topic)
                        blocks = stream.take(index, kind, self._reader.deserialize(data, kind), arrival_ns)
                except InputError as error:
                    bad += 1
                    hopeless = not good and bad >= min(_MOST_BAD_AT_START, connection.msgcount)
                    if hopeless or isinstance(error, FormatError):
                        raise InputError(f"{connection.topic} in {self.name}: {error}") from error
                    if good:
                        _log.warning("dropped a message of %s: %s", connection.topic, error)
                else:
                    good += len(blocks)
                    yield from blocks

    def _until_damage(self, messages: Iterator[Any]) -> Iterator[Any]:
        yield from itertools.islice(messages, 1)
        try:
            yield from messages
        except Exception as error:
            self._damage = str(error)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a damaged bag fails in rosbags, SQLite or a decompressor, each in its own way
            raise InputError(f"cannot read the bag {self.name}: {error}") from error
