"""The topics that carry a tracker's results."""

from __future__ import annotations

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
from tdoa_tracking.nodes.plumbing.base import OK, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, point, read_tracks, sources_message, tracks_message
from tdoa_tracking.nodes.plumbing.topics import Inlet, Outlet
from tdoa_tracking.trackers.mounted import Placement
from tdoa_tracking.trackers.track import Track, Update

_LATEST_ONLY_DEPTH = 10  # an old pose is of no use to a head


class TrackOutput:
    """A message that nobody subscribes to is not built: in Python that costs more than the tracking."""

    def __init__(self, node: StageNode, centre: ArrayLike, prefix: str = "") -> None:
        """Directions start at `centre`."""
        self.centre: Point = tuple(np.array(centre, float).tolist())
        self._origin = self.centre
        self._node, self._latest = node, Update(0.0, ())
        self._outlets = [
            Outlet(node, prefix + "sound_sources", msg.SoundSourceArray, sources_message),
            Outlet(node, prefix + "talkers", msg.TrackArray, partial(tracks_message, only_talkers=True)),
            Outlet(node, prefix + "tracks", msg.TrackArray, tracks_message),
        ]
        self._doa = node.create_publisher(PoseStamped, prefix + "doa", _LATEST_ONLY_DEPTH)
        self._poses = node.create_publisher(PoseArray, prefix + "doa_poses", _LATEST_ONLY_DEPTH)
        self._target = node.create_publisher(PointStamped, prefix + "target", _LATEST_ONLY_DEPTH)

    def publish(self, update: Update, stamp_ns: int, frame_id: str, placement: Placement | None = None) -> None:
        """`placement` takes the tracks from the array's frame to `frame_id`."""
        update, self._origin = (
            (placement.update(update), placement.point(self.centre)) if placement else (update, self.centre)
        )
        self._latest, primary, stamped = update, update.primary, StampedUpdate(update, stamp_ns, frame_id, self._origin)
        if primary and self._doa.get_subscription_count():
            self._doa.publish(PoseStamped(header=stamped.header, pose=self._pose(primary)))
        if primary and self._target.get_subscription_count():
            self._target.publish(PointStamped(header=stamped.header, point=point(self._place(primary))))
        for outlet in self._outlets:
            outlet.send(stamped)
        if self._poses.get_subscription_count():
            poses = [self._pose(track) for track in update.tracks if track.active]
            self._poses.publish(PoseArray(header=stamped.header, poses=poses))

    def health(self) -> Health:
        active = sum(track.active and track.is_talker for track in self._latest.tracks)
        return OK, f"tracking {active} talker{'s' * (active > 1)}" if active else "no speech"

    def _place(self, track: Track) -> Point:
        if track.position is not None:
            return track.position
        distance_m = float(self._node.settings["target_distance_m"])
        return tuple(np.add(self._origin, distance_m * unit_vector(track.azimuth, track.elevation)))

    def _pose(self, track: Track) -> Any:
        pose = Pose(position=point(self._origin))
        turn = pose.orientation
        turn.x, turn.y, turn.z, turn.w = pointing_quaternion(track.azimuth, track.elevation)
        return pose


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
