"""`tdoa-tracking check`"""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.checking.channels import Inspection, inspect, unrotated
from tdoa_tracking.checking.layout import MISFIT, find_layout, misfit
from tdoa_tracking.cli.flags import add_array_flag, add_flags
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import load_array, save_array
from tdoa_tracking.support.files import check_replaceable, refuse_overwrite
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Config, parameter

COMMON_FLAGS = ("--azimuth", "--output", "--device", "--seconds")
EXAMPLES = ("talk.wav --array my.yaml", "--array uma8 --device 3 --azimuth 0 90 -o my.yaml")
_FAULT_FOUND = 1
_SHORTEST_S = 0.5
_LEAST_YAW_DEG = 5.0  # nobody stands more exactly than this
_LEAST_SPREAD_DEG = 30.0
_MOST_DISAGREEMENT_S = 1e-4


@dataclass(frozen=True)
class CheckConfig(Config):
    seconds: float = parameter(8.0, "How much to hear of each recording or direction", "s", (1, 120))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        f"{parser.description}\n\nOne person should talk from one place, about level with the array.\n"
        "Exits with 1 if it finds a fault."
    )
    parser.add_argument("inputs", type=Path, nargs="*", help="a recording for each direction; with none, the device")
    add_array_flag(parser)
    parser.add_argument(
        "--azimuth",
        type=float,
        nargs="+",
        default=[],
        metavar="DEGREES",
        help="where the talker is: one or two, best 0 90",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the corrected array file to write")
    add_flags(parser, "listening", CheckConfig.parameters() | CaptureConfig.parameters() | TopicConfig.parameters())


def run(arguments: argparse.Namespace) -> int:
    array, azimuths = load_array(arguments.array), np.array(arguments.azimuth)
    if array.ambisonics:
        raise InputError("Ambisonics has no positions to check. Tracking warns of a wrong encoding")
    _check_request(arguments, array, azimuths)
    sounds, listed = list(_sounds(arguments, array)), array
    if (array := unrotated(sounds[0], listed)) is not listed:
        print(f"The channels are rotated: the microphones are on {', '.join(map(str, array.channels))}.")
    inspections = [inspect(sound, array) for sound in sounds]
    sound, usable = _report_channels(inspections)
    sound &= array is listed
    if len(usable) < 2:
        copies = any("copy" in channel.fault for channel in inspections[0].channels)
        hint = (
            "the device gives processed channels only, so load its raw firmware"
            if copies
            else "check the cable and the mixer"
        )
        raise InputError(f"fewer than two channels hear a microphone of their own: {hint}")

    corrected = array
    if not all(inspection.has_speech for inspection in inspections):
        if azimuths.size:
            raise InputError("no speech was heard, so the direction tells nothing: talk during the check")
        print("No speech was heard, so the delays were not checked.")
    elif array.pairs:
        print("The delays were not checked, as the array has separate pairs.")
    else:
        fits, leads = _report_delays(inspections, array, usable)
        sound &= fits
        if azimuths.size:
            corrected = _report_layout(array, usable, leads, azimuths)
            sound &= corrected is array
    if arguments.output:
        save_array(corrected.with_microphones(usable), arguments.output)
        print(f"Wrote {arguments.output}")
    return 0 if sound else _FAULT_FOUND


def _check_request(arguments: argparse.Namespace, array: MicrophoneArray, azimuths: Floats) -> None:
    if array.arrays:
        raise InputError("check takes one array at a time: give its own file or preset, and not the room's")
    if arguments.inputs and azimuths.size and len(arguments.inputs) != azimuths.size:
        raise InputError(f"{azimuths.size} azimuths are given for {len(arguments.inputs)} recordings")
    if not np.isfinite(azimuths).all() or (azimuths.size and array.pairs):
        raise InputError("--azimuth needs finite angles, and an array without pairs")
    if azimuths.size > 1 and np.abs(np.sin(np.radians(azimuths - azimuths[0]))).max() < np.sin(
        np.radians(_LEAST_SPREAD_DEG)
    ):
        raise InputError("these directions lie along one line, which cannot show a mirror: try 0 and 90")
    if arguments.output:
        refuse_overwrite(arguments.output, *arguments.inputs, Path(arguments.array))
        check_replaceable(arguments.output, "array file")


def _sounds(arguments: argparse.Namespace, array: MicrophoneArray) -> Iterator[AudioBlock]:
    seconds = CheckConfig.pick(vars(arguments)).seconds
    for path in arguments.inputs:
        with closing(open_recording(path, array, TopicConfig.pick(vars(arguments)))) as recording:
            blocks = itertools.islice(recording.blocks(256), round(seconds * recording.rate / 256))
            parts = [block.samples for block in blocks]
        if sum(map(len, parts)) < _SHORTEST_S * recording.rate:
            raise InputError(f"{path} is too short to check: it needs {_SHORTEST_S} s or more")
        yield AudioBlock(np.concatenate(parts), recording.rate, 0)
    for azimuth in () if arguments.inputs else arguments.azimuth or [None]:
        if azimuth is not None:
            Device(CaptureConfig.pick(vars(arguments)), array).close()  # nobody should walk over for one that is absent
            print(f"Stand at azimuth {azimuth:g} (0 is ahead, 90 is the robot's left), and press Enter.", flush=True)
            sys.stdin.readline()
        with closing(Device(CaptureConfig.pick(vars(arguments)), array)) as device:
            print(f"Talk for {seconds:g} s now.", flush=True)
            yield device.record(seconds)


def _report_channels(inspections: list[Inspection]) -> tuple[bool, list[int]]:
    """Whether all is well, and the microphones that can be used."""
    print("channel  level (dBFS)  peak (dBFS)  state")
    faultless, usable = True, []
    for index, reports in enumerate(zip(*(inspection.channels for inspection in inspections), strict=True)):
        worst = max(reports, key=lambda report: (not report.usable, bool(report.fault)))
        print(f"{worst.number:7}  {worst.level_db:12.1f}  {worst.peak_db:11.1f}  {worst.fault or 'good'}")
        faultless &= not worst.fault
        usable += [index] * worst.usable
    return faultless, usable


def _report_delays(inspections: list[Inspection], array: MicrophoneArray, usable: list[int]) -> tuple[bool, Floats]:
    measured = [inspection.arrivals(array, usable) for inspection in inspections]
    leads = np.array([-array.sound_speed * arrivals for arrivals, _ in measured])
    problem = next(filter(None, (misfit(array.with_microphones(usable), row) for row in leads)), "")
    if max(disagreement for _, disagreement in measured) > _MOST_DISAGREEMENT_S:
        problem = "the pairs disagree, so more than one source sounded, or the channels share no clock"
    print(f"The delays do not fit the geometry: {problem}." if problem else "The delays fit the geometry.")
    return not problem, leads


def _report_layout(array: MicrophoneArray, usable: list[int], leads: Floats, azimuths: Floats) -> MicrophoneArray:
    layout = find_layout(array.with_microphones(usable), leads, np.radians(azimuths))
    if layout.error > MISFIT:
        raise InputError("no channel order, mirror or yaw explains the delays: check the positions and the directions")
    if abs(np.degrees(layout.yaw)) < _LEAST_YAW_DEG:
        layout = replace(layout, yaw=0.0)
    channels = np.array(array.channels)[usable]
    moved = [
        f"{channel} is at {channels[to]}'s place"
        for channel, to in zip(channels, layout.order, strict=True)
        if channel != channels[to]
    ]
    print(f"Channel order: {'channel ' + ', '.join(moved) if moved else 'as listed'}")
    unmirrored = "no" if len(azimuths) > 1 else "one direction may hide it; give a second"
    print(f"Mirrored: {'yes' if layout.mirrored else unmirrored}")
    print(f"Mounting yaw: {np.degrees(layout.yaw):.0f} degrees")
    if not (moved or layout.mirrored or layout.yaw):
        return array
    if array.responses:
        print("The measured responses no longer hold, and are dropped: calibrate again.")
    return layout.applied(array, usable)
