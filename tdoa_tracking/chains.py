"""The stages in their order: the tracking of one array or of a room of several, and then voices and people."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.front_end.intake import Cleaned, Intake
from tdoa_tracking.fusion.bearings import BearingModel
from tdoa_tracking.fusion.space import Space
from tdoa_tracking.fusion.stage import FusionStage
from tdoa_tracking.fusion.tuning import is_new_step, load_tuning
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.people.people import People
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.people.turns import TurnStage
from tdoa_tracking.separation.stage import SeparationStage
from tdoa_tracking.separation.toward import TowardConfig
from tdoa_tracking.separation.tuning import Tuning
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.trackers.hold import Hold
from tdoa_tracking.trackers.method import Method, Setup
from tdoa_tracking.trackers.placement import Placement, seen_from
from tdoa_tracking.trackers.sight import Sight
from tdoa_tracking.trackers.stage import TrackingStage
from tdoa_tracking.trackers.track import Update


@dataclass(slots=True)
class Tracked:
    updates: list[Update]  # in the fixed frame, if there is one
    findings: list[Finding]
    cleaned: Cleaned  # of the array that the voices come from...
    own_updates: Iterable[Update]  # ...and the tracks as it sees them


class ArrayChain:
    def __init__(self, method: Method, setup: Setup, hold: Hold, sight: Sight) -> None:
        self.voice_array, self._tracking = setup.array, TrackingStage(method, setup, sight)
        self._hold, self._centre = hold, setup.array.positions.mean(axis=0)
        self.intake = Intake(setup.array, setup.rate, self._tracking.detector.framing)

    def push(self, block: AudioBlock, placement: Placement | None, robot_speaks: bool) -> Tracked:
        cleaned, own = self.track(block, placement, robot_speaks)
        own = [self._hold.apply(update, self._centre, placement, self._tracking.sight.faces) for update in own]
        updates = [placement.update(update) for update in own] if placement else own
        return Tracked(updates, cleaned.findings, cleaned, own)

    def track(self, block: AudioBlock, placement: Placement | None, robot_speaks: bool) -> tuple[Cleaned, list[Update]]:
        cleaned, tracking = self.intake.push(block), self._tracking
        return cleaned, [tracking.update(found, placement, robot_speaks) for found in tracking.observe(cleaned)]

    def faults(self) -> list[Finding]:
        return self.intake.front_end.health.report.faults

    def why_nobody(self) -> str:
        return self._tracking.why_nobody(self.intake.front_end.health)


class RoomChain:
    """Each array has a chain of its own. The voices come from the first."""

    def __init__(self, method: Method, setup: Setup, hold: Hold, sight: Sight) -> None:
        room, self._hold, self._sight = setup.array, hold, sight
        self._members, self._poses = room.members, list(map(Placement.of_member, room.members))
        arrays = [member.in_shared_input() for member in room.members]
        self._chains = [ArrayChain(method, replace(setup, array=array), hold, sight) for array in arrays]
        self._models = [BearingModel(array, load_tuning("arrays")) for array in arrays]
        self.voice_array, self._centre = arrays[0], room.positions.mean(axis=0)
        self._new_fusion = partial(FusionStage, Space.of(room), setup.settings)
        self._fusion, self._time_s = self._new_fusion(), 0.0

    def push(self, block: AudioBlock, placement: Placement | None, robot_speaks: bool) -> Tracked:
        poses = [placement.after(pose) for pose in self._poses] if placement else self._poses
        heard = [chain.track(block, pose, robot_speaks) for chain, pose in zip(self._chains, poses, strict=True)]
        if heard[0][0].begins:
            self._fusion, self._time_s = self._new_fusion(), 0.0
        findings = self._by_array(cleaned.findings for cleaned, _ in heard)
        timed = sorted((u.time_s, index, at) for index, (_, own) in enumerate(heard) for at, u in enumerate(own))
        origin, updates = placement.point(self._centre) if placement else tuple(self._centre.tolist()), []
        for time_s, entries in itertools.groupby(timed, key=lambda entry: entry[0]):
            if is_new_step(self._time_s, time_s):
                for _, index, at in entries:
                    bearings = self._models[index].bearings(heard[index][1][at])
                    self._fusion.add(self._members[index].name, time_s, bearings.placed(poses[index]))
                update, found = self._fusion.update(time_s, origin)
                updates.append(self._hold.apply(update, origin, faces=self._sight.faces))
                findings += found
            self._time_s = time_s
        to_first, centre = poses[0].inverse(), self.voice_array.positions.mean(axis=0)
        own = (seen_from(centre, to_first.update(update)) for update in updates)  # only a separator needs them
        return Tracked(updates, sorted(findings, key=lambda finding: finding.time_s), heard[0][0], own)

    def faults(self) -> list[Finding]:
        own = self._by_array(chain.faults() for chain in self._chains)
        return own + [Finding(self._time_s, None, text) for text in [self._fusion.poses.trouble] if text]

    def why_nobody(self) -> str:
        reasons = [chain.why_nobody() for chain in self._chains]
        return reasons[0] if all(reasons) else ""

    def _by_array(self, findings: Iterable[list[Finding]]) -> list[Finding]:
        of_members = zip(self._members, findings, strict=True)
        return [each.of_array(member.name, member.first_channel) for member, own in of_members for each in own]


class VoiceChain:
    """The separator and, if there are `people`, the turns."""

    def __init__(
        self, array: MicrophoneArray, rate: int, tuning: Tuning | None, people: People | None, toward: str
    ) -> None:
        if people and toward:
            raise InputError("toward gives the voices of directions, not of people: ask for one or the other")
        self._toward = TowardConfig(toward)
        self._separation, self._turns, self._people = SeparationStage(array, rate, tuning), TurnStage(), people

    def push(self, tracked: Tracked) -> tuple[list[Voice], list[Turn]]:
        last_voices, last_turns = self.finish() if tracked.cleaned.begins else ([], [])
        voices = self._separation.push(tracked.cleaned, map(self._toward.update, tracked.own_updates))
        turns = self._identified(self._turns.push(tracked.updates, voices)) if self._people else []
        return last_voices + voices, last_turns + turns

    def finish(self) -> tuple[list[Voice], list[Turn]]:
        voices = self._separation.finish()
        turns = self._identified(self._turns.finish(voices))
        if self._people:
            self._people.lose_places()
        return voices, turns

    def _identified(self, turns: list[Turn]) -> list[Turn]:
        """Those that start or end. One that goes on only tells who is speaking."""
        identified = map(self._people.identify, turns) if self._people else ()
        return [turn for turn in identified if turn.ended or not len(turn.samples)]
