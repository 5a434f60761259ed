"""A node that publishes `audio` from a thread of its own, since sound does not wait for an executor."""

from __future__ import annotations

import threading
import time
from collections import deque
from functools import partial

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import AudioBlock, joined
from tdoa_tracking.audio.gathering import GatherConfig, Gathering
from tdoa_tracking.nodes.plumbing.base import ERROR, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.fair_subscription import PROMPT_S
from tdoa_tracking.nodes.plumbing.messages import audio_message
from tdoa_tracking.nodes.plumbing.topics import Outlet
from tdoa_tracking.nodes.sources.array_info import publish_array_info
from tdoa_tracking.settings.node_configs import PairInputConfig
from tdoa_tracking.support.parameters import Settings


class SourceNode(StageNode):
    def __init__(self, kind: str, own: Settings | None = None) -> None:
        super().__init__(kind, own)
        topic = PairInputConfig.pick(self.settings).topic
        self.outlet = Outlet(self, topic, msg.Audio, partial(audio_message, frame_id=self.array.frame_id))
        if topic == "audio":  # one pair's sound is not enough to track from
            publish_array_info(self)
        # Gathered runs for this process's nodes, each with the time at which it was complete.
        self._queue: deque[tuple[list[AudioBlock], float]] = deque(maxlen=QUEUE_DEPTH)
        self._gathering = Gathering(GatherConfig.pick(self.settings))
        self._gathered: list[AudioBlock] = []
        self._is_complete, self._leaves_process = False, True  # of the gathered run, and of the last block
        self._is_hand_over_due, self._turn_lock = False, threading.Lock()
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
        return sum(len(blocks) for blocks, _ in self._queue.copy()) >= QUEUE_DEPTH // 2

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
        self._queue.append((self._gathered, time.monotonic()))
        self._gathered, self._is_complete = [], False
        self._ask_for_turn()

    def _ask_for_turn(self) -> None:
        """One task at a time. With one for each block, they would pile up on a computer that is too slow."""
        with self._turn_lock:
            if self._queue and not self._is_hand_over_due:
                self._is_hand_over_due = True
                self.soon(self._hand_over)

    def _hand_over(self) -> None:
        until_s = time.monotonic() + PROMPT_S  # then the timers have their turn
        while self._queue and time.monotonic() < until_s:
            blocks, queued_s = self._queue.popleft()
            for block in joined(blocks):
                self.outlet.hand_over(block, time.monotonic() - queued_s)
        self._is_hand_over_due = False
        self._ask_for_turn()

    def _run(self) -> None:
        try:
            self.produce()
        except Exception as error:
            self.failure = error
