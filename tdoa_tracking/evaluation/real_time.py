"""What programs cost when their sound comes as a device gives it: through a pipe, 16 ms at a time."""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.benchmark import BLOCK, Cost, memory_mb
from tdoa_tracking.evaluation.simulation import Simulation
from tdoa_tracking.support.parameters import Settings

_DRAIN_S = 1.0


def cpu_s(process: int) -> float:
    """Of the threads that are alive, to the nanosecond."""
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{process}/task").glob("*/schedstat")) / 1e9


def own_command(scene: Simulation, tracker: str, settings: Settings, separating: bool) -> list[str]:
    """To be run in a folder to which the scene was saved."""
    flags = {"array": "array.yaml", "tracker": tracker, **settings}
    flags |= {"pcm_format": "S16LE", "pcm_rate": scene.rate, "pcm_channels": scene.audio.shape[1]}
    job = ["separate", "-", "-o", "voices"] if separating else ["track", "-"]
    return [sys.executable, "-m", "tdoa_tracking", *job, *(f"--{k.replace('_', '-')}={v}" for k, v in flags.items())]


def measure_live(commands: Sequence[Sequence[str]], scene: Simulation, folder: Path) -> list[Cost]:
    """Each command reads 16-bit samples from standard input. The latencies are of the tracks CSV that it prints.

    They run side by side, so that all meet the machine in the same state, and take turns within each block's time.
    The scene goes in twice: at once, which pays for starting, and then in real time.
    """
    pcm, block_s = np.rint(scene.audio * 32767).astype("<i2"), BLOCK / scene.rate
    blocks = [pcm[at : at + BLOCK].tobytes() for at in range(0, len(pcm) - BLOCK + 1, BLOCK)]
    with ExitStack() as stack:
        programs = [_Program(command, folder, stack) for command in commands]
        for program in programs:
            program.feed(b"".join(blocks))
        time.sleep(_DRAIN_S)
        began_cpu_s, began_s = [cpu_s(program.pid) for program in programs], time.monotonic()
        for index, block in enumerate(blocks):
            for turn, program in enumerate(programs):
                time.sleep(max(began_s + (index + turn / len(programs)) * block_s - time.monotonic(), 0))
                program.fed_s[len(blocks) + index + 1] = time.monotonic()
                program.feed(block)
        seconds = time.monotonic() - began_s
        return [
            Cost((cpu_s(each.pid) - began) / seconds, *each.latencies_ms(block_s), memory_mb(each.pid, "VmHWM"))
            for each, began in zip(programs, began_cpu_s, strict=True)
        ]


class _Program:
    def __init__(self, command: Sequence[str], folder: Path, stack: ExitStack) -> None:
        pipe, self._name = subprocess.PIPE, command[0]
        try:
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, cwd=folder)
        except OSError as error:
            raise InputError(f"{self._name} did not run: {error}") from error
        assert process.stdin and process.stdout
        self.pid, self._input = process.pid, process.stdin
        self.fed_s: dict[int, float] = {}  # by the number of blocks that it then had
        self._lines: list[tuple[bytes, float]] = []  # and when each came
        self._reader = threading.Thread(target=self._read, args=(process.stdout,))
        self._reader.start()
        for ending in (process.stdout.close, self._reader.join, process.wait, self._end_input):
            stack.callback(ending)

    def feed(self, pcm: bytes) -> None:
        try:
            self._input.write(pcm)
            self._input.flush()
        except BrokenPipeError:
            self._reader.join()
            words = b"".join(line for line, _ in self._lines[-5:]).decode(errors="replace")
            raise InputError(f"{self._name} did not run: {words.strip()}") from None

    def latencies_ms(self, block_s: float) -> tuple[float, float]:
        """The median and the 99th percentile, from when an update's last block went in."""
        rows = [(line.partition(b",")[0], came_s) for line, came_s in self._lines if line[:1].isdigit()]
        came = {round(float(time_s) / block_s): came_s for time_s, came_s in rows}
        waits = [came[blocks] - self.fed_s[blocks] for blocks in came.keys() & self.fed_s.keys()]
        median_ms, p99_ms = 1e3 * np.percentile(waits or [np.nan], [50, 99])
        return median_ms, p99_ms

    def _read(self, output: IO[bytes]) -> None:
        for line in output:
            self._lines.append((line, time.monotonic()))

    def _end_input(self) -> None:
        with suppress(BrokenPipeError):
            self._input.close()
