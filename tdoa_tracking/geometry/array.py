"""A microphone array: where its microphones are, and which input channels they feed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.geometry.ambisonics import AXES, RADIUS_M
from tdoa_tracking.geometry.directions import rotation_matrix
from tdoa_tracking.geometry.groups import check_groups
from tdoa_tracking.geometry.response_table import ResponseTable
from tdoa_tracking.geometry.sphere import Sphere
from tdoa_tracking.support.ndarrays import Floats, Indices

SOUND_SPEED = 343.0  # m/s, in air at 20 degrees Celsius
MAX_CHANNELS = 256
_MOST_PLAYBACK_CHANNELS = 8
_SOUND_SPEEDS, _RADII_M = (100.0, 6000.0), (0.01, 0.5)
_REACHES = (0.7, 2.5)  # of a microphone from a sphere's centre, in radii
_MIN_SPACING_M = 0.001
_MAX_COMPACT_SPAN_M = 3.0

Point = tuple[float, float, float]
Box = tuple[Point, Point]  # its lowest and highest corner


def check_room(room: Box | None) -> None:
    if room is not None and not (np.shape(room) == (2, 3) and np.all(np.less(*room))):
        raise InputError("room: each value of min must be below that of max")


@dataclass(frozen=True)
class Microphone:
    channel: int  # 0-based, in the input
    position: Point  # metres


@dataclass(frozen=True)
class MicrophoneArray:
    """The contents of an array file, which docs/arrays.md describes."""

    microphones: tuple[Microphone, ...]
    frame_id: str = "mic_array"
    pairs: tuple[tuple[int, int], ...] | None = None
    room: Box | None = None
    facing: Point | None = None  # the side that a flat or linear array reports
    sample_rate: int = 0  # at which to open its device, if it matters
    device_channels: int = 0  # how many channels to open, likewise
    playback_channels: tuple[int, ...] = ()  # what the robot sends to its loudspeaker
    playback_optional: bool = False  # input that lacks those is taken too, with no cancelling
    sound_speed: float = SOUND_SPEED  # m/s
    baffle: Sphere | None = None  # a rigid head, with the microphones on or near its surface
    responses: ResponseTable | None = None  # as measured; it refines the positions and the baffle
    arrays: tuple[tuple[int, ...], ...] | None = None  # in a room: the indices of those that share a clock
    posed: tuple[Member, ...] = ()  # the same arrays, if each has a file or preset of its own; see `of_members`
    ambisonics: str = ""  # the input's encoding, if the microphones are virtual; see `of_ambisonics`
    raw_format: str = ""  # of samples with no header, as an ODAS file states it

    @classmethod
    def of_ambisonics(cls, encoding: str, channels: Sequence[int] = range(4)) -> MicrophoneArray:
        places = zip(channels, (RADIUS_M * AXES).tolist(), strict=True)
        return cls(tuple(Microphone(channel, (x, y, z)) for channel, (x, y, z) in places), ambisonics=encoding)

    @classmethod
    def of_members(cls, members: Sequence[Member], frame_id: str, room: Box | None = None) -> MicrophoneArray:
        microphones = tuple(each for member in members for each in member.in_room().microphones)
        ends = itertools.accumulate((len(member.array.microphones) for member in members), initial=0)
        groups = tuple(tuple(range(first, end)) for first, end in itertools.pairwise(ends))
        return cls(microphones, frame_id, room=room, arrays=groups, posed=tuple(members))

    def __post_init__(self) -> None:
        self._check_microphones()
        self._check_pairs()
        self._check_arrays()
        self._check_spacing()
        self._check_playback()
        self._check_surroundings()
        if self.sample_rate < 0 or (
            self.device_channels and not max(self.channels) < self.device_channels <= MAX_CHANNELS
        ):
            raise InputError("sample_rate must be positive, and device_channels above every microphone's channel")
        if not self.frame_id.isprintable():
            raise InputError(f"frame_id must be a name of printable characters, not {self.frame_id[:40]!a}")
        check_room(self.room)
        if self.facing is not None and not 0 < math.hypot(*self.facing) < math.inf:
            raise InputError("facing must be a direction, such as [0, 0, -1]")

    @property
    def positions(self) -> Floats:
        """(mics, 3), metres."""
        return np.array([microphone.position for microphone in self.microphones], dtype=float)

    @property
    def channels(self) -> list[int]:
        return [microphone.channel for microphone in self.microphones]

    @property
    def is_shaded(self) -> bool:
        """Whether waves arrive otherwise than in free air."""
        return bool(self.baffle or self.responses or self.ambisonics)

    @property
    def needed_channels(self) -> list[int]:
        own = [member.first_channel + channel for member in self.posed for channel in member.array.needed_channels]
        return own or self.channels + list(() if self.playback_optional else self.playback_channels)

    @property
    def is_distributed(self) -> bool:
        """Whether its microphones are spread over a room, so that tracks have positions."""
        return bool(self.pairs or self.arrays)

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The indices of each of `arrays`, and then of each pair that is in none of them."""
        grouped = {index for group in self.arrays or () for index in group}
        return [*(self.arrays or ()), *(pair for pair in self.pairs or () if pair[0] not in grouped)]

    @property
    def members(self) -> tuple[Member, ...]:
        """One for each of `groups`, if there are `arrays`."""
        groups = self.groups if self.arrays else []
        return self.posed or tuple(self._member(f"array_{index}", group) for index, group in enumerate(groups))

    def member(self, name: str) -> Member:
        """A single array is a room of one, by any name, whose pose is not known."""
        members = {member.name: member for member in self.members} or {name: Member(name, self, position=None)}
        if name not in members:
            raise InputError(f"there is no array '{name}': {choices_hint(name, members)}")
        return members[name]

    @property
    def synchronous_pairs(self) -> Indices:
        """(pairs, 2) indices of the microphones that share a clock."""
        return np.array(self.pairs or self._pairs_within_arrays())

    @property
    def shares_one_clock(self) -> bool:
        """Whether the pairs link every microphone to every other."""
        if self.arrays:
            return len(self.groups) == 1
        linked = {0}
        for _ in self.microphones:
            linked.update(*(pair for pair in self.pairs or () if linked.intersection(pair)))
        return self.pairs is None or len(linked) == len(self.microphones)

    def in_air(self) -> MicrophoneArray:
        """The array that has the same delays at the usual speed of sound, for which constants in metres are made."""
        scale = SOUND_SPEED / self.sound_speed

        def scaled(point: Point) -> Point:
            return scale * point[0], scale * point[1], scale * point[2]

        microphones = tuple(Microphone(each.channel, scaled(each.position)) for each in self.microphones)
        baffle = self.baffle and Sphere(scaled(self.baffle.centre), scale * self.baffle.radius)
        return replace(self, microphones=microphones, baffle=baffle, sound_speed=SOUND_SPEED)

    def at_positions(self, positions: Floats, baffle: Sphere | None) -> MicrophoneArray:
        """Without the measured responses, which were those of the old places."""
        places = zip(self.channels, positions.tolist(), strict=True)
        microphones = tuple(Microphone(channel, (x, y, z)) for channel, (x, y, z) in places)
        return replace(self, microphones=microphones, baffle=baffle, responses=None)

    def pair(self, index: int) -> MicrophoneArray:
        """One of `pairs` as an array of its own."""
        if not 0 <= index < len(self.pairs or ()):
            raise InputError(f"there is no pair {index}: the array file lists {len(self.pairs or ())}, counted from 0")
        return MicrophoneArray(
            tuple(self.microphones[end] for end in self.synchronous_pairs[index]),
            self.frame_id,
            sound_speed=self.sound_speed,
        )

    def with_microphones(self, indices: list[int]) -> MicrophoneArray:
        """Without the others, and without the pairs that they are in."""
        pairs = tuple(
            (indices.index(i), indices.index(j)) for i, j in self.pairs or () if i in indices and j in indices
        )
        if self.pairs and not pairs:
            raise InputError("no pair has both its microphones left")
        return replace(
            self,
            microphones=tuple(self.microphones[index] for index in indices),
            pairs=pairs or None,
            arrays=None,
            posed=(),
            responses=self.responses and self.responses.of_microphones(indices),
        )

    def with_first_pairs(self, count: int) -> MicrophoneArray:
        self.pair(count - 1)  # refuses too many
        return self.with_microphones(sorted(set(self.synchronous_pairs[:count].ravel().tolist())))

    def _pairs_within_arrays(self) -> list[tuple[int, int]]:
        groups = self.arrays or [tuple(range(len(self.microphones)))]
        return [pair for group in groups for pair in itertools.combinations(group, 2)]

    def _member(self, name: str, group: Sequence[int]) -> Member:
        """Its own device is taken to begin with its lowest channel."""
        chosen = [self.microphones[index] for index in group]
        first = min(each.channel for each in chosen)
        own = tuple(Microphone(each.channel - first, each.position) for each in chosen)
        alone = replace(self, microphones=own, pairs=None, arrays=None, room=None, device_channels=0)
        return Member(name, alone, first)

    def _check_arrays(self) -> None:
        if self.arrays is None:
            return
        check_groups(self.arrays, self.pairs or (), len(self.microphones))
        if self.is_shaded or self.playback_channels:
            raise InputError(
                "baffle, responses and playback_channels describe one array: give each array a file of its own, "
                "and list those files with their poses as `arrays`"
            )
        names = [member.name for member in self.posed]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two arrays are named '{twice[0]}': give each its own name")

    def _check_microphones(self) -> None:
        if not 2 <= len(self.microphones) <= MAX_CHANNELS:
            raise InputError(f"an array needs 2 to {MAX_CHANNELS} microphones, not {len(self.microphones)}")
        channels = self.channels
        for index, microphone in enumerate(self.microphones):
            if not 0 <= microphone.channel < MAX_CHANNELS:
                raise InputError(f"microphone {index}: channel must be from 0 to {MAX_CHANNELS - 1}")
            if (first := channels.index(microphone.channel)) != index:
                raise InputError(
                    f"microphones {first} and {index} both use channel {microphone.channel}: give each its own"
                )
            if len(microphone.position) != 3 or not all(map(math.isfinite, microphone.position)):
                raise InputError(f"microphone {index}: position must be three finite numbers")

    def _check_surroundings(self) -> None:
        if not _SOUND_SPEEDS[0] <= self.sound_speed <= _SOUND_SPEEDS[1]:
            raise InputError("sound_speed must be from {:g} to {:g} m/s, and is 343 in air".format(*_SOUND_SPEEDS))
        if self.responses and (count := self.responses.responses.shape[2]) != len(self.microphones):
            raise InputError(
                f"the response table has {count} microphones, not {len(self.microphones)}: calibrate again"
            )
        if not self.baffle:
            return
        if not _RADII_M[0] <= self.baffle.radius <= _RADII_M[1] or not all(map(math.isfinite, self.baffle.centre)):
            raise InputError("the sphere needs a finite centre, and a radius from {:g} to {:g} m".format(*_RADII_M))
        for index, microphone in enumerate(self.microphones):
            reach = math.dist(microphone.position, self.baffle.centre)
            if not _REACHES[0] <= reach / self.baffle.radius <= _REACHES[1]:
                raise InputError(
                    f"microphone {index} is {reach:.3f} m from the sphere's centre, far from its surface at "
                    f"{self.baffle.radius:g} m: check the centre, and that the radius is not a diameter"
                )

    def _check_playback(self) -> None:
        if len(self.playback_channels) > _MOST_PLAYBACK_CHANNELS:
            raise InputError(f"playback_channels can list up to {_MOST_PLAYBACK_CHANNELS} channels")
        for channel in self.playback_channels:
            if not 0 <= channel < (self.device_channels or MAX_CHANNELS) or self.playback_channels.count(channel) > 1:
                last = (self.device_channels or MAX_CHANNELS) - 1
                raise InputError(f"playback_channels must be different channels from 0 to {last}, not {channel}")
            if channel in self.channels:
                raise InputError(f"playback channel {channel} is also a microphone: name the loudspeaker's own")

    def _check_pairs(self) -> None:
        last = len(self.microphones) - 1
        for pair in self.pairs or ():
            if pair[0] == pair[1] or not all(0 <= index <= last for index in pair):
                raise InputError(f"pair {list(pair)} must be two different indices from 0 to {last}")

    def _check_spacing(self) -> None:
        for first, second in (
            [*(self.pairs or ()), *self._pairs_within_arrays()] if self.arrays else self.synchronous_pairs
        ):
            spacing = math.dist(self.microphones[first].position, self.microphones[second].position)
            if spacing < _MIN_SPACING_M:
                raise InputError(f"microphones {first} and {second} are at one point: check their positions")
            if spacing > _MAX_COMPACT_SPAN_M:
                raise InputError(
                    f"microphones {first} and {second} are {spacing:g} m apart, and the limit is "
                    f"{_MAX_COMPACT_SPAN_M:g} m: if the positions are millimetres or centimetres, give metres; "
                    "if they are several arrays, list the microphones that share a clock as `arrays` or `pairs`"
                )


