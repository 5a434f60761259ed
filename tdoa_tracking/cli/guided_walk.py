"""Records a walk through a room of arrays, and tells the walker where to go next."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.audio.file import write_sound
from tdoa_tracking.audio.file_set import FileSet
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.checking.walk import STEP_S, Walk
from tdoa_tracking.cli.guided_recording import RecordingConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.files import check_replaceable
from tdoa_tracking.support.ndarrays import Floats

_STOPS, _REACH_M, _CLEARANCE_M, _CELL_M = 8, 3.5, 0.7, 0.25
_PATIENCE_S = 20.0  # for a stop at which no two arrays hear the walker


def record_walk(arguments: argparse.Namespace, room: MicrophoneArray) -> None:
    """Into one file with all the arrays' channels."""
    if len(arguments.inputs) > 1:
        raise InputError("--record writes one file with all the arrays' channels: name only that")
    check_replaceable(arguments.inputs[0], "recording")
    config, blocks = RecordingConfig.pick(vars(arguments)), []
    with ExitStack() as stack:
        recording = _devices(CaptureConfig.pick(vars(arguments)), room, stack)
        walk, stream = Walk(room, recording.rate), recording.blocks(recording.rate // 10)
        for number, stop in enumerate(stops := _tour(room), 1):
            print(f"Stop {number} of {len(stops)}: keep talking, and walk to {_in_words(stop, room)}.", flush=True)
            wanted, waited_s = len(walk.moments) + (config.walk_s + config.spot_s) / STEP_S, 0.0
            while len(walk.moments) < wanted and waited_s < _PATIENCE_S:
                walk.push(block := next(stream))
                blocks.append(block.samples)
                waited_s += block.seconds
            if not walk.moments:
                walk.sightings()  # which says why
    write_sound(arguments.inputs[0], AudioBlock(np.concatenate(blocks), recording.rate, 0))


def _tour(room: MicrophoneArray) -> Floats:
    """(stops, 2): as far apart as they can be within earshot of two arrays, in their order round the room."""
    centres = _centres(room)
    lowest, highest = centres.min(axis=0) - _REACH_M, centres.max(axis=0) + _REACH_M
    if room.room:
        lowest, highest = np.clip([lowest, highest], *(np.array(room.room)[:, :2] + [[_CLEARANCE_M], [-_CLEARANCE_M]]))
    x, y = np.meshgrid(*(np.arange(low, high + 0.01, _CELL_M) for low, high in zip(lowest, highest, strict=True)))
    points = np.column_stack([x.ravel(), y.ravel()])
    nearest, second = np.sort(np.linalg.norm(points[:, None] - centres, axis=2), axis=1).T[:2]
    points = points[(nearest > _CLEARANCE_M) & (second <= max(_REACH_M, second.min() + 1))]
    if not len(points):
        raise InputError("the room file's `room` leaves no place to walk beside the arrays")
    stops = points[:1]
    while len(stops) < max(_STOPS, 2 * len(centres)):
        stops = np.vstack([stops, points[np.linalg.norm(points[:, None] - stops, axis=2).min(axis=1).argmax()]])
    tour: Floats = stops[np.arctan2(*(stops - stops.mean(axis=0)).T).argsort()]
    return tour


def _centres(room: MicrophoneArray) -> Floats:
    return np.array([member.in_room().positions.mean(axis=0)[:2] for member in room.members])


def _in_words(stop: Floats, room: MicrophoneArray) -> str:
    distances = np.linalg.norm(_centres(room) - stop, axis=1)
    near = (f"{distances[index]:.1f} m from '{room.members[index].name}'" for index in distances.argsort()[:2])
    return f"about x = {stop[0]:.1f}, y = {stop[1]:.1f}, which is {' and '.join(near)}"


def _devices(config: CaptureConfig, room: MicrophoneArray, stack: ExitStack) -> Recording:
    names, members = config.device.split(";"), room.members
    if len(names) not in (1, len(members)):
        raise InputError(f"give one --device with all channels, or one for each of {len(members)} arrays, between ;")
    arrays = [member.array for member in members] if names[1:] else [room]
    devices = [
        stack.enter_context(closing(Device(replace(config, device=name.strip()), array)))
        for name, array in zip(names, arrays, strict=True)
    ]
    live: list[Recording] = [_Live(device) for device in devices]
    return FileSet(live, [member.width for member in members]) if names[1:] else FileSet(live)


class _Live(Recording):
    def __init__(self, device: Device) -> None:
        self._device, self.name, self.rate = device, device.name, device.rate
        self.channels = device.next_block().samples.shape[1]

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        self._device.read(0)  # what came while the other devices were opened
        first = (block := self._device.next_block()).start
        while True:
            yield from replace(block, start=block.start - first).split(size)
            block = self._device.next_block()

    def close(self) -> None:
        self._device.close()
