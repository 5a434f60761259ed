"""The topics `turns`, `turn_audio` and `people`, and the service `forget`."""

from __future__ import annotations

from typing import Any

import tdoa_tracking.msg as msg
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.base import LATCHED, QUEUE_DEPTH, StageNode
from tdoa_tracking.nodes.plumbing.messages import float_sequence, header, track_message
from tdoa_tracking.people.people import People
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.srv import Forget

AUDIO_DEPTH = 10  # DDS keeps so many turns, of up to 2 MB each


class PeopleOutput:
    def __init__(self, node: StageNode, people: People, frame_id: str) -> None:
        self._people, self._frame_id, self._stamp_ns, self._changes = people, frame_id, 0, -1
        self._turns = node.create_publisher(msg.Turn, node.room_topic("turns"), QUEUE_DEPTH)
        self._audio = node.create_publisher(msg.TurnAudio, node.room_topic("turn_audio"), AUDIO_DEPTH)
        self._everyone = node.create_publisher(msg.People, node.room_topic("people"), LATCHED)
        node.ros.create_service(Forget, node.room_topic("forget"), self._forget)

    def publish(self, turns: list[Turn], time_s: float, stamp_ns: int) -> None:
        """The stream's `time_s` was heard at `stamp_ns`."""
        self._stamp_ns = stamp_ns
        for turn in turns:
            start, end = (header(stamp_ns + round((at - time_s) * 1e9), "").stamp for at in (turn.start_s, turn.end_s))
            message = msg.Turn(
                header=header(stamp_ns, self._frame_id),
                id=turn.id,
                ended=turn.ended,
                start=start,
                end=end,
                person_id=msg.Turn.UNKNOWN if turn.person_id is None else turn.person_id,
                name=turn.name,
                track=track_message(turn.track),
            )
            self._turns.publish(message)
            if len(turn.samples) and self._audio.get_subscription_count():
                samples = float_sequence(turn.samples)
                self._audio.publish(msg.TurnAudio(turn=message, sample_rate=WORKING_RATE, samples=samples))
        self._publish_people()

    def _publish_people(self) -> None:
        if self._changes != self._people.changes:
            self._changes = self._people.changes
            people = [
                msg.Person(id=p.id, name=p.name, speaking=p.speaking, talk_time=p.talk_s, track=track_message(p.track))
                for p in self._people.heard()
            ]
            self._everyone.publish(msg.People(header=header(self._stamp_ns, self._frame_id), people=people))

    def _forget(self, request: Any, response: Any) -> Any:
        if (request.person_id >= 0) + bool(request.name) + request.everyone != 1:
            response.message = "give one of person_id, name and everyone"
        else:
            who = None if request.everyone else request.name or request.person_id
            response.success = self._people.forget(who) or request.everyone
            response.message = "" if response.success else "there is no such person"
            self._publish_people()
        return response