@dataclass(frozen=True)
class Member:
    """One of a room's arrays, and its pose there."""

    name: str
    array: MicrophoneArray  # in its own frame, with the channels of its own device
    first_channel: int = 0  # where those begin in an input that holds all the arrays
    position: Point | None = (0.0, 0.0, 0.0)  # of its frame; None leaves the pose to tf2
    turn: Point = (0.0, 0.0, 0.0)  # roll, pitch and yaw, rad
    source: str = ""  # its preset or file

    @property
    def width(self) -> int:
        """How many channels it takes of an input that holds all the arrays."""
        return self.array.device_channels or max(*self.array.channels, *self.array.playback_channels) + 1

    @property
    def rotation(self) -> Floats:
        return rotation_matrix(*self.turn)

    def in_shared_input(self) -> MicrophoneArray:
        own, first = self.array, self.first_channel
        microphones = tuple(Microphone(first + each.channel, each.position) for each in own.microphones)
        playback = tuple(first + channel for channel in own.playback_channels)
        return replace(own, microphones=microphones, playback_channels=playback, device_channels=0)

    def in_room(self) -> MicrophoneArray:
        """With the shared input's channels, and without its measured responses."""
        own, rotation, shift = self.in_shared_input(), self.rotation, self.position or (0.0, 0.0, 0.0)
        baffle = own.baffle and Sphere(tuple((rotation @ own.baffle.centre + shift).tolist()), own.baffle.radius)
        facing = own.facing and tuple((rotation @ own.facing).tolist())
        return replace(own.at_positions(own.positions @ rotation.T + shift, baffle), facing=facing)
