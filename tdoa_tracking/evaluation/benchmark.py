"""What a tracker costs when it is fed a device's blocks as fast as it takes them."""

from __future__ import annotations

import multiprocessing
import re
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.file import SoundFile
from tdoa_tracking.engine import Engine
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.parameters import Settings

BLOCK = 256


@dataclass(frozen=True)
class Cost:
    cpu: float  # seconds per second of audio
    median_ms: float  # of the work on a block, or in real time of an update's latency; as is the next
    p99_ms: float
    memory_mb: float  # the process's peak, Python and NumPy included


def measure(audio: Path, array: MicrophoneArray, tracker: str, settings: Settings, separating: bool) -> Cost:
    """In a new process, so that the memory is this tracker's alone."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (audio, array, tracker, settings, separating))


def _measure(audio: Path, array: MicrophoneArray, tracker: str, settings: Settings, separating: bool) -> Cost:
    for _ in range(2):  # the first pass pays for imports and cold caches
        with closing(SoundFile(audio)) as recording:
            engine, times = Engine(array, recording.rate, settings, tracker=tracker, separate=separating), []
            began_s = time.process_time()
            for block in recording.blocks(BLOCK):
                block_began_s = time.perf_counter()
                engine.push(block.samples)
                times.append(time.perf_counter() - block_began_s)
            cpu = (time.process_time() - began_s) * recording.rate / block.end
    median_ms, p99_ms = 1e3 * np.percentile(times, [50, 99])
    return Cost(cpu, median_ms, p99_ms, memory_mb("self", "VmHWM"))


def memory_mb(process: int | str, field: str) -> float:
    """From Linux's /proc; getrusage would report the parent's peak."""
    status = Path(f"/proc/{process}/status")
    found = re.search(rf"{field}:\s+(\d+) kB", status.read_text()) if status.exists() else None
    return int(found[1]) / 1024 if found else np.nan
