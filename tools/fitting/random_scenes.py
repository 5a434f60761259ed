"""Seeded scenes over many arrays, rooms and casts, as untidy as we can make them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from fitting import synthesis
from fitting.devices import out_of_round, recorded
from fitting.real_data import Site
from fitting.sounds import Sounds
from fitting.synthesis import RATE, log_uniform
from tdoa_tracking import Microphone, MicrophoneArray
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.furnished_room import Furnishing
from tdoa_tracking.evaluation.lifelike_casts import Stage
from tdoa_tracking.evaluation.scene import Role, Scene, around
from tdoa_tracking.evaluation.scenes import SCENES, head, line, ring
from tdoa_tracking.evaluation.simulation import Simulation, simulate
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.support.ndarrays import Floats

SECONDS = 9.0
TIMES = np.arange(round(SECONDS * RATE)) / RATE
_POSE_SAMPLES = 4096  # for which one who sits is taken to keep still


def random_recording(seed: int, sounds: Sounds, family: str, noisy_sites: Sequence[Site] = ()) -> Simulation:
    """In the family `din`, two people who keep still converse among many other sounds.

    In `heads`, the microphones are in a shell, and in `close` people stand side by side.
    Some other scenes take the array of a site, and its recorded noise.
    """
    rng = np.random.default_rng([seed, 100])
    has_real_noise = noisy_sites and family not in ("heads", "close") and rng.random() < 0.08
    site = noisy_sites[int(rng.integers(len(noisy_sites)))] if has_real_noise else None
    array = _centred(site.array) if site else _head(rng) if family == "heads" else _array(rng)
    while family == "close" and not Aperture.of(array).faces_up:
        array = _array(rng)
    aperture, span_m = Aperture.of(array), pdist(array.positions).max()
    is_line = aperture.axes == 1 or (aperture.axes == 2 and aperture.basis[2, 0] > 0.99)  # people are in front of it
    is_hall = rng.random() < 0.12
    size = rng.uniform((3.5, 3.5, 2.4), (9, 7, 3.4)) * (rng.uniform((1.5, 1, 1), (2.6, 2.2, 1.6)) if is_hall else 1)
    size[1] = max(size[1], 1.5 * span_m)
    centre, stage = _staging(size, span_m, is_line, is_hall, rng)
    if family == "close":
        stage, talkers = _shoulder_to_shoulder(stage, rng)
        roles = people(stage, "crowd" if rng.random() < 0.2 * talkers else "conversation", talkers, sounds, rng)
        roles = [_seated(role, sways=False) for role in roles]
    else:
        roles = _cast(stage, family, is_line, sounds, rng)
    sources = len(roles)
    if rng.random() < 0.08:
        ticks = synthesis.specks(len(TIMES), rng) * gain(rng, -20, -5)
        roles.append(Role(stage.seats(TIMES, 1, rng)[0], TIMES >= 0, sound=ticks, is_person=False))

    is_misplaced = rng.random() < (0.45 if len(array.microphones) == 3 else 0.15)
    conditions = Conditions(
        seconds=SECONDS,
        t60=0.0 if rng.random() < 0.03 else min(rng.uniform(0.15, 0.75) * (size.prod() / 110) ** 0.25 + 0.05, 1.5),
        snr=50 if site else snr_db(rng),
        machine_level=log_uniform(rng, 0.1, 0.7) * (rng.random() < 0.18),
        position_error_m=min(span_m * (rng.uniform(0.02, 0.17) if is_misplaced else rng.uniform(0, 0.02)), 0.03),
        gain_error_db=rng.uniform(0, 3),
    )
    scene = Scene(family, lambda *_: roles, array, tuple(size), tuple(centre), furnishing=random_furnishing(rng))
    recording = simulate(scene, conditions, seed)
    audio = recording.audio + real_noise(site, recording.audio, rng) if site else recording.audio
    return recorded(replace(recording, audio=audio, sources=recording.sources[recording.sources.id < sources]), rng)


def bare_recording(seed: int, sounds: Sounds) -> Simulation:
    """One of the product's own scenes in a bare room, where people walk fast and echoes are sharp."""
    rng = np.random.default_rng([seed, 103])
    scene = SCENES[rng.choice(["walker", "stations", "crossing", "turns"], p=[0.3, 0.3, 0.3, 0.1])]

    def cast(times: Floats, talkers: int, casting: Generator) -> list[Role]:
        return [replace(role, sound=sounds.voice(len(times), rng)) for role in scene.cast(times, talkers, casting)]

    return simulate(replace(scene, cast=cast), Conditions(seconds=SECONDS, t60=rng.uniform(0.3, 0.6)), seed)


