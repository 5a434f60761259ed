"""What `train` and `calibrate` share: a CSV that names recordings, and a guide for making those that are missing."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.audio.file import write_sound
from tdoa_tracking.cli.flags import add_flags
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class RecordingConfig(Config):
    spot_s: float = parameter(4.0, "How long to record at each spot", "s", (1, 60))
    walk_s: float = parameter(3.0, "Time between pressing Enter and the recording", "s", (0, 60))


def add_recording_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--record", action="store_true", help="first guide a person through the files that are missing")
    add_flags(parser, "with --record", CaptureConfig.parameters() | RecordingConfig.parameters())


def record_missing(
    places: dict[Path, str],
    array: MicrophoneArray,
    arguments: argparse.Namespace,
    accept: Callable[[AudioBlock], object],
) -> None:
    """`places` says where to stand for each file. Each is saved at once, so an interrupted run goes on from there."""
    config, capture = RecordingConfig.pick(vars(arguments)), CaptureConfig.pick(vars(arguments))
    missing = [path for path in places if not path.exists()]
    for number, path in enumerate(missing, 1):
        while not path.exists():
            print(f"Spot {number} of {len(missing)}: {places[path]}. Press Enter to begin.", flush=True)
            if not sys.stdin.readline():
                raise InputError("--record needs a person at the keyboard; the spots recorded so far are kept")
            with closing(Device(capture, array)) as device:
                device.record(config.walk_s)
                print(f"Talk for {config.spot_s:g} s now.", flush=True)
                recording = device.record(config.spot_s)
            try:
                accept(recording)
            except InputError as error:
                print(f"Once more: {error}")
            else:
                write_sound(path, recording)
