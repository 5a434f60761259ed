"""The markers node. While nobody watches, it subscribes to nothing."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

import tdoa_tracking.msg as msg
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.nodes.plumbing.base import OK, POLL_S, Health, StageNode
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, read_candidates, read_likelihood
from tdoa_tracking.nodes.plumbing.people_input import PeopleInput
from tdoa_tracking.nodes.plumbing.track_topics import TrackInput
from tdoa_tracking.outputs.markers import PERIOD_S, Fields, Scenery, ring_azimuths
from tdoa_tracking.support.ndarrays import Floats

_RING_ELEVATIONS = np.radians([0, 20, 40, -20])  # the ring shows the highest of these
_RING_STALE_S = 1.0


class MarkersNode(StageNode):
    def __init__(self) -> None:
        super().__init__("markers")
        self._publisher = self.create_publisher(MarkerArray, "markers", 10)
        self._input, self._scenery = TrackInput(self, self._draw), Scenery(self.array)
        self._people = PeopleInput(self, self._scenery.roster.know, self._scenery.roster.place)
        self._taps: list[Any] = []
        self._likelihood: tuple[Callable[[Any], Floats], Any] | None = None  # how to draw the newest, and it
        self._likelihood_s = self._drawn_s = 0.0
        directions = unit_vector(ring_azimuths()[:, None], _RING_ELEVATIONS)
        self._arrivals = -directions @ self.array.positions.T / self.array.sound_speed  # (azimuths, elevations, mics)
        self.every(POLL_S, self._connect)

    def health(self) -> Health:
        return self._input.trouble() or (OK, "drawing") if self._taps else (OK, "idle: no subscriber")

    def _connect(self) -> None:
        watched = self._publisher.get_subscription_count() > 0
        self._input.listen(watched)
        self._people.listen(watched)
        if watched and not self._taps:
            self._taps = [
                self.create_subscription(msg.TdoaCandidates, "tdoa_candidates", partial(self._keep, self._steered), 1),
                self.create_subscription(msg.SourceLikelihood, "source_likelihood", partial(self._keep, self._gsct), 1),
            ]
        while self._taps and not watched:
            self.destroy_subscription(self._taps.pop())

    def _keep(self, ring: Callable[[Any], Floats], message: Any) -> None:
        self._likelihood, self._likelihood_s = (ring, message), time.monotonic()

    def _steered(self, message: Any) -> Floats:
        found = read_candidates(message, self.array.synchronous_pairs)
        delays = (self._arrivals[..., i] - self._arrivals[..., j] for i, j in found.pairs)
        heights: Floats = np.sum(
            [np.interp(d, found.lags, gcc) for d, gcc in zip(delays, found.gcc, strict=True)], axis=0
        )
        return heights

    def _gsct(self, message: Any) -> Floats:
        return read_likelihood(message, len(self.array.microphones)).at(
            self._arrivals[..., :1] - self._arrivals[..., 1:]
        )

    def _draw(self, stamped: StampedUpdate) -> None:
        self._scenery.roster.follow(stamped.update)
        now = time.monotonic()
        if now - self._drawn_s < PERIOD_S:
            return
        self._drawn_s, ring = now, None
        if self._likelihood and now - self._likelihood_s < _RING_STALE_S and not self.array.is_distributed:
            ring = self._likelihood[0](self._likelihood[1]).max(axis=1)
        stamp = stamped.header.stamp
        header = {"stamp": {"sec": stamp.sec, "nanosec": stamp.nanosec}, "frame_id": stamped.frame_id}
        on_array = {**header, "frame_id": self.array.frame_id}
        fields = self._scenery.markers(stamped.update, stamped.origin, header, on_array, ring)
        self._publisher.publish(MarkerArray(markers=[_filled(Marker(), marker) for marker in fields]))


def _filled(message: Any, fields: Fields) -> Any:
    for name, value in fields.items():
        if isinstance(value, dict):
            _filled(getattr(message, name), value)
        else:
            setattr(message, name, [Point(**point) for point in value] if name == "points" else value)
    return message
