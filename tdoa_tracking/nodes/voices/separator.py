"""The separator node: `audio` and tracks to voices, and to turns if it tells `people` apart.

Otherwise it subscribes to nothing while nobody listens.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.chains import Tracked, VoiceChain
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput, reset_front_ends
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, POLL_S, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.plumbing.ego_motion import EgoMotion
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, header, voices_message
from tdoa_tracking.nodes.plumbing.track_topics import TrackInput
from tdoa_tracking.nodes.voices.mono_output import MonoOutput
from tdoa_tracking.nodes.voices.people_output import PeopleOutput
from tdoa_tracking.people.config import PeopleConfig
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.separation.pacing import CHUNK, Pacer
from tdoa_tracking.separation.primary_voice import PrimaryVoice
from tdoa_tracking.separation.toward import TowardConfig
from tdoa_tracking.separation.tracked_blocks import TrackedBlocks
from tdoa_tracking.separation.tuning import FRAMING
from tdoa_tracking.separation.voice import Voice, batched
from tdoa_tracking.settings.node_configs import InputConfig, TurnsConfig, VoiceConfig
from tdoa_tracking.trackers.placement import Placement, seen_from
from tdoa_tracking.trackers.track import Update, checked_update

_DELAY_NS = (FRAMING.length - FRAMING.hop) * 10**9 // WORKING_RATE  # from a voice's newest sample to the input's
_NO_TRACKS = Update(-math.inf, ())
_MESSAGE_SAMPLES = 6144  # DDS keeps 100 buffers, and each grows to the largest message that it has held


class SeparatorNode(StageNode):
    """Each block waits for its tracks, so the voices are those that the command gives.

    In a room it takes the fusion node's newest tracks, which are on another clock, and gives them back with the voices.
    """

    def __init__(self) -> None:
        super().__init__("separator")
        self._centre = tuple(self.array.positions.mean(axis=0).tolist())
        self._voices = self.create_publisher(msg.Voices, self.room_topic("voices"), QUEUE_DEPTH)
        voice_type = VoiceConfig.pick(self.settings).voice_type
        self._voice = MonoOutput(self, self.room_topic("voice"), voice_type, self.array.frame_id)
        self._pacer = Pacer(whole_chunks=voice_type == "AudioStamped")
        self._is_pacing = False  # from when somebody first listens
        self._audio = AudioInput(self, FRAMING, self._take_audio)
        self._tracks, self._ego_motion = TrackInput(self, self._take_tracks), EgoMotion(self)
        people = PeopleConfig.pick(self.settings).people() if TurnsConfig.pick(self.settings).people else None
        self._people = people and PeopleOutput(self, people, self._ego_motion.frame_id)
        self._chain, self._primary = (
            VoiceChain(self.array, WORKING_RATE, None, people, TowardConfig.pick(self.settings).toward),
            PrimaryVoice(),
        )
        self._tracked = TrackedBlocks(FRAMING.hop_s, InputConfig.pick(self.settings).max_delay_s)
        self._time_s, self._stamp_ns, self._wanted, self._is_flowing = 0.0, 0, False, False
        self._fused = _NO_TRACKS  # as this array sees them
        self._placement: Placement | None = None  # the latest
        self.every(POLL_S, self._connect)

    def health(self) -> Health:
        if not self._wanted:
            return OK, "idle: no subscriber"
        return self._audio.trouble() or self._tracks.trouble() or (OK, "separating")

    def reset(self) -> None:
        self._end_stream()
        reset_front_ends(self)

    def _connect(self) -> None:
        listeners = self._voices.get_subscription_count() + self._voice.publisher.get_subscription_count()
        self._wanted = bool(self._people or listeners)
        if not self._is_pacing and self._voice.publisher.get_subscription_count():
            self._is_pacing = True
            self.every(CHUNK / WORKING_RATE, self._send_voice)
        self._tracks.listen(self._wanted)
        self._audio.listen(self._wanted)
        if self._is_flowing and (not self._wanted or self._audio.stream.has_stopped()):
            for cleaned, updates in self._tracked.due(is_over=True):
                self._separate(cleaned, updates or [])
            self._end_stream()

    def _take_audio(self, cleaned: Cleaned) -> None:
        if self.member:
            self._separate(cleaned, [_NO_TRACKS if self._tracks.has_stopped() else self._fused])
        else:
            self._tracked.add_block(cleaned)
            self._advance()

    def _take_tracks(self, stamped: StampedUpdate) -> None:
        if stamped.frame_id != self._ego_motion.frame_id:
            raise InputError(f"tracks are in {stamped.frame_id}: give all nodes the same array and fixed_frame")
        update = checked_update(stamped.update)
        placement = self._ego_motion.placement(stamped.stamp_ns) if update.tracks or update.masked else None
        own, self._placement = placement.inverse().update(update) if placement else update, placement or self._placement
        if self.member:
            self._fused = replace(_NO_TRACKS, tracks=seen_from(np.array(self._centre), own).tracks)
        else:
            self._tracked.add_update(own)
            self._advance()

    def _advance(self) -> None:
        for cleaned, updates in self._tracked.due():
            if updates is None:
                self._tracks.complain(ERROR, "no tracks come for the audio, so there are no voices")
            self._separate(cleaned, [_NO_TRACKS] if updates is None else updates)

    def _separate(self, cleaned: Cleaned, own: list[Update]) -> None:
        if cleaned.begins or not self._is_flowing:
            self._end_stream()
            self._pacer.begin_stream()
        block, placement = cleaned.block, self._placement
        self._is_flowing, self._time_s, self._stamp_ns = True, block.end / block.rate, block.stamp_at(block.end)
        timed = [update if update.time_s >= 0 else replace(update, time_s=self._time_s) for update in own]
        placed = [placement.update(update) for update in timed] if placement and self._people else timed
        samples = block.end * WORKING_RATE // block.rate - block.start * WORKING_RATE // block.rate
        self._publish(*self._chain.push(Tracked(placed, [], cleaned, own)), samples)

    def _end_stream(self) -> None:
        self._is_flowing, (last_pieces, turns) = False, self._chain.finish()
        if last_pieces or turns:
            self._publish(last_pieces, turns, 0)

    def _publish(self, pieces: list[Voice], turns: list[Turn], samples: int) -> None:
        if self._voices.get_subscription_count():
            placed, frame_id, origin = pieces, self.array.frame_id, self._centre
            if placement := self.member and self._placement:
                placed = [replace(piece, track=placement.track(piece.track)) for piece in pieces]
                frame_id, origin = self._ego_motion.frame_id, placement.point(origin)
            for batch in batched(placed, _MESSAGE_SAMPLES):
                self._voices.publish(voices_message(batch, header(self._stamp_ns, frame_id), origin))
        if self._people:
            self._people.publish(turns, self._time_s, self._stamp_ns)
        primary = self._primary.push(pieces, samples)
        if self._voice.publisher.get_subscription_count():
            self._pacer.push(primary, self._stamp_ns - _DELAY_NS)
            self._send_voice()

    def _send_voice(self) -> None:
        for chunk, stamp_ns in self._pacer.due(time.monotonic()):
            self._voice.publish(chunk, stamp_ns)
