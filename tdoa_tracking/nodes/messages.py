"""Our values to our messages, and back."""

from __future__ import annotations

import array
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock, check_rate
from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.vad import VoiceActivity
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry import array as geometry
from tdoa_tracking.ndarrays import Floats
from tdoa_tracking.trackers.track import Track, Update

NANOSECONDS = 10**9


@dataclass(frozen=True, slots=True)
class Anchor:
    """Ties one point of a stream to ROS time, so that stamps can be counted from it in samples."""

    stamp_ns: int
    sample: int
    rate: int

    @classmethod
    def of(cls, header: Any, sample: int, rate: int) -> Anchor:
        return cls(header.stamp.sec * NANOSECONDS + header.stamp.nanosec, sample, rate)

    def header(self, sample: int, frame_id: str) -> Any:
        header = Header(frame_id=frame_id)
        stamp_ns = self.stamp_ns + (sample - self.sample) * NANOSECONDS // self.rate
        header.stamp.sec, header.stamp.nanosec = divmod(max(stamp_ns, 0), NANOSECONDS)
        return header


def float_sequence(values: Floats) -> array.array[float]:
    """The one type that rclpy takes without looking at each element."""
    return array.array("f", values.astype(np.float32, copy=False).tobytes())


def point(place: geometry.Point) -> Any:
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]))


def audio_message(block: AudioBlock, header: Any) -> Any:
    return msg.Audio(
        header=header,
        sample_rate=block.rate,
        channels=block.samples.shape[1],
        first_sample=block.start,
        samples=float_sequence(block.samples),
    )


def read_audio(message: Any) -> tuple[AudioBlock, Anchor]:
    check_rate(message.sample_rate)
    if not message.channels or len(message.samples) % message.channels:
        raise InputError(f"{len(message.samples)} samples do not divide into {message.channels} channels")
    samples = np.frombuffer(message.samples, np.float32).reshape(-1, message.channels)
    block = AudioBlock(samples, message.sample_rate, message.first_sample)
    return block, Anchor.of(message.header, block.start, block.rate)


def activity_message(activity: VoiceActivity, header: Any, rate: int) -> Any:
    return msg.VoiceActivity(
        header=header,
        sample_rate=rate,
        end_sample=activity.end_sample,
        active=activity.active,
        probability=activity.probability,
        snr_db=activity.snr_db,
    )


def candidates_message(candidates: TdoaCandidates, header: Any, rate: int) -> Any:
    return msg.TdoaCandidates(
        header=header,
        sample_rate=rate,
        end_sample=candidates.end_sample,
        first=array.array("H", candidates.pairs[:, 0].tolist()),
        second=array.array("H", candidates.pairs[:, 1].tolist()),
        lag_step=float(candidates.lags[len(candidates.lags) // 2 + 1]),
        gcc=float_sequence(candidates.gcc),
        weights=float_sequence(candidates.mixture.weights),
        means=float_sequence(candidates.mixture.means),
        deviations=float_sequence(candidates.mixture.deviations),
    )


def tracks_message(update: Update, header: Any, origin: geometry.Point) -> Any:
    tracks = [_track_message(track) for track in update.tracks]
    return msg.TrackArray(header=header, stream_time=update.time_s, origin=point(origin), tracks=tracks)


def read_tracks(message: Any) -> Update:
    tracks = tuple(
        Track(
            track.id,
            track.azimuth,
            track.elevation,
            tuple(track.covariance.tolist()),
            track.active,
            track.primary,
            (track.position.x, track.position.y, track.position.z) if track.has_position else None,
        )
        for track in message.tracks
    )
    return Update(message.stream_time, tracks)


def _track_message(track: Track) -> Any:
    message = msg.Track(
        id=track.id,
        active=track.active,
        primary=track.primary,
        azimuth=track.azimuth,
        elevation=track.elevation,
        covariance=np.array(track.covariance),
    )
    level, direction = math.cos(track.elevation), message.direction
    direction.x, direction.y = level * math.cos(track.azimuth), level * math.sin(track.azimuth)
    direction.z = math.sin(track.elevation)
    if track.position is not None:
        message.has_position, message.position = True, point(track.position)
    return message
