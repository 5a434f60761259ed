"""A node that publishes `audio` from a thread of its own, since sound does not wait for an executor."""

from __future__ import annotations

import threading

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.nodes.base import QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.messages import Anchor, audio_message


class SourceNode(StageNode):
    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.publisher = self.create_publisher(msg.Audio, "audio", QUEUE_DEPTH)
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)

    def produce(self) -> None:
        """Publish blocks until `stopping` is set."""
        raise NotImplementedError

    def publish(self, block: AudioBlock, anchor: Anchor) -> None:
        self.publisher.publish(audio_message(block, anchor.header(block.start, self.array.frame_id)))
        self.count("blocks")

    def stop(self) -> None:
        self.stopping.set()
        self.thread.join()

    def _run(self) -> None:
        try:
            self.produce()
        except Exception as error:
            self.failure = error
