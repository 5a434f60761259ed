"""Blocks from bytes that are read once, to their end: a pipe, or a WAV whose recorder never wrote its sizes."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.audio.pcm import PCM_FORMATS, decode_pcm
from tdoa_tracking.audio.pipe_reading import PipeReader
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.errors import InputError

_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
_WAV_FORMATS = {(_INTEGERS, 1): "U8", (_FLOATS, 4): "F32LE", (_FLOATS, 8): "F64LE"}
_WAV_FORMATS |= {(_INTEGERS, size): f"S{8 * size}LE" for size in (2, 3, 4)}
_MOST_CHUNK_BYTES = 10_000_000  # before the samples
_PLACEHOLDER_BYTES = 0x7FFF0000  # a writer that cannot seek states a size from here up
_OTHER_FORMATS = (b"fLaC", b"OggS", b"FORM", b"caff", b"RIFX", b"\x89MCA")


@dataclass(frozen=True)
class WavHeader:
    sample_format: str
    rate: int
    channels: int
    data_start: int
    data_bytes: int  # as stated, as is the next
    file_bytes: int

    @property
    def has_trailer(self) -> bool:
        """Whether other chunks follow the samples, which shows that the recorder closed the file."""
        return self.file_bytes >= self.data_start + self.data_bytes + 8


def read_wav_header(stream: io.BufferedReader, start: bytes) -> WavHeader | None:
    """`start` is the first 12 bytes. Leaves `stream` at the first sample. None if it is no WAV of plain samples."""
    if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
        return None
    described, position = None, len(start)
    while len(chunk := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data":
            return described and WavHeader(*described, position + 8, size, int.from_bytes(start[4:8], "little") + 8)
        body = stream.read(min(size + size % 2, _MOST_CHUNK_BYTES))
        position += 8 + len(body)
        if name == b"fmt " and len(body) >= 16:
            coding, channels, rate, _, frame_bytes = struct.unpack_from("<HHIIH", body)
            coding = int.from_bytes(body[24:26], "little") if coding == _EXTENSIBLE else coding
            sample_format = _WAV_FORMATS.get((coding, frame_bytes // max(channels, 1)))
            described = (sample_format, rate, channels) if sample_format and channels else None
    return None


class PcmStream(Recording):
    def __init__(self, stream: io.BufferedReader, name: str, stated: TopicConfig) -> None:
        """A WAV header says the format. Without one, `stated` must."""
        self.name, self.is_live, self._stream = name, not stream.seekable(), stream
        self._spare, self._left = stream.read(12), 2**63 - 1
        if not self._spare:
            raise InputError(f"{name} is empty")
        if header := read_wav_header(stream, self._spare):
            self._format, self.rate, self.channels, self._spare = (
                header.sample_format,
                header.rate,
                header.channels,
                b"",
            )
            if 0 < header.data_bytes < _PLACEHOLDER_BYTES and header.has_trailer:
                self._left = header.data_bytes
        elif self._spare.startswith((b"RIFF", b"RF64", *_OTHER_FORMATS)):
            raise InputError(f"{name} is not a WAV of plain samples: convert it, or give it as a file")
        elif stated.pcm_format and stated.pcm_rate and stated.pcm_channels:
            self._format, self.rate, self.channels = stated.pcm_format, stated.pcm_rate, stated.pcm_channels
        else:
            raise InputError(
                f"{name} has no WAV header, so state its format, "
                "such as --pcm-format S16LE --pcm-rate 16000 --pcm-channels 6"
            )
        check_rate(self.rate)

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        """What has come is passed on within `gather_s`, so blocks may be shorter than `size`."""
        frame_bytes, start, data = PCM_FORMATS[self._format][1] * self.channels, 0, self._spare
        pipe = PipeReader(self._stream, frame_bytes * self.rate, self.gather_s * self.is_live)
        while fresh := pipe.read(min(size * frame_bytes, self._left)):
            data, self._left = data + fresh, self._left - len(fresh)
            if whole := len(data) - len(data) % frame_bytes:
                samples = decode_pcm(data[:whole], self._format).reshape(-1, self.channels)
                yield AudioBlock(samples, self.rate, start, start * 10**9 // self.rate)
                start, data = start + len(samples), data[whole:]

    def close(self) -> None:
        self._stream.close()