def snr_db(rng: Generator) -> float:
    return float(rng.uniform(10, 35) if rng.random() < 0.75 else rng.uniform(2, 50))


def real_noise(site: Site, speech: Floats, rng: Generator) -> Floats:
    """Its level is taken above the rumble, which holds most of its power."""
    noise = site.read(site.noises[rng.integers(len(site.noises))])
    noise = noise[(rng.integers(len(noise)) + np.arange(len(speech))) % len(noise)]
    level = signal.sosfilt(signal.butter(2, 200, "high", fs=RATE, output="sos"), noise[:, 0]).std()
    return noise * float(speech.std() / level * gain(rng, -28, -5))


def people(stage: Stage, kind: str, talkers: int, sounds: Sounds, rng: Generator) -> list[Role]:
    """`kind` is a method of the stage. Some crowds are loudspeakers that never pause, and some people say one word."""
    never_pause = kind == "crowd" and rng.random() < 0.4
    is_terse, spread_db = kind in ("lecture", "conversation") and rng.random() < 0.15, rng.choice([3, 3, 7])
    roles = []
    for role in getattr(stage, kind)(TIMES, talkers, rng):
        sound = sounds.voice(len(TIMES), rng) * gain(rng, -spread_db, spread_db) * np.linalg.norm(role.path[0]) ** 0.5
        heading = role.heading + rng.uniform(-np.pi, np.pi) * (rng.random() < 0.25 and not never_pause)
        words = (TIMES + rng.uniform(0, 3)) % rng.uniform(1.5, 3) < rng.uniform(0.3, 0.7) if is_terse else True
        roles.append(replace(role, sound=sound, heading=heading, speaking=role.speaking & words | never_pause))
    return roles


def _cast(stage: Stage, family: str, is_line: bool, sounds: Sounds, rng: Generator) -> list[Role]:
    kind = rng.choice(["lecture", "conversation", "crowd", "passing"], p=[0.36, 0.37, 0.22, 0.05])
    talkers = int(rng.choice([1, 2, 3, 4, 5, 7], p=[0.14, 0.36, 0.28, 0.12, 0.06, 0.04]))
    if family == "din":
        kind, talkers = "conversation", min(talkers, 2)
    roles = people(stage, kind, min(talkers, 3) if is_line else talkers, sounds, rng)
    if kind in ("conversation", "crowd"):
        roles = [_seated(role, sways=rng.random() < 0.3) for role in roles]
    if kind == "lecture" and rng.random() < 0.2:
        roles = [_swinging(role, rng) for role in roles]
    if rng.random() < 0.1:
        roles = [replace(role, heading=None) for role in roles]
    if family == "din":
        roles = [replace(role, speaking=role.speaking & (rng.random() > 0.25)) for role in roles]
        return roles + [other for _ in range(rng.integers(1, 3)) for other in _other_sounds(stage, roles, sounds, rng)]
    if rng.random() < (0.45 if kind == "conversation" else 0.2):
        return roles * (rng.random() < 0.9) + _other_sounds(stage, roles, sounds, rng)
    return roles


def _shoulder_to_shoulder(stage: Stage, rng: Generator) -> tuple[Stage, int]:
    """For so many people, who face the array from 17 to 45 degrees apart."""
    talkers = int(rng.choice([2, 2, 2, 3, 4, 5, 7]))
    gap, middle = rng.uniform(0.3, 0.8 if talkers < 4 else 0.45), np.mean(stage.azimuths)
    azimuths = middle - 0.51 * gap * talkers, middle + 0.51 * gap * talkers
    return replace(stage, azimuths=azimuths, least_gap=gap, looking=0.3), talkers


