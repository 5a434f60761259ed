"""The tracker node's subscriptions to what the detection nodes found."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import tdoa_tracking.msg as msg
from tdoa_tracking.audio.block import check_rate
from tdoa_tracking.audio.continuity import Continuity
from tdoa_tracking.audio.topic_formats import stamp_ns
from tdoa_tracking.detection.delays import Delays
from tdoa_tracking.nodes.plumbing.base import ERROR, QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.plumbing.messages import read_activity, read_candidates, read_likelihood


class ObservationInput(Input):
    """Calls `begin(rate)` before a stream's first observation, and `receive` with each and its stamp."""

    def __init__(
        self, node: StageNode, topic: str, begin: Callable[[int], None], receive: Callable[[Any, int], None]
    ) -> None:
        super().__init__(node, topic)
        self._begin, self._receive, self._continuity = begin, receive, Continuity(0)

    def listen(self, kind: type, topic: str, handle: Callable[[Any], None]) -> None:
        def checked(message: Any) -> None:
            check_rate(message.sample_rate)
            handle(message)

        self.subscribe(kind, checked, topic=topic)

    def deliver(self, observation: Any, message: Any) -> None:
        end, rate = message.end_sample, message.sample_rate
        duration_s = max(end - self._continuity.end, 0) / rate
        if self._continuity.begins(end - 1, end, rate):  # frames overlap, so it goes by their newest sample
            self._begin(rate)
        self.in_time(duration_s, self._receive, observation, stamp_ns(message))


class LikelihoodInput(ObservationInput):
    def __init__(self, node: StageNode, begin: Callable[[int], None], receive: Callable[[Any, int], None]) -> None:
        super().__init__(node, "source_likelihood", begin, receive)
        self.listen(msg.SourceLikelihood, "source_likelihood", self._take)

    def _take(self, message: Any) -> None:
        self.deliver(read_likelihood(message, len(self.node.array.microphones)), message)


class DelaysInput(ObservationInput):
    """Joins the VAD's and the detector's messages of the same frame."""

    def __init__(self, node: StageNode, begin: Callable[[int], None], receive: Callable[[Any, int], None]) -> None:
        super().__init__(node, "tdoa_candidates", begin, receive)
        self._pairs = node.array.synchronous_pairs
        self._activities: dict[int, Any] = {}  # by end_sample, in order of arrival
        self._candidates: dict[int, Any] = {}
        self.listen(msg.VoiceActivity, "voice_activity", partial(self._take, self._activities))
        self.listen(msg.TdoaCandidates, "tdoa_candidates", partial(self._take, self._candidates))

    def _take(self, waiting: dict[int, Any], message: Any) -> None:
        end = message.end_sample
        waiting[end] = message
        if end in self._activities and end in self._candidates:
            activity, candidates = _pop_through(self._activities, end), _pop_through(self._candidates, end)
            time_s = end / candidates.sample_rate
            self.deliver(
                Delays(end, time_s, read_activity(activity), read_candidates(candidates, self._pairs)), candidates
            )
        elif len(waiting) > QUEUE_DEPTH:
            del waiting[next(iter(waiting))]
            self.complain(ERROR, "voice_activity and tdoa_candidates do not meet: do both nodes run, with one hop_s?")


def _pop_through(waiting: dict[int, Any], end: int) -> Any:
    """Earlier ones will find no partner now."""
    while (first := next(iter(waiting))) != end:
        del waiting[first]
    return waiting.pop(end)
