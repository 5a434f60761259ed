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


class SourceNode(StageNode):
    def __init__(self, kind: str, own: Settings | None = None) -> None:
        super().__init__(kind, own)
        topic, to_message = (
            PairInputConfig.pick(self.settings).topic,
            partial(audio_message, frame_id=self.array.frame_id),
        )
        self.outlet = Outlet(self, topic, msg.Audio, to_message)
        self._queue: deque[list[AudioBlock]] = deque(maxlen=QUEUE_DEPTH)  # gathered runs, for this process's nodes
        self._gathering = Gathering(GatherConfig.pick(self.settings))
        self._gathered: list[AudioBlock] = []
        self._is_complete, self._leaves_process = False, True  # of the gathered run, and of the last block
        self._is_hand_over_due = False
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._run, daemon=True)
        self._health: Health = WARN, "no audio: waiting for subscribers"

    def produce(self) -> None:
        """Publish blocks until `stopping` is set."""
        raise NotImplementedError

    def may_wait(self, block: AudioBlock) -> bool:
        """Ask once of each block, as soon as it is there. If so, it may be published with the next."""
        if not self._gathering.holds(block):
            self._is_complete = True
        return not (self._is_complete or self._leaves_process)

    def publish(self, blocks: list[AudioBlock]) -> None:
        self._leaves_process = self.outlet.leaves_process
        for block in blocks if self._leaves_process else ():
            self.outlet.publish(block)
        self._gathered += blocks
        if self._is_complete:
            self._pass_on()
        self.count("blocks", len(blocks))

    @property
    def is_backed_up(self) -> bool:
        """Whether this process's nodes are so far behind that another block may be lost."""
        return sum(map(len, self._queue)) >= QUEUE_DEPTH // 2

    def announce(self, level: bytes, message: str) -> None:
        if self._health == (level, message):
            return
        self._health = level, message
        if self._gathered:  # the stream has ended while blocks gathered
            self._pass_on()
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

    def _pass_on(self) -> None:
        """A task takes all that waits. With one for each block, they would pile up on a computer that is too slow."""
        self._queue.append(self._gathered)
        self._gathered, self._is_complete = [], False
        if not self._is_hand_over_due:
            self._is_hand_over_due = True
            self.ros.executor.create_task(self._hand_over)

    def _hand_over(self) -> None:
        self._is_hand_over_due = False
        try:
            for _ in range(len(self._queue)):
                for block in self._queue.popleft():
                    self.outlet.hand_over(block)
        except Exception as error:  # an executor may keep a task's error to itself
            self.failure = error

    def _run(self) -> None:
        try:
            self.produce()
        except Exception as error:
            self.failure = error
