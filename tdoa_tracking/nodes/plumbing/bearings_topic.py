"""The topic `bearings`, on which each array's tracker tells the fusion node what it hears."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.fusion.bearings import COVARIANCE, DIRECTION, BearingModel, Bearings
from tdoa_tracking.fusion.tuning import is_new_step, load_tuning
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.plumbing.messages import float_sequence, header, point
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.track import Update

_DEPTH, _MOST_SOURCES = 4, 64  # old bearings are of no use


class BearingsOutput:
    def __init__(self, node: StageNode) -> None:
        self._publisher = node.create_publisher(msg.Bearings, node.room_topic("bearings"), _DEPTH)
        self._name = node.member.name if node.member else node.ros.get_fully_qualified_name()
        self._model, self._time_s = BearingModel(node.array, load_tuning("arrays")), 0.0

    def publish(self, update: Update, stamp_ns: int, frame_id: str, placement: Placement | None) -> None:
        """`update` is in the array's frame, which `placement` takes to `frame_id`."""
        is_due, self._time_s = is_new_step(self._time_s, update.time_s), update.time_s
        if is_due and self._publisher.get_subscription_count():
            bearings = self._model.bearings(update)
            bearings = bearings.placed(placement) if placement else bearings
            self._publisher.publish(bearings_message(bearings, self._name, header(stamp_ns, frame_id)))


def bearings_message(bearings: Bearings, name: str, header: Any) -> Any:
    return msg.Bearings(
        header=header,
        array=name,
        origin=point(tuple(bearings.origin)),
        directions=float_sequence(bearings.rows[:, DIRECTION]),
        covariances=float_sequence(bearings.rows[:, COVARIANCE]),
        speech=float_sequence(np.array(bearings.speech, float)),
        primary=bearings.primary.index(True) if any(bearings.primary) else -1,
    )


def read_bearings(message: Any) -> Bearings:
    count, place = len(message.speech), message.origin
    if count > _MOST_SOURCES or (len(message.directions), len(message.covariances)) != (3 * count, 9 * count):
        raise InputError(f"'{message.array}' must send up to {_MOST_SOURCES} sources, with 3 and 9 numbers for each")
    directions, covariances = (
        np.frombuffer(message.directions, np.float32),
        np.frombuffer(message.covariances, np.float32),
    )
    speech = [min(value, 1.0) if value >= 0 else None for value in message.speech]
    primary = [index == message.primary for index in range(count)]
    origin = np.array([place.x, place.y, place.z])
    bearings = Bearings.of(origin, directions.reshape(-1, 3), covariances, speech, primary)
    try:
        roots = np.linalg.cholesky(bearings.covariances)
    except np.linalg.LinAlgError:
        raise InputError(f"a covariance from '{message.array}' is not positive definite") from None
    if not math.isfinite(np.vdot(bearings.rows, bearings.rows) + np.vdot(roots, roots) + origin @ origin):
        raise InputError(f"the bearings from '{message.array}' hold a value that is not finite")
    return bearings
