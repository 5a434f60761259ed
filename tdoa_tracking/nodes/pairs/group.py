"""The pair nodes of one process. They share one audio input, mix their packets without DDS, and speak as one."""

from __future__ import annotations

import math
import time
from typing import Any

from std_msgs.msg import UInt16

from tdoa_tracking.detection.pair_delays import FRAMING, STEP_S
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.pairs.node import PairNode
from tdoa_tracking.nodes.plumbing.audio_input import AudioInput
from tdoa_tracking.papers.ekpf.distributed import all_rounds, close_steps, mix_at_once, open_steps

_BEAT_S, _TAKEOVER_S, _STAGGER_S = 0.25, 1.5, 0.25
_MOST_DRIFT = 0.01


class PairGroup:
    def __init__(self, members: list[PairNode]) -> None:
        self.members = {node.config.pair: node for node in sorted(members, key=lambda node: node.config.pair)}
        self.lowest, first = next(iter(self.members.items()))
        self._ranked = sorted(self.members.values(), key=lambda node: -len(node.neighbours))
        self._audio = {node: _SharedAudio(self, [node]) for node in members if node.config.own_input}
        if sharing := [node for node in self.members.values() if not node.config.own_input]:
            self._audio |= dict.fromkeys(sharing, _SharedAudio(self, sharing))
        for node in members:
            node.join(self.members, lambda node: self.leads and node is self.speaker())
        near = all(pair in self.members for node in members for pair in node.neighbours)
        self.is_whole = near and len(sharing) == len(members)  # then no round has anything to wait for
        self._are_alike = all(node.settings | {"pair": self.lowest} == first.settings for node in members)
        if self.is_whole:
            self._all_rounds = all_rounds([node.filter for node in self.members.values()])
        else:
            first.every(STEP_S / (first.rounds + 1), self.round)
        self._lower_s = time.monotonic()
        self._beats = first.create_publisher(UInt16, "publishing_pair", 1)
        first.create_subscription(UInt16, "publishing_pair", self._take_beat, 10)
        first.every(_BEAT_S, self._beat)

    @property
    def leads(self) -> bool:
        """Whether no lower pair publishes `tracks`. Higher ones wait longer, so that they do not all step in."""
        return not self.lowest or time.monotonic() - self._lower_s > _TAKEOVER_S + _STAGGER_S * self.lowest

    def speaker(self) -> PairNode | None:
        """The best-connected member that is at work."""
        return next((node for node in self._ranked if not (node.paused or self._audio[node].has_stopped)), None)

    def round(self) -> None:
        mixing = [node for node in self.members.values() if node.mix()]
        for node in mixing:
            node.pass_on()

    def step(self, nodes: list[PairNode], is_late: bool) -> None:
        """For those whose step has just begun. A whole group finishes it, and if it can, with no rounds."""
        is_in_unison = len(nodes) == len(self.members) and len({node.step_s for node in nodes}) == 1
        if self.is_whole and self._are_alike and is_in_unison and not any(node.is_watched for node in nodes):
            filters = [node.filter for node in nodes]
            open_steps(filters, [node.take_heard() for node in nodes], nodes[0].step_s)
            mix_at_once(filters, self._all_rounds)
            close_steps(filters, nodes[0].time_s)
            for node in nodes:
                node.conclude()
            return
        for node in nodes:
            node.begin_rounds(is_late and not self.is_whole)
        while self.is_whole and any(node.rounds_left for node in nodes):
            self.round()

    def _beat(self) -> None:
        if self.leads and (speaker := self.speaker()) and speaker.config.publish_tracks != "never":
            self._beats.publish(UInt16(data=self.lowest))

    def _take_beat(self, message: Any) -> None:
        if message.data < self.lowest:
            self._lower_s = time.monotonic()


class _SharedAudio:
    """One audio topic, and the pairs that are on it."""

    def __init__(self, group: PairGroup, nodes: list[PairNode]) -> None:
        self._group, self._nodes = group, nodes
        channels = sorted({channel for node in nodes for channel in node.channels})
        self._rows = [[channels.index(channel) for channel in node.channels] for node in nodes]
        audio = AudioInput(nodes[0], FRAMING, self._receive, nodes[0].config.topic, channels)
        for node in nodes:
            node.audio = audio
        self._begin(WORKING_RATE)
        audio.listen(True)

    @property
    def has_stopped(self) -> bool:
        return time.monotonic() - self._heard_s > _TAKEOVER_S

    def _begin(self, rate: int) -> None:
        self._on_time_s, self._heard_s = math.inf, time.monotonic()
        for node in self._nodes:
            node.begin(rate)

    def _receive(self, cleaned: Cleaned) -> None:
        block, self._heard_s = cleaned.block, time.monotonic()
        if cleaned.begins:
            self._begin(block.rate)
        age_s = self._heard_s - block.end / block.rate
        self._on_time_s = min(self._on_time_s + _MOST_DRIFT * block.seconds, age_s)
        # Rounds through DDS cost far more than the audio, so a node that is late sheds those first.
        is_late = age_s - self._on_time_s > STEP_S
        for frame in cleaned.frames:
            stamp_ns, own_rows = block.stamp_at(frame.end_sample), zip(self._nodes, self._rows, strict=True)
            if due := [node for node, rows in own_rows if node.add(frame.of_microphones(rows), stamp_ns)]:
                self._group.step(due, is_late)
