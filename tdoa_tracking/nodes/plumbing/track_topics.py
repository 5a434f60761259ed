"""The topics that carry a tracker's results."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped
from numpy.typing import ArrayLike

import tdoa_tracking.msg as msg
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.geometry.directions import pointing_quaternion, unit_vector
from tdoa_tracking.nodes.plumbing.base import OK, POLL_S, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import (
    StampedUpdate,
    fill_header,
    fill_point,
    read_tracks,
    sources_message,
    tracks_message,
)
from tdoa_tracking.nodes.plumbing.topics import Inlet, Outlet
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.track import Track, Update

_LATEST_ONLY_DEPTH = 10  # an old pose is of no use to a head


class TrackOutput:
    """A message that nobody subscribes to is not built: in Python that costs more than the tracking."""

    def __init__(self, node: StageNode, centre: ArrayLike, prefix: str = "") -> None:
        """Directions start at `centre`."""
        self.centre: Point = tuple(np.array(centre, float).tolist())
        self._node, self.latest = node, Update(0.0, ())
        self._outlets = [
            Outlet(node, prefix + "sound_sources", msg.SoundSourceArray, sources_message),
            Outlet(node, prefix + "talkers", msg.TrackArray, partial(tracks_message, only_talkers=True)),
            Outlet(node, prefix + "tracks", msg.TrackArray, tracks_message),
        ]
        self._doa = node.create_publisher(PoseStamped, prefix + "doa", _LATEST_ONLY_DEPTH)
        self._poses = node.create_publisher(PoseArray, prefix + "doa_poses", _LATEST_ONLY_DEPTH)
        self._target = node.create_publisher(PointStamped, prefix + "target", _LATEST_ONLY_DEPTH)
        self._doa_message, self._target_message = PoseStamped(), PointStamped()  # refilled, which is cheaper
        self._senders: list[Callable[[StampedUpdate], None]] = []
        self._counted_s = self._recount_s = -math.inf

    def is_wanted(self, time_s: float) -> bool:
        """Subscribers are counted a few times a second, by the stream's time or the clock's, whichever runs faster."""
        if not 0 <= time_s - self._counted_s < POLL_S or time.monotonic() > self._recount_s:
            own = (self._doa, self._send_doa), (self._target, self._send_target), (self._poses, self._send_poses)
            self._senders = [send for publisher, send in own if publisher.get_subscription_count()]
            self._senders += [outlet.send for outlet in self._outlets if outlet.is_wanted]
            self._counted_s, self._recount_s = time_s, time.monotonic() + POLL_S
        return bool(self._senders)

    def publish(self, update: Update, stamp_ns: int, frame_id: str, placement: Placement | None = None) -> None:
        """`placement` takes the tracks from the array's frame to `frame_id`."""
        self.latest = update
        if self.is_wanted(update.time_s):
            origin = placement.point(self.centre) if placement else self.centre
            stamped = StampedUpdate(placement.update(update) if placement else update, stamp_ns, frame_id, origin)
            for send in self._senders:
                send(stamped)

    def _send_doa(self, stamped: StampedUpdate) -> None:
        if primary := stamped.update.primary:
            fill_header(self._doa_message.header, stamped.stamp_ns, stamped.frame_id)
            _aim(self._doa_message.pose, stamped.origin, primary)
            self._doa.publish(self._doa_message)

    def _send_target(self, stamped: StampedUpdate) -> None:
        if primary := stamped.update.primary:
            fill_header(self._target_message.header, stamped.stamp_ns, stamped.frame_id)
            fill_point(self._target_message.point, self._place(stamped.origin, primary))
            self._target.publish(self._target_message)

    def _send_poses(self, stamped: StampedUpdate) -> None:
        poses = [_aim(Pose(), stamped.origin, track) for track in stamped.update.tracks if track.active]
        self._poses.publish(PoseArray(header=stamped.header, poses=poses))

    def _place(self, origin: Point, track: Track) -> Point:
        if track.position is not None:
            return track.position
        distance_m = float(self._node.settings["target_distance_m"])
        return tuple(np.add(origin, distance_m * unit_vector(track.azimuth, track.elevation)))


def _aim(pose: Any, origin: Point, track: Track) -> Any:
    fill_point(pose.position, origin)
    turn = pose.orientation
    turn.x, turn.y, turn.z, turn.w = pointing_quaternion(track.azimuth, track.elevation)
    return pose


def tracking_health(tracks: tuple[Track, ...]) -> Health:
    active = sum(track.active and track.is_talker for track in tracks)
    return OK, f"tracking {active} talker{'s' * (active > 1)}" if active else "no speech"


class TrackInput(Input):
    """Takes `sound_sources`. A bag from before 0.3.0 lacks it, so then `tracks` serves, marked by `talkers`."""

    def __init__(self, node: StageNode, receive: Callable[[StampedUpdate], None]) -> None:
        super().__init__(node, node.room_topic("sound_sources"))
        self._receive, self._topic = receive, ""
        self._inlets: list[Inlet] = []
        self._talkers: set[int] | None = None

    def listen(self, wanted: bool) -> None:
        """Call it now and then, as publishers come and go."""
        ros, tracks, sources = self.node.ros, self.node.room_topic("tracks"), self.node.room_topic("sound_sources")
        old, new = (wanted and ros.count_publishers(ros.resolve_topic_name(name)) for name in (tracks, sources))
        self.topic = tracks if old and not new else sources
        if self._topic == (topic := self.topic if wanted else ""):
            return
        while self._inlets:
            self._inlets.pop().close()
        self._topic, self._talkers = topic, None
        if topic == tracks:
            talkers = Input(self.node, self.node.room_topic("talkers"))
            self._inlets.append(Inlet(talkers, msg.TrackArray, read_tracks, self._note_talkers))
            self._inlets.append(Inlet(self, msg.TrackArray, read_tracks, self._mark))
        elif topic:
            self._inlets.append(Inlet(self, msg.SoundSourceArray, read_tracks, self._receive))

    def _note_talkers(self, stamped: StampedUpdate) -> None:
        self._talkers = {track.id for track in stamped.update.tracks if track.is_talker}

    def _mark(self, stamped: StampedUpdate) -> None:
        if self._talkers is not None:
            tracks = tuple(replace(track, speech=float(track.id in self._talkers)) for track in stamped.update.tracks)
            stamped = replace(stamped, update=Update(stamped.update.time_s, tracks))
        self._receive(stamped)
