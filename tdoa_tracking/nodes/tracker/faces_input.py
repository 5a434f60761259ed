"""Faces from a camera: the topic `faces` or those that REP-155 tracks, and the camera's view from `camera_info`."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.audio_topic import message_class_of
from tdoa_tracking.nodes.plumbing.base import StageNode
from tdoa_tracking.nodes.plumbing.frames import NoPlacementError
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.tracker.attention_input import ToTracksFrame
from tdoa_tracking.settings.node_configs import FacesConfig
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.sight import MOST_FACES, Sight, View

_OPTICAL_AXIS = np.array([[0.0, 0, 0], [0, 0, 1]])


class FacesInput:
    def __init__(self, node: StageNode, sight: Sight, to_tracks_frame: ToTracksFrame) -> None:
        self._node, self._sight, self._to_tracks_frame = node, sight, to_tracks_frame
        self.input, config = Input(node, node.room_topic("faces")), FacesConfig.pick(node.settings)
        self._camera: tuple[str, float] | None = None  # its optical frame, and its field of view
        self.input.subscribe(PoseArray, self._take_poses, qos_profile_sensor_data)
        if config.hri_faces:
            kind = message_class_of("hri_msgs/msg/IdsList")
            self.input.subscribe(kind, self._take_ids, qos_profile_sensor_data, "/humans/faces/tracked")
        topic = config.camera_info_topic or node.room_topic("camera_info")
        self._info = self.input.subscribe(CameraInfo, self._take_camera, qos_profile_sensor_data, topic)

    def _take_poses(self, message: Any) -> None:
        points = np.reshape([(p.position.x, p.position.y, p.position.z) for p in message.poses], (-1, 3))
        points = points[np.isfinite(points).all(axis=1)]  # a depth camera gives NaN where it has no distance
        self._see(self._to_tracks_frame(points, message.header), message.header.stamp)

    def _take_ids(self, message: Any) -> None:
        """A face's frame may come a moment after its id, or never, if the detector gives no depth."""
        points = []
        for name in message.ids[:MOST_FACES]:
            with suppress(NoPlacementError):
                points.append(self._to_tracks_frame(np.zeros((1, 3)), Header(frame_id=f"face_{name}"))[0])
        self._see(np.reshape(points, (-1, 3)), message.header.stamp, knows_all=len(points) == len(message.ids))

    def _see(self, points: Floats, stamp: Any, knows_all: bool = True) -> None:
        view = None
        if self._camera and knows_all:
            with suppress(NoPlacementError):
                lens, ahead = self._to_tracks_frame(_OPTICAL_AXIS, Header(frame_id=self._camera[0], stamp=stamp))
                view = View(tuple((ahead - lens).tolist()), self._camera[1])
        self._sight.see(points, view)
        self._node.count("pictures")

    def _take_camera(self, info: Any) -> None:
        if not (info.width and info.k[0] > 0):
            raise InputError("camera_info has no width or focal length: calibrate the camera")
        if not self._camera:
            self._node.soon(self._info.close)  # it comes with every picture, and stays the same
        self._camera = info.header.frame_id, 2 * math.atan(info.width / 2 / info.k[0])
