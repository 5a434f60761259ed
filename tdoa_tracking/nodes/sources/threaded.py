"""A node that publishes `audio` from a thread of its own, since sound does not wait for an executor."""

from __future__ import annotations

import threading
from collections import deque
from functools import partial

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.gathering import GatherConfig, Gathering
from tdoa_tracking.nodes.plumbing.base import ERROR, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.messages import audio_message
from tdoa_tracking.nodes.plumbing.topics import Outlet
from tdoa_tracking.settings.node_configs import PairInputConfig
from tdoa_tracking.support.parameters import Settings

_MOST_GATHERED = QUEUE_DEPTH // 4  # blocks


class SourceNode(StageNode):
    def __init__(self, kind: str, own: Settings | None = None) -> None:
        super().__init__(kind, own)
        topic, to_message = (
            PairInputConfig.pick(self.settings).topic,
            partial(audio_message, frame_id=self.array.frame_id),
        )
        self.outlet = Outlet(self, topic, msg.Audio, to_message)
        self._queue: deque[AudioBlock] = deque(maxlen=QUEUE_DEPTH)  # for the nodes of this process
        self._gathering = Gathering(GatherConfig.pick(self.settings))
        self._is_hand_over_due = False
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self._health: Health = WARN, "no audio: waiting for subscribers"

    def produce(self) -> None:
        """Publish blocks until `stopping` is set."""
        raise NotImplementedError

    def publish(self, block: AudioBlock) -> None:
        self.outlet.publish(block)
        self._queue.append(block)
        if not self._gathering.holds(block) or len(self._queue) > _MOST_GATHERED:
            self._wake_executor()
        self.count("blocks")

    @property
    def is_backed_up(self) -> bool:
        """Whether this process's nodes are so far behind that another block may be lost."""
        return len(self._queue) >= QUEUE_DEPTH // 2

    def announce(self, level: bytes, message: str) -> None:
        if self._health == (level, message):
            return
        self._health = level, message
        if self._queue:  # the stream has ended while blocks gathered
            self._wake_executor()
        if level == ERROR:
            self.ros.get_logger().error(message)
        else:
            self.ros.get_logger().info(message)

    def health(self) -> Health:
        return self._health

    def start(self) -> None:
        self.thread.start()

    def stop(self) -> None:
        self.stopping.set()
        if self.thread.ident:
            self.thread.join()

    def _wake_executor(self) -> None:
        """A task takes all that waits. With one for each block, they would pile up on a computer that is too slow."""
        if not self._is_hand_over_due:
            self._is_hand_over_due = True
            self.ros.executor.create_task(self._hand_over)

    def _hand_over(self) -> None:
        self._is_hand_over_due = False
        try:
            for _ in range(len(self._queue)):
                self.outlet.hand_over(self._queue.popleft())
        except Exception as error:  # an executor may keep a task's error to itself
            self.failure = error

    def _run(self) -> None:
        try:
            self.produce()
        except Exception as error:
            self.failure = error
