"""What can be read of a ROS 2 bag whose recorder crashed: no metadata, a file cut short, or a lone compressed one.

Of an MCAP file cut to four fifths, rosbags and the mcap package both give no message. This gives 165 of its 186.
"""

from __future__ import annotations

import importlib
import io
import re
import shutil
import sqlite3
import struct
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

STORAGE_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_MCAP_MAGIC, _ZSTD_MAGIC = b"\x89MCAP0\r\n", b"\x28\xb5\x2f\xfd"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6  # MCAP's opcodes
_MOST_RECORD_BYTES = 2**30

_Message = tuple[str, str, int, bytes]  # topic, type, arrival in ns, and CDR


@dataclass(frozen=True)
class Connection:
    topic: str
    msgtype: str
    msgcount: int


class CrashedBag:
    """The part of rosbags' AnyReader that Bag uses. It needs no index, and changes none of the user's files."""

    def __init__(self, path: Path, typestore: Any) -> None:
        self.typestore, self._scratch = typestore, tempfile.TemporaryDirectory()
        found = [file for file in (path.iterdir() if path.is_dir() else [path]) if file.name.endswith(STORAGE_SUFFIXES)]
        # A recorder that compresses leaves both forms of the file that it was at, and the plain one is whole.
        found = [file for file in found if file.suffix != ".zstd" or file.with_suffix("") not in found]
        found.sort(key=lambda file: [part.zfill(20) for part in re.split(r"(\d+)", file.name)])
        self._files = [self._readable(file) for file in found]
        counts = Counter((topic, kind) for topic, kind, _, _ in self._scan())
        self.connections = [Connection(*key, count) for key, count in counts.items()]

    def messages(self, connections: list[Connection]) -> Iterator[tuple[Connection, int, bytes]]:
        wanted = {(connection.topic, connection.msgtype): connection for connection in connections}
        for topic, kind, arrival_ns, data in self._scan():
            if connection := wanted.get((topic, kind)):
                yield connection, arrival_ns, _unpacked("zstd", data) if data.startswith(_ZSTD_MAGIC) else data

    def deserialize(self, data: bytes, kind: str) -> Any:
        return self.typestore.deserialize_cdr(data, kind)

    def close(self) -> None:
        self._scratch.cleanup()

    def _readable(self, file: Path) -> Path:
        copy = Path(self._scratch.name, file.name.removesuffix(".zstd"))
        if file.suffix == ".zstd":
            unpacker = _unpacker("zstd")
            with file.open("rb") as packed, copy.open("wb") as plain:
                while piece := packed.read(2**16):
                    plain.write(unpacker.decompress(piece))
            return copy
        if logs := journals(file):  # SQLite writes to the file when it takes these in
            for each in (file, *logs):
                shutil.copyfile(each, copy.with_name(each.name))
            with closing(sqlite3.connect(copy)) as database, suppress(sqlite3.DatabaseError):
                database.execute("PRAGMA journal_mode = DELETE")
            return copy
        return file

    def _scan(self) -> Iterator[_Message]:
        for file in self._files:
            yield from (_sqlite_messages if file.suffix == ".db3" else _mcap_messages)(file)


def journals(file: Path) -> list[Path]:
    """SQLite's logs of what was not yet put into the file."""
    logs = (file.with_name(file.name + end) for end in ("-wal", "-journal"))
    return [log for log in logs if log.exists() and log.stat().st_size]


def _sqlite_messages(file: Path) -> Iterator[_Message]:
    uri = f"{file.resolve().as_uri()}?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as database, suppress(sqlite3.DatabaseError):
        database.execute("PRAGMA writable_schema = ON")  # lets a file be shorter than it says
        topics = {number: names for number, *names in database.execute("SELECT id, name, type FROM topics")}
        for number, arrival_ns, data in database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id"):
            if number in topics and isinstance(data, bytes):
                yield topics[number][0], topics[number][1], arrival_ns, data


def _mcap_messages(file: Path) -> Iterator[_Message]:
    schemas: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}
    with file.open("rb") as stream:
        for opcode, body in _records(stream) if stream.read(8) == _MCAP_MAGIC else ():
            if opcode == _SCHEMA:
                schemas[body[:2]] = _string(body, 2)
            elif opcode == _CHANNEL:
                channels[body[:2]] = _string(body, 4), schemas.get(body[2:4], "")
            elif opcode == _MESSAGE and body[:2] in channels:
                yield *channels[body[:2]], int.from_bytes(body[6:14], "little"), body[22:]


def _records(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The whole ones, those inside a chunk that is cut included."""
    while len(head := stream.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        if not opcode:  # a disk that lost power leaves zeros
            return
        body = stream.read(min(size, _MOST_RECORD_BYTES))
        if opcode == _CHUNK and len(body) > 48:
            compression = _string(body, 28)
            yield from _records(io.BytesIO(_unpacked(compression, body[40 + len(compression) :])))
        elif len(body) == size:
            yield opcode, body


def _string(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + int.from_bytes(body[at : at + 4], "little")].decode(errors="replace")


def _unpacked(compression: str, data: bytes) -> bytes:
    return bytes(_unpacker(compression).decompress(data)) if compression else data


def _unpacker(compression: str) -> Any:
    """One that takes a stream in pieces, and so gives what it can of a cut one. rosbags brings these libraries."""
    if compression == "lz4":
        return importlib.import_module("lz4.frame").LZ4FrameDecompressor()
    for name in ("compression.zstd", "backports.zstd"):
        with suppress(ImportError):
            return importlib.import_module(name).ZstdDecompressor()
    return importlib.import_module("zstandard").ZstdDecompressor().decompressobj()