def _swinging(role: Role, rng: Generator) -> Role:
    """From side to side, as when someone tries an array out, or the array itself is turned."""
    distance_m, height_m = np.hypot(*role.path[0, :2]), role.path[0, 2]
    turn = rng.uniform(0.3, 1.0) * np.sin(2 * np.pi * TIMES / rng.uniform(2, 6) + rng.uniform(0, 2 * np.pi))
    azimuth = np.clip(np.arctan2(role.path[0, 1], role.path[0, 0]), -0.4, 0.4) + turn
    return replace(role, path=around(azimuth, min(distance_m, 1.0), height_m), heading=azimuth + np.pi)


def _seated(role: Role, sways: bool) -> Role:
    """A pose that is held is far quicker to render."""
    held = np.arange(len(TIMES)) // _POSE_SAMPLES * _POSE_SAMPLES
    return replace(role, path=role.path[held * sways], heading=None if role.heading is None else role.heading[held])


def random_furnishing(rng: Generator) -> Furnishing:
    hard_walls = {*rng.permutation(6)[: rng.choice(4, p=[0.25, 0.3, 0.3, 0.15])].tolist(), *[5] * (rng.random() < 0.3)}
    return Furnishing(
        tuple(hard_walls),
        table_radius_m=rng.uniform(0.3, 1.2) * (rng.random() < 0.55),
        table_drop_m=log_uniform(rng, 0.01, 0.25),
        scatterers=int(rng.integers(0, 13)),
        smoothness=min(log_uniform(rng, 0.25, 1.3), 1.0),
        lobe_width=rng.uniform(0.7, 1.5),
        shadow_db=rng.uniform(0, 12) * (rng.random() < 0.25),
    )


def _centred(array: MicrophoneArray) -> MicrophoneArray:
    """With its channels in order, as a site's sound is read."""
    places = (array.positions - array.positions.mean(axis=0)).tolist()
    return MicrophoneArray(tuple(Microphone(index, tuple(place)) for index, place in enumerate(places)))


def _array(rng: Generator) -> MicrophoneArray:
    count, shape = int(rng.choice([3, 4, 6, 8], p=[0.15, 0.35, 0.2, 0.3])), rng.random()
    if shape < 0.03:
        return line(int(rng.choice([2, 3, 4])), log_uniform(rng, 0.15, 1.0))
    if shape < 0.2:
        return line(int(rng.choice([2, 4, 4, 5, 6, 8])), log_uniform(rng, 0.02, 0.13))
    radius_m = log_uniform(rng, *{3: (0.04, 0.13), 4: (0.028, 0.06), 6: (0.035, 0.07), 8: (0.05, 0.16)}[count])
    positions = ring(count, rng.uniform(0.12, 0.35) if shape > 0.93 else radius_m).positions
    if shape < 0.3:
        positions[:, 2] = radius_m * rng.uniform(0.3, 0.9) * (-1) ** np.arange(count)
    elif shape < 0.35:
        positions = Rotation.from_euler("y", rng.uniform(0.1, 0.3)).apply(positions)
    elif shape < 0.41:  # upright, round a screen
        positions = ring(max(count, 4), rng.uniform(0.06, 0.16)).positions[:, [2, 0, 1]]
    elif shape < 0.56 and count == 6:
        positions = np.vstack([positions, np.zeros(3)])
    return MicrophoneArray(tuple(Microphone(index, tuple(place)) for index, place in enumerate(positions.tolist())))


def _head(rng: Generator) -> MicrophoneArray:
    """Two ears, four on a tilted plane on top, or several all around."""
    kind, count = rng.random(), int(rng.choice([4, 4, 6, 8]))
    if kind < 0.2:
        directions = np.array([(0, 1, 0), (0, -1, 0)], float)
    elif kind < 0.65:
        front, back = rng.uniform(0.5, 1.1), rng.uniform(2.0, 2.6)
        crown = unit_vector(np.array([front, back, -back, -front]), rng.uniform(0.5, 1.1))
        directions = Rotation.from_euler("y", rng.uniform(-0.55, 0.55) * (rng.random() < 0.7)).apply(crown)
    else:
        heights = rng.uniform(0, 0.3) + rng.uniform(0, 0.5) * (-1) ** np.arange(count)
        directions = unit_vector(2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count, heights)
    return out_of_round(head(directions, rng.uniform(0.06, 0.1)), directions, rng)


