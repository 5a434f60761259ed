"""A room's poses put right from a walk, in the form in which its file gives them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from tdoa_tracking.errors import InputError
from tdoa_tracking.fusion.pose_fit import (
    CLEARLY,
    MIRRORED,
    POSE,
    SHIFT,
    UPRIGHT,
    UPSIDE_DOWN,
    Fit,
    PoseProblem,
)
from tdoa_tracking.fusion.sightings import Sightings
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.geometry.array import Member, MicrophoneArray
from tdoa_tracking.support.ndarrays import Flags
from tdoa_tracking.trackers.placement import Placement

_LEAST_PLACES = 1.5
_SEARCHED_MOMENTS, _FITTED_MOMENTS, _MOST_PAIRS = 50, 600, 6
_UNDETERMINED = 0.9  # of the prior's standard deviation
_GOOD_MISFIT, _BAD_MISFIT = 1.5, 5.0  # standard deviations, of the median moment


@dataclass(frozen=True, eq=False)
class RoomPoses:
    stated: Fit
    found: Fit  # its sds are those of the fit in which all was free
    is_determined: Flags  # (arrays, 2): the yaw, and the position
    is_wrong: bool  # the stated poses clearly are; otherwise `found` keeps them


def fit_poses(room: MicrophoneArray, seen: Sightings, reference: int) -> RoomPoses:
    if seen.places < _LEAST_PLACES:
        raise InputError("the talker stays in one place, where any two bearings meet: walk about the room")
    space = Space.of(room)
    quick = PoseProblem(seen.thinned(_SEARCHED_MOMENTS), space, reference)
    problem = PoseProblem(seen.thinned(_FITTED_MOMENTS), space, reference)
    stated, best = problem.as_stated(), _searched(quick, room)
    free = problem.solve(best.flips, best.values)
    if np.median(free.misfits) > _BAD_MISFIT:
        raise InputError(
            "no poses make the arrays' bearings meet: either several people talk, or the channels are not those of "
            "the room file, in its order"
        )
    shares = free.sds / free.prior_sds
    is_determined = np.column_stack([shares[:, 0], shares[:, SHIFT].min(axis=1)]) < _UNDETERMINED
    is_determined[:, 0] |= free.flips != UPRIGHT
    is_free, values = is_determined[:, [0, 1, 1]], free.values.copy()
    values[:, POSE] *= is_free
    is_wrong = stated.cost - free.cost > CLEARLY
    found = problem.solve(free.flips, values, is_free) if is_wrong else stated
    return RoomPoses(stated, replace(found, sds=free.sds), is_determined, is_wrong)


def _searched(problem: PoseProblem, room: MicrophoneArray) -> Fit:
    # What was measured of an array, or is encoded, cannot be a mirror image.
    is_plain = [not (member.array.responses or member.array.ambisonics) for member in room.members]
    allowed, count = [(UPRIGHT, UPSIDE_DOWN, *[MIRRORED] * plain) for plain in is_plain], len(is_plain)
    *_, best = problem.search(problem.as_stated(), allowed)
    if best.flips.any() or np.median(best.misfits) > _GOOD_MISFIT:  # one at a time, two that are flipped are not found
        for pair in itertools.islice(itertools.combinations(range(count), 2), _MOST_PAIRS):
            flips = UPSIDE_DOWN * np.isin(np.arange(count), pair)
            *_, found = problem.search(problem.solve(flips, 0 * best.values), [(flip,) for flip in flips])
            best = min(best, found, key=lambda fit: fit.cost)
    *_, best = problem.search(best, allowed)
    return best


def corrected(room: MicrophoneArray, fit: Fit) -> MicrophoneArray:
    placements = [fit.placement(i, member.in_room().positions.mean(axis=0)) for i, member in enumerate(room.members)]
    if room.posed:
        members = [_moved(member, placement) for member, placement in zip(room.posed, placements, strict=True)]
        return MicrophoneArray.of_members(members, room.frame_id, room.room)
    positions = room.positions
    for group, placement in zip(map(list, room.groups), placements, strict=True):
        positions[group] = placement.points(positions[group])
    return room.at_positions(positions, None)


def _moved(member: Member, placement: Placement) -> Member:
    """No pose is a mirror image, so such a member gets an array of its own, which has no `source` yet."""
    if np.array_equal(placement.rotation, np.eye(3)) and not placement.shift.any():
        return member
    pose, array, source = placement.after(Placement.of_member(member)), member.array, member.source
    side = np.array([1, np.sign(np.linalg.det(pose.rotation)), 1])
    if side[1] < 0:
        baffle = array.baffle and replace(array.baffle, centre=tuple((side * array.baffle.centre).tolist()))
        facing = array.facing and tuple((side * array.facing).tolist())
        array, source = replace(array.at_positions(array.positions * side, baffle), facing=facing), ""
    roll, pitch, yaw = np.radians(Rotation.from_matrix(pose.rotation * side).as_euler("xyz", degrees=True).round(1) + 0)
    x, y, z = pose.shift.round(3).tolist()
    return replace(member, array=array, source=source, position=(x, y, z), turn=(roll, pitch, yaw))
