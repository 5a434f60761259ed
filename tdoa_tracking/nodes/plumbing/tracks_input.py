"""A subscription to `tracks`, each marked as a person or not by `talkers`, and turned into the array's frame."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.base import QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.ego_motion import EgoMotion
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import read_tracks
from tdoa_tracking.trackers.mounted import Placement
from tdoa_tracking.trackers.track import Update


class TracksInput(Input):
    def __init__(self, node: StageNode, receive: Callable[[Update], None]) -> None:
        super().__init__(node, "tracks")
        self._receive, self._ego_motion = receive, EgoMotion(node)
        self._waiting: dict[str, deque[Any]] = {topic: deque(maxlen=QUEUE_DEPTH) for topic in ("tracks", "talkers")}
        self._subscriptions: list[Any] = []

    def listen(self, wanted: bool) -> None:
        while self._subscriptions and not wanted:
            self.node.destroy_subscription(self._subscriptions.pop())
        for topic, waiting in self._waiting.items() if wanted and not self._subscriptions else ():
            waiting.clear()
            take = self.guarded(partial(self._take, topic))
            self._subscriptions.append(self.node.create_subscription(msg.TrackArray, topic, take, QUEUE_DEPTH))

    def _take(self, topic: str, message: Any) -> None:
        own, other = self._waiting[topic], self._waiting["talkers" if topic == "tracks" else "tracks"]
        twin = next((each for each in other if each.stream_time == message.stream_time), None)
        if twin is not None:
            while other.popleft() is not twin:  # older ones lost their twins
                pass
            own.clear()
            tracks, talkers = (message, twin) if topic == "tracks" else (twin, message)
            self._hand_on(tracks, {track.id for track in talkers.tracks})
        elif topic == "tracks" and not self.node.ros.count_publishers("talkers"):  # as from a bag of 0.1.0
            self._hand_on(message, {track.id for track in message.tracks})
        else:
            own.append(message)

    def _hand_on(self, message: Any, talkers: set[int]) -> None:
        if message.header.frame_id != self._ego_motion.frame_id:
            raise InputError(f"tracks are in {message.header.frame_id}: give all nodes the same array and fixed_frame")
        tracks = [replace(track, speech=float(track.id in talkers)) for track in read_tracks(message).tracks]
        if tracks and (placement := self._ego_motion.placement(stamp_ns(message))):
            back = Placement(placement.rotation.T, -np.dot(placement.shift, placement.rotation))
            tracks = [back.track(track) for track in tracks]
        self._receive(Update(message.stream_time, tuple(tracks)))
