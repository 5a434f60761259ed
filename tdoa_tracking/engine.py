"""The one chain: front end, tracker, fusion for several arrays and, if asked, separator and people."""

from __future__ import annotations

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from tdoa_tracking.audio.block import AudioBlock, check_input, check_rate, checked_samples
from tdoa_tracking.chains import ArrayChain, RoomChain, VoiceChain
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.methods import TrackerChoice, find_method, is_fused
from tdoa_tracking.people.people import People
from tdoa_tracking.people.turn import Turn
from tdoa_tracking.separation.tuning import Tuning
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.parameters import Settings
from tdoa_tracking.trackers.hold import Hold
from tdoa_tracking.trackers.method import Method, Setup
from tdoa_tracking.trackers.placement import Placement
from tdoa_tracking.trackers.sight import Sight, View
from tdoa_tracking.trackers.track import Update


@dataclass(slots=True)
class Result:
    """What one block brought."""

    updates: list[Update]
    voices: list[Voice]
    findings: list[Finding]  #: faults of the channels or of the array file, as they begin and end
    turns: list[Turn] = field(default_factory=list)  #: those that start or end, if there are `people`


class Engine:
    """Each block is cleaned once. The results do not depend on how the stream is cut into blocks."""

    _chain: ArrayChain | RoomChain
    _expected: int  # the next sample
    _channels: int  # of the last block

    def __init__(
        self,
        array: MicrophoneArray,
        sample_rate: int,
        settings: Settings | None = None,
        *,
        tracker: str | Method = "default",
        seed: int = 0,
        separate: bool | Tuning = False,
        people: bool | People = False,
        toward: str = "",
    ) -> None:
        """`people` adds turns, and the voices that they need. `toward` is as the parameter of that name.

        A `Method` and a `Tuning` are for trying out a tracker or constants, and their types may change.
        """
        check_rate(sample_rate)
        self.array, self._separate, self._toward = array, separate or bool(toward), toward
        self._hold, self._sight, self._people_changes = Hold(), Sight(), -1
        self.people = People() if people is True else people or None
        self._setup = Setup(array, int(sample_rate), dict(settings or {}), TrackerChoice(seed=seed).seed)
        self._method = tracker if isinstance(tracker, Method) else find_method(tracker, self._setup.settings, array)
        self._begin()

    def push(
        self,
        samples: ArrayLike,
        start: int | None = None,
        *,
        rotation: ArrayLike | None = None,
        robot_speaks: bool = False,
    ) -> Result:
        """Take (samples, channels) with all the input's channels.

        `start` is the first sample's index in the stream, and by default follows on. A later one marks
        a gap, which tracks outlive. An earlier one begins a new stream.

        `rotation` is the 3 x 3 matrix from the array's frame to a fixed one during these samples.
        The updates' tracks are then given in that frame, while the voices' stay in the array's.

        `robot_speaks` says that these samples hold the robot's own voice, for an array with no playback channel.
        """
        block = AudioBlock(checked_samples(samples), self._setup.rate, self._expected if start is None else start)
        if block.samples.shape[1] != self._channels:
            check_input(self.array, block.samples.shape[1], "the audio")
        placement = None if rotation is None else Placement.of(rotation)
        self._expected, self._channels = block.end, block.samples.shape[1]

        tracked = self._chain.push(block, placement, robot_speaks)
        voices, turns = self._voices.push(tracked) if self._voices else ([], [])
        self._tell_hold()
        return Result(tracked.updates, voices, tracked.findings, turns)

    def attend(
        self,
        *,
        point: ArrayLike | None = None,
        track_id: int | None = None,
        person: int | str | None = None,
        seconds: float | None = None,
    ) -> None:
        """Keep one of the three primary, until `release` or for `seconds` of sound. `person` is an id or a name.

        `point` is in metres, in the frame of the updates.
        """
        self._tell_hold()
        self._hold.attend(point, track_id, person, seconds)

    def release(self) -> None:
        self._hold.release()

    def see(self, faces: ArrayLike, view: View | None = None) -> None:
        """Take each picture's faces as (faces, 3) in metres, in the frame of the updates, also when there are none."""
        self._sight.see(faces, view)

    def end_stream(self) -> Result:
        """The last piece of each voice, and the end of each turn. What is pushed after this is a new stream."""
        voices, turns = self._voices.finish() if self._voices else ([], [])
        self._begin()
        return Result([], voices, [], turns)

    def finish(self) -> list[Voice]:
        """The voices of `end_stream`."""
        return self.end_stream().voices

    @property
    def can_separate(self) -> bool:
        """Voices need a compact array, and pairs have none."""
        return not self._chain.voice_array.is_distributed

    def set_separating(self, wanted: bool) -> None:
        """Begins or ends the voices in mid-stream. The tracks are the same either way, and `people` keep them on."""
        if wanted != bool(self._separate) and not self.people:
            self._separate = wanted
            self._begin_separation()

    def faults(self) -> list[Finding]:
        """What is amiss now, whereas a result tells only of changes."""
        return self._chain.faults()

    def why_nobody(self) -> str:
        """Ask before `finish`. Empty if this stream has had a talker, or if a finding has given the cause."""
        return self._chain.why_nobody()

    def _tell_hold(self) -> None:
        if self.people and self.people.changes != self._people_changes:
            self._people_changes = self.people.changes
            self._hold.know(self.people.heard())

    def _begin(self) -> None:
        if is_fused(self._method, self.array):
            self._chain = RoomChain(self._method, self._setup, self._hold, self._sight)
        else:
            self._chain = ArrayChain(self._method, self._setup, self._hold, self._sight)
        self._begin_separation()
        self._expected, self._channels = 0, -1

    def _begin_separation(self) -> None:
        tuning, array = self._separate if isinstance(self._separate, Tuning) else None, self._chain.voice_array
        self._voices = (
            VoiceChain(array, self._setup.rate, tuning, self.people, self._toward)
            if self._separate or self.people
            else None
        )
