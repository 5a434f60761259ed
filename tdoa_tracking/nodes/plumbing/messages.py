"""Our values to our messages, and back."""

from __future__ import annotations

import array
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.peaks import PeakMixture
from tdoa_tracking.detection.vad import VoiceActivity
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.geometry import array as geometry
from tdoa_tracking.papers.gsct.config import KERNELS
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats, Indices
from tdoa_tracking.trackers.track import Person, Track, Update

if TYPE_CHECKING:
    from tdoa_tracking.papers.gsct.likelihood import SourceLikelihood

NANOSECONDS = 10**9


def header(stamp_ns: int, frame_id: str) -> Any:
    return fill_header(Header(), stamp_ns, frame_id)


def fill_header(message: Any, stamp_ns: int, frame_id: str) -> Any:
    message.frame_id, stamp = frame_id, message.stamp
    stamp.sec, stamp.nanosec = divmod(max(stamp_ns, 0), NANOSECONDS)
    return message


def float_sequence(values: Floats) -> array.array[float]:
    """The one type that rclpy takes without looking at each element."""
    return array.array("f", values.astype(np.float32, copy=False).tobytes())


def point(place: geometry.Point) -> Any:
    return fill_point(Point(), place)


def fill_point(message: Any, place: geometry.Point) -> Any:
    message.x, message.y, message.z = map(float, place)
    return message


def audio_message(block: AudioBlock, frame_id: str) -> Any:
    return msg.Audio(
        header=header(block.stamp_ns, frame_id),
        sample_rate=block.rate,
        channels=block.samples.shape[1],
        first_sample=block.start,
        samples=float_sequence(block.samples),
    )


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


def read_activity(message: Any) -> VoiceActivity:
    return VoiceActivity(message.end_sample, message.active, message.probability, message.snr_db)


