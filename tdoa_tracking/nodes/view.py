"""The view node: the live page, from the topics. While no browser is open, it subscribes to nothing."""

from __future__ import annotations

import time
from contextlib import ExitStack
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

import tdoa_tracking.msg as msg
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.nodes.plumbing.audio_input import ARRAY_FAULTS, AudioInput
from tdoa_tracking.nodes.plumbing.base import OK, POLL_S, QUEUE_DEPTH, Health, StageNode
from tdoa_tracking.nodes.plumbing.ego_motion import EgoMotion
from tdoa_tracking.nodes.plumbing.messages import StampedUpdate, read_voices
from tdoa_tracking.nodes.plumbing.people_input import PeopleInput
from tdoa_tracking.nodes.plumbing.track_topics import TrackInput
from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.trackers.default.tuning import FRAMING
from tdoa_tracking.view.access import ViewConfig
from tdoa_tracking.view.live import LiveState
from tdoa_tracking.view.serving import serving

_REPORT_LIFE_S = 3.0


class ViewNode(StageNode):
    def __init__(self) -> None:
        super().__init__("view")
        self._state = LiveState(self.array, self.ros.resolve_topic_name("audio"))
        self._audio = AudioInput(self, FRAMING, lambda cleaned: self._state.hear(cleaned.block))
        self._tracks, self._ego_motion = TrackInput(self, self._show), EgoMotion(self)
        self._people = PeopleInput(self, self._state.company.know, self._state.company.place)
        self._subscriptions: dict[str, Any] = {}
        self._reports: dict[str, tuple[float, str]] = {}  # of our nodes in trouble: when it came, and its words
        self._stack = ExitStack()
        self.every(POLL_S, self._connect)
        url = self._stack.enter_context(serving(self._state, ViewConfig.pick(self.settings)))
        self.ros.get_logger().info(f"the live page is at {url}")  # not on /diagnostics, which bags and dashboards keep

    def stop(self) -> None:
        self._stack.close()

    def health(self) -> Health:
        return OK, "showing the page" if self._state.is_watched else "idle: no browser"

    def _connect(self) -> None:
        state, watched = self._state, self._state.is_watched and not self.paused
        self._tracks.listen(watched)
        self._audio.listen(watched)
        self._people.listen(watched)
        self._subscribe(msg.Transcript, "transcripts", lambda m: state.company.quote(m.turn.person_id, m.text), watched)
        self._subscribe(DiagnosticArray, "/diagnostics", self._note_reports, watched)
        self._subscribe(
            msg.Voices, "voices", lambda m: state.speak(read_voices(m)), watched and bool(state.listened_ids)
        )
        if watched:
            state.has_voices = self.ros.count_publishers(self.ros.resolve_topic_name("voices")) > 0
            state.faults = self._faults()
        else:
            state.forget()

    def _subscribe(self, kind: type, topic: str, receive: Any, wanted: bool) -> None:
        if wanted and topic not in self._subscriptions:
            self._subscriptions[topic] = self.create_subscription(kind, topic, receive, QUEUE_DEPTH)
        elif not wanted and topic in self._subscriptions:
            self.destroy_subscription(self._subscriptions.pop(topic))

    def _show(self, stamped: StampedUpdate) -> None:
        """In the array's own frame, as the halo and the microphones are."""
        is_moved = stamped.frame_id != self.array.frame_id and stamped.frame_id == self._ego_motion.frame_id
        placement = self._ego_motion.placement(stamped.stamp_ns) if is_moved and stamped.update.tracks else None
        self._state.show(placement.inverse().update(stamped.update) if placement else stamped.update)

    def _note_reports(self, reports: Any) -> None:
        namespace = self.ros.get_namespace().rstrip("/") + "/"
        for status in reports.status:
            name = status.name.removeprefix(namespace)
            *parents, node = name.split("/")
            is_ours = node.partition("_")[0] in NODE_CONFIGS and len(parents) <= bool(self.array.arrays)
            if status.name.startswith(namespace) and is_ours and status.level != OK:
                self._reports[name] = time.monotonic(), status.message

    def _faults(self) -> list[Finding]:
        oldest_s, own = time.monotonic() - _REPORT_LIFE_S, list(map(self._by_array, self._audio.health.report.faults))
        self._reports = {name: report for name, report in self._reports.items() if report[0] > oldest_s}
        names = {words: name for name, (_, words) in self._reports.items()}  # several nodes often say the same
        return own + [
            Finding(0.0, None, f"{name}: {words}")
            for words, name in names.items()
            if not (own and words.startswith(ARRAY_FAULTS))
        ]

    def _by_array(self, finding: Finding) -> Finding:
        for member in self.array.members:
            if finding.channel in member.in_shared_input().channels:
                return finding.of_array(member.name, member.first_channel)
        return finding
