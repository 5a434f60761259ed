"""`tdoa-tracking calibrate` for a room of arrays."""

from __future__ import annotations

import argparse
import logging
import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.checking.room_poses import RoomPoses, corrected, fit_poses
from tdoa_tracking.checking.walk import Walk, check_length
from tdoa_tracking.cli.guided_walk import record_walk
from tdoa_tracking.cli.progress import with_progress
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.plots import poses_figure, save_figure
from tdoa_tracking.fusion.pose_fit import SHIFT, YAW
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import files_of, save_array
from tdoa_tracking.geometry.presets import PRESETS
from tdoa_tracking.pipeline import DEFAULT_BLOCK
from tdoa_tracking.support.files import refuse_overwrite

_VAGUE_DEG = 6.0

_log = logging.getLogger("tdoa_tracking")


def run(arguments: argparse.Namespace, room: MicrophoneArray) -> None:
    if len(room.members) < 2:
        raise InputError("a walk needs a room of two arrays or more")
    if arguments.record and not arguments.inputs[0].exists():
        record_walk(arguments, room)
    with closing(open_recording(arguments.inputs, room, TopicConfig.pick(vars(arguments)))) as recording:
        check_length((recording.length or 0) / recording.rate)
        walk, count = Walk(room, recording.rate), recording.length and -(-recording.length // DEFAULT_BLOCK)
        for block in with_progress(recording.blocks(DEFAULT_BLOCK), count):
            for finding in walk.push(block):
                _log.warning("%s", finding)
    poses = fit_poses(room, *walk.sightings())
    _report(room, poses)
    result = corrected(room, poses.found)
    _save(result, arguments.output, files_of(arguments.array, room))
    if arguments.plot:
        states = {"before": (room, poses.stated.places), "after": (result, poses.found.places)}
        save_figure(poses_figure(states, arguments.inputs[0].name), arguments.plot)


def _report(room: MicrophoneArray, poses: RoomPoses) -> None:
    print("Corrections, each with its standard deviation. Heights and tilts stay as they are.")
    for index, member in enumerate(room.members):
        values, sds = poses.found.values[index], poses.found.sds[index]
        yaw = f"yaw {np.degrees(values[YAW]):+.1f} ± {np.degrees(sds[YAW]):.1f} degrees"
        shift = "x {:+.2f} ± {:.2f} m, y {:+.2f} ± {:.2f} m".format(*np.ravel([values[SHIFT], sds[SHIFT]], "F"))
        parts = zip((yaw, shift), ("yaw", "position"), poses.is_determined[index], strict=True)
        flip = ("", "mirrored, so check its channels' order; ", "upside down; ")[poses.found.flips[index]]
        texts = (text if is_known else f"{name} not determined, and left" for text, name, is_known in parts)
        print(f"  {member.name}: {flip}{'; '.join(texts)}")
    if not poses.is_wrong:
        print("The stated poses fit this walk about as well as any, and are kept.")
    if np.degrees(poses.found.sds[:, YAW].max()) > _VAGUE_DEG:
        _log.warning("the walk says little of some yaws: walk a loop, and pass both near to each array and far from it")


def _save(room: MicrophoneArray, path: Path, inputs: list[Path]) -> None:
    """Its arrays' files are named relative to it."""
    members = []
    for member in room.posed:
        own = Path(member.source) if member.source else path.with_name(f"{path.stem}.{member.name}.yaml")
        if not member.source:
            refuse_overwrite(own, *inputs)
            save_array(member.array, own)
            print(f"Wrote {own}")
        source = member.source if member.source in PRESETS else os.path.relpath(own.resolve(), path.resolve().parent)
        members.append(replace(member, source=source))
    save_array(replace(room, posed=tuple(members)), path)
    print(f"Wrote {path}")
