"""The pair node: one microphone pair's part of `dekpf`. It never waits for a neighbour."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

import tdoa_tracking.msg as msg
from tdoa_tracking.detection.pair_delays import STEP_S, OnePairDetector
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE, Frame
from tdoa_tracking.methods import TrackerChoice, find_method
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput, reset_front_ends
from tdoa_tracking.nodes.plumbing.base import WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.messages import NANOSECONDS, header
from tdoa_tracking.nodes.plumbing.track_topics import TrackOutput, tracking_health
from tdoa_tracking.papers.ekpf.distributed import Heard, PairFilter, close_steps, open_steps
from tdoa_tracking.papers.ekpf.packet_codec import pack, unpack
from tdoa_tracking.settings.node_configs import PairConfig
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.method import Setup
from tdoa_tracking.trackers.track import Update

# A resent packet would be stale, and the next round replaces it anyway.
_LOSSY = QoSProfile(depth=16, reliability=ReliabilityPolicy.BEST_EFFORT)
_STEPS_AHEAD = 4  # kept from a neighbour whose clock runs ahead
_MISSED_S = 1.0


class PairNode(StageNode):
    """Its group gives it its frames, and calls its rounds."""

    audio: AudioInput

    def __init__(self, own: Settings | None = None) -> None:
        super().__init__("pair", own)
        self.config = config = PairConfig.pick(self.settings)
        listed = self.array.pair(config.pair).channels
        self.channels = [0, 1] if config.own_input else listed
        if config.pair == 0:  # so that the network warns once
            find_method("dekpf", {}, self.array)
        self.begin(WORKING_RATE)
        self.neighbours, self.rounds = self.filter.neighbours, self.filter.config.rounds
        self._output, self._shared_output = (
            TrackOutput(self, self.array.positions.mean(axis=0), f"pair_{config.pair}/"),
            TrackOutput(self, self.array.positions.mean(axis=0)),
        )
        self._statistics = self.create_publisher(msg.PairStatistics, f"pair_{config.pair}/statistics", _LOSSY)
        self._mixed_s = dict.fromkeys(self.neighbours, 0.0)
        self.count("shed rounds", 0)
        self.offer_services()

    def join(self, members: dict[int, PairNode], speaks_for_all: Callable[[PairNode], bool]) -> None:
        """`members` are the pairs of this process."""
        self._members, self._speaks_for_all = members, speaks_for_all
        for neighbour in set(self.neighbours) - set(members):
            self.create_subscription(msg.PairStatistics, f"pair_{neighbour}/statistics", self._take, _LOSSY)

    def health(self) -> Health:
        if trouble := self.audio.trouble():
            return trouble
        if missing := [str(pair) for pair, mixed_s in self._mixed_s.items() if time.monotonic() - mixed_s > _MISSED_S]:
            return (
                WARN,
                f"no timely statistics from pair {', '.join(missing)}: are they running, with their clocks set?",
            )
        return tracking_health(self.filter.tracks())

    def reset(self) -> None:
        self.begin(self._rate)
        reset_front_ends(self)

    def begin(self, rate: int) -> None:
        self._rate, self._detector = rate, OnePairDetector(self.array, self.config.pair, rate, self.settings)
        self.filter = PairFilter(
            Setup(self.array, rate, self.settings, TrackerChoice.pick(self.settings).seed), self.config.pair
        )
        self.inbox: dict[int, dict[int, Floats]] = defaultdict(dict)  # by step, then by neighbour
        self._step: int | None = None
        self.rounds_left = 0

    def add(self, frame: Frame, stamp_ns: int) -> bool:
        """Whether the frame begins a step, which is `step_s` long."""
        if self.paused:
            return False
        self._detector.add(frame)
        step = max(stamp_ns, 0) // round(STEP_S * NANOSECONDS)
        if step == self._step:
            return False
        if self.rounds_left:
            self.mix()
            self._close()
        self.step_s = STEP_S * (1 if self._step is None else max(step - self._step, 1))
        self._step, self._stamp_ns, self.time_s = step, stamp_ns, frame.time_s
        for old in [known for known in self.inbox if not 0 <= known - step <= _STEPS_AHEAD]:
            del self.inbox[old]
        return True

    def take_heard(self) -> Heard:
        return Heard(self._detector.take(), self._detector.active)

    def begin_rounds(self, is_late: bool) -> None:
        open_steps([self.filter], [self.take_heard()], self.step_s)
        self.rounds_left = 1 if is_late else self.rounds
        self.count("shed rounds", self.rounds - self.rounds_left)
        self._send()

    def mix(self) -> bool:
        """The first half of a round, if one is due."""
        if not self.rounds_left or self._step is None:
            return False
        latest = self.inbox[self._step]  # a lost packet leaves the one before it in place
        self._mixed_s.update(dict.fromkeys(latest, time.monotonic()))
        self.filter.mix(list(latest.values()))
        self.rounds_left -= 1
        return True

    def pass_on(self) -> None:
        if self.rounds_left:
            self._send()
        else:
            self._close()

    @property
    def is_watched(self) -> bool:
        """Whether somebody wants the packet of each round."""
        return bool(self._statistics.get_subscription_count())

    def conclude(self) -> None:
        """Its group has taken the filter through the whole step."""
        self._mixed_s = dict.fromkeys(self.neighbours, time.monotonic())
        self._publish()

    def _take(self, message: Any) -> None:
        if self._step is not None and message.pair in self._mixed_s and 0 <= message.step - self._step <= _STEPS_AHEAD:
            try:
                self.inbox[message.step][message.pair] = unpack(message.values, message.shares)
            except InputError as error:
                self.audio.stream.refuse(error)

    def _send(self) -> None:
        assert self._step is not None
        for neighbour in filter(None, map(self._members.get, self.neighbours)):
            neighbour.inbox[self._step][self.config.pair] = self.filter.packet
            if len(neighbour.inbox) > 2 * _STEPS_AHEAD:  # its own audio has stopped
                del neighbour.inbox[min(neighbour.inbox)]
        if self.is_watched:
            values, shares = pack(self.filter.packet)
            fields = {"pair": self.config.pair, "step": self._step, "values": values, "shares": shares}
            self._statistics.publish(msg.PairStatistics(header=header(self._stamp_ns, self.array.frame_id), **fields))

    def _close(self) -> None:
        self.rounds_left = 0
        close_steps([self.filter], self.time_s)
        self._publish()

    def _publish(self) -> None:
        wish, outputs = self.config.publish_tracks, [self._output]
        if wish == "always" or (wish == "lowest" and self._speaks_for_all(self)):
            outputs.append(self._shared_output)
        for output in outputs:
            if output.is_wanted(self.time_s):
                output.publish(Update(self.time_s, self.filter.tracks()), self._stamp_ns, self.array.frame_id)
