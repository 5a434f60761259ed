"""Blocks from the audio streams of an MP4 or Matroska file, through PyAV."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.audio.file_set import FileSet
from tdoa_tracking.audio.recording import Recording, warn_of_damage, warn_of_lossy_codec
from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.support.ndarrays import Floats

# The format is named, since some that FFmpeg would guess, such as playlists, open other files and addresses.
DEMUXERS = dict.fromkeys((".m4a", ".mp4", ".mov"), "mov") | dict.fromkeys((".mkv", ".mka", ".webm"), "matroska")
_MOST_STREAMS = 64


def open_container(path: Path, channels: int) -> Recording:
    """The first stream that has so many channels, as a camera also writes stereo. Otherwise all, side by side."""
    with _opened(path) as container:
        widths = [stream.codec_context.channels if stream.codec_context else 0 for stream in container.streams.audio]
        starts_s = [float((stream.start_time or 0) * stream.time_base) for stream in container.streams.audio]
    if not 0 < len(widths) <= _MOST_STREAMS or not all(widths):
        raise InputError(f"{path} has {len(widths)} audio streams: it needs 1 to {_MOST_STREAMS}, of known codecs")
    chosen = [index for index, width in enumerate(widths) if width >= channels][:1] or range(len(widths))
    first_s = min(starts_s[index] for index in chosen)
    with ExitStack() as stack:
        streams = [stack.enter_context(closing(_Stream(path, index, starts_s[index] - first_s))) for index in chosen]
        recording: Recording = FileSet(list(streams)) if len(streams) > 1 else streams[0]
        stack.pop_all()
    if recording.channels > 1 and (lossy := [stream.codec for stream in streams if not stream.is_lossless]):
        warn_of_lossy_codec(str(path), lossy[0])
    recording.name, recording.caution = str(path), "its encoder may have reordered or mixed the channels"
    return recording


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    av = optional_import("av", f"reading {path.suffix}")
    # PyAV 19 has dropped this option. Earlier ones need it for tags that are not UTF-8.
    lenient = {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
    with path.open("rb") as file:
        try:
            container = av.open(file, "r", DEMUXERS[path.suffix.lower()], **lenient)
        except (av.FFmpegError, OSError) as error:
            raise InputError(f"{path} is damaged, unfinished or no {path.suffix} file: {error.strerror}") from error
        with container:
            yield container


class _Stream(Recording):
    def __init__(self, path: Path, index: int, late_s: float) -> None:
        self.name, self.late_s, self._stack = f"audio stream {index} of {path}", late_s, ExitStack()
        self._container = self._stack.enter_context(_opened(path))
        self._stream = stream = self._container.streams.audio[index]
        decoder = stream.codec_context
        self.rate, self.channels, codec = decoder.sample_rate, decoder.channels, decoder.codec
        self.codec, self.is_lossless = codec.name, codec.lossless and not codec.lossy
        self.length = round((self._container.duration or 0) * self.rate / 1e6) or None
        check_rate(self.rate)

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        start = 0
        try:
            for samples in self._decoded():
                yield from AudioBlock(samples, self.rate, start, start * 10**9 // self.rate).split(size)
                start += len(samples)
        except (optional_import("av", "reading it").FFmpegError, OSError, ValueError) as error:
            warn_of_damage(self.name, start / self.rate, error)
        else:
            if start < (self.length or 0) - self.rate and len(self._container.streams) == 1:
                warn_of_damage(self.name, start / self.rate, "it holds no sound")

    def close(self) -> None:
        self._stack.close()

    def _decoded(self) -> Iterator[Floats]:
        interleaver = optional_import("av", "reading it").AudioResampler("flt")
        for decoded in self._container.decode(self._stream):
            if (decoded.rate, decoded.layout.nb_channels) != (self.rate, self.channels):
                raise ValueError("its rate or channels change")
            yield from (frame.to_ndarray().reshape(-1, self.channels) for frame in interleaver.resample(decoded))
