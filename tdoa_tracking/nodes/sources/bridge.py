"""The bridge node: another package's audio topic to `audio`."""

from __future__ import annotations

from functools import partial

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.topic_formats import TopicConfig
from tdoa_tracking.nodes.plumbing.audio_topic import AudioTopic
from tdoa_tracking.nodes.plumbing.base import OK, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import audio_message
from tdoa_tracking.nodes.plumbing.topics import Outlet
from tdoa_tracking.nodes.sources.array_info import publish_array_info


class BridgeNode(StageNode):
    def __init__(self) -> None:
        super().__init__("bridge")
        self._input = Input(self, self.ros.resolve_topic_name(TopicConfig.pick(self.settings).topic or "audio"))
        self._is_needed = self._input.topic != self.ros.resolve_topic_name("audio")
        publish_array_info(self)
        if self._is_needed:
            outlet = Outlet(self, "audio", msg.Audio, partial(audio_message, frame_id=self.array.frame_id))
            AudioTopic(self._input, outlet.send, expects_ours=False).listen([self])

    def health(self) -> Health:
        if not self._is_needed:
            return OK, f"idle: the other nodes read {self._input.topic} themselves"
        return self._input.trouble() or (OK, f"converting {self._input.topic}")
