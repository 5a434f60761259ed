"""The bridge node: another package's audio topic, or one for each channel, to `audio`."""

from __future__ import annotations

from functools import partial

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.audio.topic_stream import TopicStream
from tdoa_tracking.errors import InputError
from tdoa_tracking.nodes.plumbing.audio_topic import AudioTopic
from tdoa_tracking.nodes.plumbing.base import OK, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import audio_message
from tdoa_tracking.nodes.plumbing.topics import Outlet
from tdoa_tracking.nodes.sources.array_info import publish_array_info


class BridgeNode(StageNode):
    def __init__(self) -> None:
        super().__init__("bridge")
        config = TopicConfig.pick(self.settings)
        self._inputs = [Input(self, self.ros.resolve_topic_name(topic or "audio")) for topic in config.topics]
        self._is_needed = self.ros.resolve_topic_name("audio") not in (each.topic for each in self._inputs)
        if not self._is_needed and self._inputs[1:]:
            raise InputError("the joined channels are published on audio, so none can come from there: set a namespace")
        publish_array_info(self)
        if self._is_needed:
            outlet = Outlet(self, "audio", msg.Audio, partial(audio_message, frame_id=self.array.frame_id))
            stream = TopicStream(config, len(self._inputs))
            for index, each in enumerate(self._inputs):
                AudioTopic(each, outlet.send, expects_ours=False, part_of=(stream, index)).listen([self])

    def health(self) -> Health:
        topics = ", ".join(each.topic for each in self._inputs)
        if not self._is_needed:
            return OK, f"idle: the other nodes read {topics} themselves"
        return next(filter(None, (each.trouble() for each in self._inputs)), (OK, f"converting {topics}"))
