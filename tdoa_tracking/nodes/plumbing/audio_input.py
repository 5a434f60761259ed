"""A node's clean frames of `audio`. The nodes of a process share one front end, so each block is cleaned once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace

from tdoa_tracking.audio.block import AudioBlock, check_channels, check_input
from tdoa_tracking.audio.reference import ReferenceJoiner
from tdoa_tracking.audio.topic_formats import PcmConfig
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.health.monitor import HealthMonitor
from tdoa_tracking.front_end.intake import Cleaned, Intake
from tdoa_tracking.front_end.stft import WORKING_RATE, Framing
from tdoa_tracking.nodes.plumbing.audio_topic import AudioTopic
from tdoa_tracking.nodes.plumbing.base import WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.settings.node_configs import InputConfig, MemberConfig, ReferenceConfig

ARRAY_FAULTS = ("bad channel", "bad geometry")  # how their reports begin


class AudioInput:
    def __init__(
        self,
        node: StageNode,
        framing: Framing,
        receive: Callable[[Cleaned], None],
        topic: str = "audio",
        channels: list[int] | None = None,
    ) -> None:
        """The frames come in the `framing` of the first node that listened. `channels` stand in for the array."""
        self.node, self.framing, self.receive = node, framing, receive
        topic = node.room_topic(topic) if MemberConfig.pick(node.settings).shared_input else topic
        self.topic, self.channels, self.has_begun = topic, channels, False
        configs = (kind.pick(node.settings) for kind in (ReferenceConfig, PcmConfig, InputConfig))
        self._key = (node.ros.resolve_topic_name(topic), node.settings["array"], str(channels), *configs)

    @property
    def stream(self) -> _Stream:
        return _STREAMS.get(self._key) or _STREAMS.setdefault(self._key, _Stream(self))

    def listen(self, wanted: bool) -> None:
        if wanted or self._key in _STREAMS:
            self.stream.listen(self, wanted)

    @property
    def health(self) -> HealthMonitor:
        return self.stream.intake.front_end.health

    def trouble(self) -> Health | None:
        fault = self.health.report.trouble
        kind = ARRAY_FAULTS[not fault.startswith("channel")]
        return self.stream.trouble() or ((WARN, f"{kind}: {fault.removeprefix('channel ')}") if fault else None)


class _Stream(Input):
    def __init__(self, first: AudioInput) -> None:
        super().__init__(first.node, first.topic)
        self._channels, self._array = first.channels, first.node.array
        self._listeners: list[AudioInput] = []
        self._joiner: ReferenceJoiner | None = None
        self._reference_topic = ReferenceConfig.pick(self.node.settings).reference_topic
        if self._reference_topic:  # it becomes one more channel
            self._array = replace(self._array, playback_channels=(max(self._array.channels) + 1,), device_channels=0)
            AudioTopic(Input(self.node, self._reference_topic), self._take_reference).listen([self.node])
        self._topic = AudioTopic(self, self._take)
        self.intake = Intake(self._channels or self._array, WORKING_RATE, first.framing)

    def listen(self, listener: AudioInput, wanted: bool) -> None:
        if wanted == (listener in self._listeners):
            return
        if not self._listeners:
            self.intake.continuity.cut()
        (self._listeners.append if wanted else self._listeners.remove)(listener)
        listener.has_begun, self.counting = False, [each.node for each in self._listeners]
        self._topic.listen(self.counting)

    def _take(self, block: AudioBlock) -> None:
        if self._channels or self._reference_topic:
            check_channels(self._channels or self._array.channels, block.samples.shape[1], "the audio")
        else:
            check_input(self._array, block.samples.shape[1], "the audio")
        lost = block.start - self.intake.continuity.end
        if self.intake.admit(block):
            if self._reference_topic:
                self._joiner = ReferenceJoiner(self._array.playback_channels[0], block.rate)
        elif lost:
            self.count("gaps")
            self.count("lost samples", lost)
            self.complain(WARN, f"a gap of {lost / block.rate:.3f} s in the audio")
        self.count("blocks")
        for ready in self._joiner.join(block) if self._joiner else [block]:
            self.in_time(ready.seconds, self._clean, ready)

    def _take_reference(self, block: AudioBlock) -> None:
        self.count("reference blocks")
        for ready in self._joiner.play(block) if self._joiner and self._listeners else ():
            self.in_time(ready.seconds, self._clean, ready)

    def _clean(self, block: AudioBlock) -> None:
        cleaned = self.intake.clean(block)
        for finding in cleaned.findings:
            self.node.ros.get_logger().warning(str(finding))
        for listener in self._listeners:
            listener.has_begun &= not cleaned.begins
            try:
                listener.receive(cleaned if listener.has_begun else replace(cleaned, begins=True))
                listener.has_begun = True
            except InputError as error:  # the others must still get it
                self.refuse(error)


_STREAMS: dict[Hashable, _Stream] = {}


def reset_front_ends(node: StageNode) -> None:
    """Those of this process that serve the node's namespace forget their channels' faults and their echo paths."""
    for stream in _STREAMS.values():
        if stream.node.ros.get_namespace() == node.ros.get_namespace():
            stream.intake.front_end.forget()
