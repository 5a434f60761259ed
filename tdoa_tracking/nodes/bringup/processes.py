"""Starts installed nodes without `launch`, which the ROS 2 wheels lack. For the demo and the tests."""

from __future__ import annotations

import json
import signal
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from ament_index_python.packages import get_package_prefix

from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.support.parameters import Value

_PATIENCE_S = 15


def command(process: Process, parameters: Mapping[str, Value], namespace: str) -> list[str]:
    executable = Path(get_package_prefix("tdoa_tracking"), "lib", "tdoa_tracking", process.executable)
    words = [
        str(executable),
        *process.arguments,
        "--ros-args",
        "-r",
        f"__ns:={PurePosixPath('/', namespace, process.namespace)}",
    ]
    for name, value in {**parameters, **process.parameters}.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


@contextmanager
def running(
    commands: Sequence[list[str]], log: IO[bytes], env: Mapping[str, str] | None = None
) -> Iterator[list[subprocess.Popen[bytes]]]:
    """Ends the processes as Ctrl-C would."""
    children: list[subprocess.Popen[bytes]] = []
    try:
        for words in commands:
            children.append(subprocess.Popen(words, stdout=log, stderr=log, env=env))
        yield children
    finally:
        for child in children:
            child.send_signal(signal.SIGINT)
        for child in children:
            try:
                child.wait(_PATIENCE_S)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
