"""Seeded scenes from a site: people who speak through its measured responses, or one of its recordings."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from fitting.devices import in_order, recorded
from fitting.measured_room import MeasuredRoom
from fitting.random_scenes import TIMES, gain, people, real_noise, snr_db
from fitting.real_data import Site
from fitting.sounds import Sounds
from fitting.synthesis import RATE
from tdoa_tracking import MicrophoneArray
from tdoa_tracking.evaluation.lifelike_casts import Stage
from tdoa_tracking.evaluation.room import diffuse_noise
from tdoa_tracking.evaluation.scene import Role
from tdoa_tracking.evaluation.series import read_truth
from tdoa_tracking.evaluation.simulation import Simulation, dry_voices, truth_of
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.support.ndarrays import Floats

_LEAST_GAP = 0.4  # in cosines, between two who sit
_MOST_MICROPHONES, _TRIES = 8, 20
_LEAST_LEVEL = 0.6  # the cosine of an array's tilt


def real_recording(seed: int, sounds: Sounds, site: Site) -> Simulation:
    rng = np.random.default_rng([seed, 101])
    if site.recordings and (not site.responses or rng.random() < 0.5):
        path = site.recordings[rng.integers(len(site.recordings))]
        truth, audio = read_truth(path.with_suffix(".csv")), site.read(path)
        truth = replace(truth, id=np.unique(truth.id, return_inverse=True)[1], elevation=np.nan_to_num(truth.elevation))
        return Simulation(in_order(site.array), RATE, audio, truth, truth, np.zeros((0, len(audio))))

    rows = _some_microphones(site.array, rng)
    array, room = in_order(site.array.with_microphones(rows)), MeasuredRoom(site, rows)
    roles = _cast(site, array, sounds, rng)
    dry = dry_voices(roles, (), RATE, rng)
    parts = [room.render(sound, role.path, role.heading) for sound, role in zip(dry, roles, strict=True)]
    heard = np.sum(parts, axis=(0, 1))
    if site.noises:
        heard += real_noise(site, heard, rng)[:, rows]
    else:
        noise = diffuse_noise(waves_of(array), len(heard), RATE, rng) + 0.18 * rng.standard_normal(heard.shape)
        heard += noise * heard.std() * 10 ** (-snr_db(rng) / 20)
    voices = np.array([direct[:, 0] for (direct, _), role in zip(parts, roles, strict=True) if role.is_person])

    centre, turn = array.positions.mean(axis=0), _levelling(array)
    paths = [(role.path - centre) @ turn.T for role in roles]
    if not array.is_shaded:
        array = array.at_positions((array.positions - centre) @ turn.T, None)
    sources = truth_of(dry, paths, np.zeros(3), RATE)
    return recorded(Simulation(array, RATE, heard, sources[sources.id < len(voices)], sources, voices), rng)


def two_at_once(site: Site, speech_files: list[Path], seed: int) -> Simulation:
    """They keep still and face the first microphones of the array, 25 dB above its noise."""
    rng, rows = np.random.default_rng(seed), list(range(min(len(site.array.microphones), _MOST_MICROPHONES)))
    array = in_order(site.array.with_microphones(rows))
    roles = [Role(site.places[[seat] * len(TIMES)], TIMES > 0.5) for seat in _seats(site, array, rng)[:2]]
    dry, room = dry_voices(roles, speech_files, RATE, rng), MeasuredRoom(site, rows)
    parts = np.array([room.render(sound, role.path, None) for sound, role in zip(dry, roles, strict=True)])
    heard = parts.sum(axis=(0, 1))
    heard += 0.056 * heard.std() * diffuse_noise(waves_of(array), len(heard), RATE, rng)
    truth = truth_of(dry, [role.path for role in roles], array.positions.mean(axis=0), RATE)
    return Simulation(array, RATE, 0.5 * heard / np.abs(heard).max(), truth, truth, parts[:, 0, :, 0])


def _some_microphones(array: MicrophoneArray, rng: Generator) -> list[int]:
    """Parts of one array stand for other arrays. An upright part is of no use, as it mirrors the talkers."""
    count = len(array.microphones)
    if count <= 3 or array.is_shaded or (count <= _MOST_MICROPHONES and rng.random() < 0.3):
        return list(range(count))
    for _ in range(_TRIES):
        size = min(int(rng.choice([3, 4, 4, 5, 6, 8])), count)
        window = min(3 * size, count)  # of neighbours in the file, which keeps a part of a long line short
        rows = sorted((rng.integers(count - window + 1) + rng.permutation(window)[:size]).tolist())
        aperture = Aperture.of_positions(array.positions[rows])
        if aperture.axes == 3 or np.linalg.norm(aperture.basis[aperture.axes :, 2]) > _LEAST_LEVEL:
            return rows
    return list(range(count))


def _levelling(array: MicrophoneArray) -> Floats:
    """The rotation that lays a flat array level, and a line along y, as they are mostly mounted."""
    aperture = Aperture.of(array)
    if aperture.axes == 3 or array.is_shaded:
        return np.eye(3)
    wanted, own = ((0, 0, 1), aperture.basis[2]) if aperture.axes == 2 else ((0, 1, 0), aperture.basis[0])
    rotation: Floats = Rotation.align_vectors([wanted], [own * np.copysign(1, own @ wanted)])[0].as_matrix()
    return rotation


def _seats(site: Site, array: MicrophoneArray, rng: Generator) -> list[int]:
    """Measured places that the array can tell apart."""
    centre, aperture = array.positions.mean(axis=0), Aperture.of(array)
    ways = (site.places - centre) / np.linalg.norm(site.places - centre, axis=1, keepdims=True)
    cosines, seats = ways @ aperture.basis[: aperture.axes].T, list[int]()
    for index in rng.permutation(len(ways)):
        if all(np.linalg.norm(cosines[index] - cosines[other]) > _LEAST_GAP for other in seats):
            seats.append(index)
    return seats


def _cast(site: Site, array: MicrophoneArray, sounds: Sounds, rng: Generator) -> list[Role]:
    """People come first. Each takes the stage's speech and gaze to a measured place, or walks among those."""
    centre, seats = array.positions.mean(axis=0), _seats(site, array, rng)
    kind = rng.choice(["lecture", "conversation", "crowd"], p=[0.35, 0.35, 0.3])
    stage, roles = Stage(looking=rng.choice([0.1, 0.6, 1.0, 1.8])), []
    for role, seat in zip(
        people(stage, kind, min(int(rng.integers(2, 5)), len(seats)), sounds, rng), seats, strict=False
    ):
        path = _walk(site.places, seat, centre, rng) if kind == "lecture" else site.places[[seat] * len(TIMES)]
        heading = role.heading + np.arctan2(*(centre - path).T[1::-1]) - np.arctan2(*-role.path.T[1::-1])
        roles.append(replace(role, path=path, heading=heading))
    if len(seats) > len(roles) and kind == "conversation" and rng.random() < 0.5:
        other = sounds.background(len(TIMES), rng) * gain(rng, -14, -1)
        roles.append(Role(site.places[[seats[-1]] * len(TIMES)], TIMES >= 0, sound=other, is_person=False))
    return roles


def _walk(places: Floats, first: int, centre: Floats, rng: Generator) -> Floats:
    """To a near place that they have not just left, again and again, with stops. The speed suits the distance."""
    speed_mps = rng.uniform(0.15, 0.55) * np.linalg.norm(places - centre, axis=1).mean()
    visited, times_s = [first], [0.0]
    while times_s[-1] < TIMES[-1]:
        gaps_m = np.linalg.norm(places - places[visited[-1]], axis=1)
        near = [index for index in np.argsort(gaps_m) if index not in visited[-6:]][:2] or [visited[0]]
        stops = rng.random() < 0.12 * gaps_m[near[0]] / speed_mps or not gaps_m[near[0]]
        visited.append(visited[-1] if stops else int(rng.choice(near)))
        times_s.append(times_s[-1] + (rng.uniform(0.5, 2) if stops else gaps_m[visited[-1]] / speed_mps))
    return np.column_stack([np.interp(TIMES, times_s, coordinate) for coordinate in places[visited].T])
