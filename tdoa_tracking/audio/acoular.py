"""Blocks from the HDF5 recordings of Acoular."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.audio.recording import Recording, warn_of_damage
from tdoa_tracking.errors import InputError, optional_import

SUFFIXES = (".h5", ".hdf5")
_READ_SAMPLES = 16384
_MOST_CHUNK_BYTES, _MOST_S = 200_000_000, 86400  # HDF5 unpacks a chunk whole; and it need not store what it states


class AcoularFile(Recording):
    def __init__(self, path: Path) -> None:
        self.name, h5py = str(path), optional_import("h5py", "reading an Acoular recording")
        with ExitStack() as stack:
            stream = stack.enter_context(path.open("rb"))
            try:
                file = stack.enter_context(h5py.File(stream, "r"))
                is_here = isinstance(file.get("time_data", getlink=True), h5py.HardLink)
                data: Any = file["time_data"] if is_here else None
                if not (isinstance(data, h5py.Dataset) and data.ndim == 2 and data.dtype.kind in "fi"):
                    raise ValueError("it has no table of samples named time_data")
                if data.external or data.is_virtual:
                    raise ValueError("its samples are in other files")
                rate = float(np.ravel(data.attrs["sample_freq"])[0])
            except (OSError, KeyError, ValueError, IndexError, OverflowError, RuntimeError) as error:
                raise InputError(f"{path} is damaged, or no recording of Acoular's: {error}") from error
            check_rate(rate)
            self.rate, (self.length, self.channels) = int(rate), data.shape
            if math.prod(data.chunks or ()) * data.dtype.itemsize > _MOST_CHUNK_BYTES or len(data) > _MOST_S * rate:
                raise InputError(f"{path} is past the limit of 24 hours, in chunks of {_MOST_CHUNK_BYTES // 10**6} MB")
            self._scale = np.float32(1 if data.dtype.kind == "f" else 2.0 ** (1 - 8 * data.dtype.itemsize))
            self._data, self._stack = data, stack.pop_all()

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        step = max(_READ_SAMPLES // size, 1) * size
        for start in range(0, self.length or 0, step):
            try:
                samples = self._data[start : start + step].astype(np.float32) * self._scale
            except OSError as error:
                warn_of_damage(self.name, start / self.rate, error)
                return
            yield from AudioBlock(samples, self.rate, start, start * 10**9 // self.rate).split(size)

    def close(self) -> None:
        self._stack.close()
