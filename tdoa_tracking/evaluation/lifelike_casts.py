"""People who behave as people do: they sway, look about, pace, pause, and cut in on each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from tdoa_tracking.evaluation.scene import LEAD_IN_S, Loudspeaker, Role, around
from tdoa_tracking.support.ndarrays import Flags, Floats

_SWAY_M = 0.03


@dataclass(frozen=True)
class Stage:
    """Where people may be, as seen from the array. Each method below is a scene's `cast`."""

    azimuths: tuple[float, float] = (-np.pi, np.pi)
    distances_m: tuple[float, float] = (1.0, 2.3)
    heights_m: tuple[float, float] = (0.3, 0.8)  # of the mouths, over the array
    looking: float = 0.8  # rad: how far gazes stray from the array
    speed_mps: float = 0.7  # of those who walk
    least_gap: float = 0.7  # rad between those who stay put

    def lecture(self, times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
        """One talker paces and stops, and walks on through their pauses."""
        return [self._role(times, self._pacing(times, rng), _segments(times, LEAD_IN_S, rng), rng)]

    def conversation(self, times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
        """Turns of any length, which may overlap a little."""
        floors, start_s, talker = np.zeros((talkers, len(times)), bool), LEAD_IN_S, 0
        while start_s < times[-1]:
            end_s = start_s + rng.uniform(1.0, 3.2)
            floors[talker] |= (start_s < times) & (times < end_s)
            start_s = end_s + (rng.uniform(-0.15, 0.5) if rng.random() < 0.7 else rng.uniform(0.5, 2.0))
            talker = (talker + int(rng.integers(1, max(talkers, 2)))) % talkers
        seats = self.seats(times, talkers, rng)
        return [self._role(times, seat, floor, rng) for seat, floor in zip(seats, floors, strict=True)]

    def interrupting(self, times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
        """People converse while the robot talks on, some 12 dB louder, through a loudspeaker that distorts."""
        people = self.conversation(times, talkers, rng)
        place = around(np.full(len(times), rng.uniform(-np.pi, np.pi)), 0.12, -0.08)
        loudspeaker = Loudspeaker(0.6, rng.uniform(0.01, 0.2), rng.uniform(0.1, 0.35))
        return [*people, Role(place, _segments(times, 0.2, rng), is_person=False, loudspeaker=loudspeaker)]

    def crowd(self, times: Floats, talkers: int, rng: np.random.Generator) -> list[Role]:
        """All talk at once."""
        starts_s = LEAD_IN_S + np.append(0, rng.uniform(0, 0.25 * times[-1], talkers - 1))
        return [
            self._role(times, seat, _segments(times, start_s, rng), rng)
            for seat, start_s in zip(self.seats(times, talkers, rng), starts_s, strict=True)
        ]

    def passing(self, times: Floats, _talkers: int, rng: np.random.Generator) -> list[Role]:
        """Two talk at once, and one walks past the other, who may walk too."""
        meeting, meeting_s = rng.uniform(*self.azimuths), rng.uniform(0.35, 0.65) * times[-1]
        rate = rng.choice([-1, 1]) * rng.uniform(0.12, 0.35)
        roles = []
        for own_rate, distance_m in zip(
            (rate, -rate * rng.integers(2)), rng.permutation(self.distances_m), strict=True
        ):
            path = around(meeting + own_rate * (times - meeting_s), distance_m, rng.uniform(*self.heights_m))
            roles.append(self._role(times, path, times > LEAD_IN_S + rng.uniform(0, 1), rng))
        return roles

    def seats(self, times: Floats, count: int, rng: np.random.Generator) -> list[Floats]:
        low, high = self.azimuths
        gap = min(self.least_gap, (high - low) / count)
        spare = (high - low - gap * count) * rng.uniform(0.1, 1)
        azimuths = gap * np.arange(count) + np.sort(rng.uniform(0, spare, count))
        azimuths += low + gap / 2 + rng.random() * (high - low - gap - azimuths[-1])
        return [
            around(np.full(len(times), azimuth), rng.uniform(*self.distances_m), rng.uniform(*self.heights_m))
            for azimuth in rng.permutation(azimuths)
        ]

    def _pacing(self, times: Floats, rng: np.random.Generator) -> Floats:
        stops = [(0.0, rng.uniform(*self.azimuths), rng.uniform(*self.distances_m))]  # time, azimuth, distance
        bounds = (-np.inf, np.inf) if np.ptp(self.azimuths) > 6 else self.azimuths
        while stops[-1][0] < times[-1]:
            time_s, azimuth, distance_m = stops[-1]
            to_azimuth, to_m = float(np.clip(azimuth + rng.uniform(-2, 2), *bounds)), rng.uniform(*self.distances_m)
            length_m = np.hypot((to_azimuth - azimuth) * (distance_m + to_m) / 2, to_m - distance_m)
            stops.append((time_s + 0.6 + length_m / self.speed_mps, to_azimuth, to_m))
            if rng.random() < 0.5:
                stops.append((stops[-1][0] + rng.uniform(0.5, 2.5), to_azimuth, to_m))
        knots = np.array(stops)
        azimuths, distances_m = PchipInterpolator(knots[:, 0], knots[:, 1:])(times).T
        return around(azimuths, distances_m, rng.uniform(*self.heights_m))

    def _role(self, times: Floats, path: Floats, speaking: Flags, rng: np.random.Generator) -> Role:
        path = path + _SWAY_M * rng.random() * np.column_stack([_wander(times, 1.5, rng) for _ in range(3)])
        to_array = np.arctan2(-path[:, 1], -path[:, 0])
        return Role(path, speaking, to_array + self.looking * _wander(times, 1.8, rng))


def _wander(times: Floats, period_s: float, rng: np.random.Generator) -> Floats:
    """A smooth curve through standard normal values."""
    knots = np.arange(0, times[-1] + 2 * period_s, period_s)
    curve: Floats = PchipInterpolator(knots, rng.standard_normal(len(knots)))(times)
    return curve


def _segments(times: Floats, start_s: float, rng: np.random.Generator) -> Flags:
    count = int(times[-1] / 2) + 2
    lengths_s = np.column_stack([rng.uniform(2, 7, count), rng.uniform(0.2, 1.5, count)]).ravel()
    speaking: Flags = np.searchsorted(start_s + np.append(0, np.cumsum(lengths_s)), times) % 2 == 1
    return speaking