def read_candidates(message: Any, pairs: Indices) -> TdoaCandidates:
    """`pairs` are those that the reader's array has."""
    if [list(message.first), list(message.second)] != pairs.T.tolist():
        raise InputError("its pairs are not this array's: give all nodes the same array file")
    gcc = _table(message.gcc, len(pairs))
    weights, means, deviations = (_table(v, len(pairs)) for v in (message.weights, message.means, message.deviations))
    if gcc.shape[1] < 3 or not 0 < message.lag_step < 1 or not weights.shape == means.shape == deviations.shape:
        raise InputError("its lags or peaks do not fit together")
    if weights.min() < 0 or deviations.min() <= 0:
        raise InputError("it has a negative weight or an empty peak")
    lags = (np.arange(gcc.shape[1]) - gcc.shape[1] // 2) * message.lag_step
    return TdoaCandidates(message.end_sample, pairs, lags, gcc, PeakMixture(weights, means, deviations))


def likelihood_message(likelihood: SourceLikelihood, header: Any, rate: int) -> Any:
    return msg.SourceLikelihood(
        header=header,
        sample_rate=rate,
        end_sample=likelihood.end_sample,
        speech=likelihood.speech,
        kernel=likelihood.kernel,
        bandwidth=likelihood.bandwidth_s,
        frequencies=float_sequence(likelihood.frequencies),
        weights=float_sequence(likelihood.weights),
        ratios=float_sequence(likelihood.ratios.view(np.float32)),
    )


def read_likelihood(message: Any, microphones: int) -> SourceLikelihood:
    from tdoa_tracking.papers.gsct.likelihood import SourceLikelihood  # its tracker has loaded it

    frequencies = _table(message.frequencies, 1)[0]
    weights = _table(message.weights, len(frequencies))
    ratios = _table(message.ratios, weights.size)
    if ratios.shape[1] != 2 * (microphones - 1):
        raise InputError("its pairs are not this array's: give all nodes the same array file")
    if message.kernel not in KERNELS or not 0 < message.bandwidth < 1 or frequencies.min() <= 0:
        raise InputError("its kernel, bandwidth or frequencies are not valid")
    return SourceLikelihood(
        message.end_sample,
        message.end_sample / message.sample_rate,
        message.speech,
        frequencies,
        ratios.view(np.complex64).reshape(*weights.shape, -1),
        weights,
        message.kernel,
        message.bandwidth,
    )


def _table(values: Any, rows: int) -> Floats:
    if not len(values) or len(values) % rows:
        raise InputError(f"{len(values)} values do not fill {rows} rows")
    table = np.frombuffer(values, np.float32).reshape(rows, -1)
    if not np.isfinite(table).all():
        raise InputError("it holds a value that is not finite")
    return table


@dataclass(slots=True)
class StampedUpdate:
    """What TrackArray and SoundSourceArray hold."""

    update: Update
    stamp_ns: int
    frame_id: str
    origin: geometry.Point

    @property
    def header(self) -> Any:
        return header(self.stamp_ns, self.frame_id)

    def message(self, kind: Any, **fields: Any) -> Any:
        return kind(header=self.header, stream_time=self.update.time_s, origin=point(self.origin), **fields)


def tracks_message(stamped: StampedUpdate, only_talkers: bool = False) -> Any:
    tracks = [track_message(track) for track in stamped.update.tracks if track.is_talker or not only_talkers]
    return stamped.message(msg.TrackArray, tracks=tracks)


def sources_message(stamped: StampedUpdate) -> Any:
    sources, masked = (
        [msg.SoundSource(track=track_message(t), speech=math.nan if t.speech is None else t.speech) for t in tracks]
        for tracks in (stamped.update.tracks, stamped.update.masked)
    )
    return stamped.message(msg.SoundSourceArray, sources=sources, masked=masked)


def voices_message(pieces: list[Voice], header: Any, origin: geometry.Point) -> Any:
    voices = [
        msg.Voice(
            track=track_message(voice.track),
            first_sample=voice.start,
            samples=float_sequence(voice.samples),
            last=voice.is_last,
        )
        for voice in pieces
    ]
    return msg.Voices(header=header, sample_rate=WORKING_RATE, origin=point(origin), voices=voices)


def read_voices(message: Any) -> list[Voice]:
    return [
        Voice(read_track(voice.track), voice.first_sample, np.frombuffer(voice.samples, np.float32), voice.last)
        for voice in message.voices
    ]


def read_person_id(turn: Any) -> int | None:
    return None if turn.person_id == msg.Turn.UNKNOWN else int(turn.person_id)


def read_people(message: Any) -> list[Person]:
    return [
        Person(each.id, each.name, read_track(each.track), each.speaking, each.talk_time) for each in message.people
    ]


def read_tracks(message: Any) -> StampedUpdate:
    """From a TrackArray or a SoundSourceArray."""
    masked: tuple[Track, ...] = ()
    if isinstance(message, msg.TrackArray):
        tracks = tuple(map(read_track, message.tracks))
    else:
        tracks, masked = (
            tuple(read_track(each.track, each.speech if each.speech >= 0 else None) for each in sources)
            for sources in (message.sources, message.masked)
        )
    numbers = [
        (t.azimuth, t.elevation, *t.covariance, *(t.position or ()), *(t.position_covariance or ()))
        for t in tracks + masked
    ]
    if not all(math.isfinite(number) for track in numbers for number in track):
        raise InputError("a track holds a value that is not finite")
    origin = message.origin.x, message.origin.y, message.origin.z
    return StampedUpdate(
        Update(message.stream_time, tracks, masked), stamp_ns(message), message.header.frame_id, origin
    )


def read_track(track: Any, speech: float | None = None) -> Track:
    return Track(
        track.id,
        track.azimuth,
        track.elevation,
        tuple(track.covariance.tolist()),
        track.active,
        track.primary,
        (track.position.x, track.position.y, track.position.z) if track.has_position else None,
        tuple(track.position_covariance.tolist()) if track.has_position else None,
        tuple(track.tdoas) or None,
        speech,
    )


def track_message(track: Track) -> Any:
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
        message.position_covariance = np.array(track.position_covariance)
    if track.tdoas:
        message.tdoas = array.array("d", track.tdoas)
    return message