def _staging(size: Floats, span_m: float, is_line: bool, is_hall: bool, rng: Generator) -> tuple[Floats, Stage]:
    """Where the array is, and where people are around it. Half of the arrays are near a wall."""
    centre, azimuths = np.append(size[:2] * rng.uniform(0.38, 0.62, 2), rng.uniform(0.6, 1.4)), (-np.pi, np.pi)
    if is_line or rng.random() < 0.4:
        centre[0], azimuths = rng.uniform(0.4, 1.3), (-1.25, 1.25) if is_line else (-1.6, 1.6)
        if not is_line and span_m < 0.4 and rng.random() < 0.5:
            centre[1], azimuths = rng.uniform(0.3, 1.0), (-0.2, 1.8)
    farthest_m = min(rng.uniform(0.8, 3.5) * (3 if is_hall else 1), 0.6 * size[0], 0.7 * size[1])
    if is_line and rng.random() < 0.4:
        farthest_m = rng.uniform(0.4, 1.2) + 0.2 * span_m
    nearest_m = max(farthest_m * rng.uniform(0.35, 0.8), 0.3, 0.35 * span_m)
    farthest_m = max(farthest_m, nearest_m)
    lowest_m = rng.uniform(0, 0.3) if is_line else rng.uniform(-0.1, 0.7)
    heights_m = np.array([lowest_m, lowest_m + rng.uniform(0, 0.4)]) * min(nearest_m, 1.1)
    if not is_line and rng.random() < 0.04:  # people lean over it
        nearest_m, farthest_m, heights_m = 0.15, 0.7, np.array([0.5, 1.0])
    looking, least_gap = rng.choice([0.2, 0.6, 1.0, 1.8], p=[0.3, 0.25, 0.2, 0.25]), rng.uniform(0.3, 1.0)
    return centre, Stage(azimuths, (nearest_m, farthest_m), tuple(heights_m), looking, rng.uniform(0.3, 1.6), least_gap)


def _other_sounds(stage: Stage, cast: list[Role], sounds: Sounds, rng: Generator) -> list[Role]:
    """Events here and there, a source that goes on and on, or the robot's own motors."""
    taken = np.array([np.arctan2(role.path[0, 1], role.path[0, 0]) for role in cast])
    voices_m = np.mean(stage.distances_m)

    def role(sound: Floats, distance_m: float, height_m: float) -> Role:
        trials = rng.uniform(*stage.azimuths, 4)
        azimuth = trials[np.argmin(np.cos(trials[:, None] - taken).max(axis=1))]
        path = around(np.full(len(TIMES), azimuth), distance_m, height_m)
        return Role(path, TIMES >= 0, sound=sound * distance_m / voices_m**0.5, is_person=False)

    def in_room(sound: Floats) -> Role:
        return role(sound, rng.uniform(0.5, 3), rng.uniform(-0.4, 0.7))

    kind = rng.random()
    if kind < 0.42:
        roles = []
        for _ in range(rng.integers(2, 5)):
            sound = np.zeros(len(TIMES) + 3 * RATE)
            for start in rng.integers(0, len(TIMES), rng.integers(1, 4)):
                event = sounds.event(rng)
                sound[start : start + len(event)] += event
            roles.append(in_room(sound[: len(TIMES)] * gain(rng, -18, 2)))
        return roles
    if kind < 0.82:
        return [in_room(sounds.background(len(TIMES), rng) * gain(rng, -18, 0))]
    return [
        role(sounds.motor(len(TIMES), rng) * gain(rng, -15, -2), rng.uniform(0.2, 0.4), rng.uniform(-0.4, 0.05))
        for _ in range(rng.integers(1, 3))
    ]


def gain(rng: Generator, low_db: float, high_db: float) -> float:
    return float(10 ** (rng.uniform(low_db, high_db) / 20))
