"""Blocks from a sound file, read as they are needed."""

from __future__ import annotations

import io
import logging
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.audio.recording import Recording, warn_of_damage, warn_of_lossy_codec
from tdoa_tracking.errors import InputError
from tdoa_tracking.support.files import replacing

_READ_SAMPLES = 8192  # libsndfile is slow on short reads
_UNKNOWN_LENGTH = 2**62
_FLAC_CHANNELS = 8
_PERCEPTUAL_CODECS = ("VORBIS", "OPUS", "MPEG")  # as libsndfile's subtypes begin

_log = logging.getLogger("tdoa_tracking")


class SoundFile(Recording):
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = str(path)
        try:
            with Path(path).open("rb") as stream:  # Python words its errors better than libsndfile
                self._file = soundfile.SoundFile(os.dup(stream.fileno()))
        except OSError as error:
            raise InputError(f"cannot read the sound file {path}: {error.strerror}") from error
        except RuntimeError as error:
            raise InputError(f"{path} is not a sound file that can be read: convert it to WAV or FLAC") from error
        self.rate, self.channels = self._file.samplerate, self._file.channels
        if self._file.subtype.startswith(_PERCEPTUAL_CODECS) and self.channels > 1:
            warn_of_lossy_codec(self.name, self._file.subtype_info)
        if self._file.format == "OGG" and self.channels > 2:
            self.caution = "its Ogg encoder may have reordered the channels, as for surround sound: use WAV or FLAC"
        self.length = self._file.frames if self._file.frames < _UNKNOWN_LENGTH else None
        check_rate(self.rate)

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        start, gain = 0, np.float32(256 if self._leaves_top_byte_empty() else 1)
        while True:
            try:
                samples = self._file.read(max(_READ_SAMPLES // size, 1) * size, "float32", always_2d=True)
            except RuntimeError as error:
                warn_of_damage(self.name, start / self.rate, error)
                return
            if not len(samples):
                return
            yield from AudioBlock(gain * samples, self.rate, start, start * 10**9 // self.rate).split(size)
            start += len(samples)

    def close(self) -> None:
        self._file.close()

    def _leaves_top_byte_empty(self) -> bool:
        """As when ALSA's S24_LE is saved as 32 bits."""
        if self._file.subtype != "PCM_32":
            return False
        peaks = (float(np.abs(block).max()) for block in self._file.blocks(_READ_SAMPLES, dtype="float32"))
        is_empty = all(peak <= 2**-8 for peak in peaks)
        self._file.seek(0)
        if is_empty:
            _log.warning("%s uses only the low 24 of its 32 bits, so it is read 48 dB louder", self.name)
        return is_empty


def write_sound(path: Path, sound: AudioBlock) -> None:
    """As FLAC if the name says so, else as WAV."""
    flac = path.suffix.lower() == ".flac"
    if flac and sound.samples.shape[1] > _FLAC_CHANNELS:
        raise InputError(f"cannot write {path}: FLAC holds at most {_FLAC_CHANNELS} channels, so name it .wav")
    encoded = io.BytesIO()  # so that Python writes it, and names the cause of a failure
    soundfile.write(encoded, sound.samples, sound.rate, "PCM_24", format="FLAC" if flac else "WAV")
    with replacing(path, "recording") as draft:
        draft.write_bytes(encoded.getbuffer())
