"""Seeded scenes of several arrays, or of pairs, spread over a room."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.interpolate import PchipInterpolator
from scipy.spatial.distance import cdist

from fitting.measured_room import MeasuredRoom
from fitting.random_scenes import SECONDS, TIMES, gain
from fitting.real_data import Site
from fitting.sounds import Sounds
from fitting.synthesis import RATE
from tdoa_tracking import Microphone, MicrophoneArray
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.furnished_room import Furnishing
from tdoa_tracking.evaluation.lifelike_casts import Stage
from tdoa_tracking.evaluation.scene import Role, Scene
from tdoa_tracking.evaluation.scenes import line, ring
from tdoa_tracking.evaluation.simulation import Simulation, simulate, truth_of
from tdoa_tracking.geometry.directions import rotation_matrix
from tdoa_tracking.support.ndarrays import Floats

LAYOUTS = ("two arrays", "more arrays", "one table", "measured", "ceiling pairs", "wall pairs", "table pairs")
_CASTS = ("lecture", "conversation", "crowd")
_POSE_SAMPLES = 4096  # for which one who sits is taken to keep still


def layout_of(seed: int) -> str:
    return LAYOUTS[seed % len(LAYOUTS)]


def network_recording(seed: int, sounds: Sounds, sites: list[Site]) -> Simulation:
    """In the layout `measured`, each array hears through the responses of one of `sites`, turned its own way."""
    rng, layout = np.random.default_rng([seed, 104]), layout_of(seed)
    size = rng.uniform((5, 4, 2.6), (8.5, 6, 3.2))
    site = sites[seed // len(LAYOUTS) % len(sites)] if layout == "measured" else None
    parts = _parts(layout, size, site, rng)
    stated = [part + rng.normal(0, 0.01, 3) for part in parts]  # as with a tape measure
    roles = _cast(_CASTS[seed // len(LAYOUTS) % len(_CASTS)], layout, size, parts, sounds, rng)
    array = _room_array(parts, size)
    if site:
        recording = _measured(array, parts, roles, site, rng)
    else:
        furnishing = Furnishing(
            tuple(rng.permutation(6)[: rng.integers(3)].tolist()),
            table_radius_m=rng.uniform(0.3, 0.9) * ("table" in layout or ("arrays" in layout and rng.random() < 0.5)),
            smoothness=rng.uniform(0.4, 1),
        )
        scene = Scene(layout, lambda *_: roles, array, tuple(size), None, furnishing=furnishing)
        conditions = Conditions(seconds=SECONDS, t60=rng.uniform(0.25, 0.6), snr=rng.uniform(15, 30), gain_error_db=2)
        recording = simulate(scene, conditions, seed)
    array = _room_array(stated, size)
    if "pairs" in layout:
        array = replace(array, arrays=None, pairs=tuple((first, second) for first, second in array.groups))
    return replace(recording, array=replace(array, room=None) if layout == "one table" else array)


def _room_array(parts: list[Floats], size: Floats) -> MicrophoneArray:
    places = np.vstack(parts).tolist()
    groups = np.split(np.arange(len(places)), np.cumsum([len(part) for part in parts])[:-1])
    return MicrophoneArray(
        tuple(Microphone(channel, tuple(place)) for channel, place in enumerate(places)),
        "room",
        room=((0, 0, 0), tuple(size.tolist())),
        arrays=tuple(tuple(group.tolist()) for group in groups),
    )


def _parts(layout: str, size: Floats, site: Site | None, rng: Generator) -> list[Floats]:
    """Each array's or pair's (mics, 3) in the room."""

    def placed(own: Floats, place: Floats, height_m: float, yaw: float | None = None) -> Floats:
        rotation = rotation_matrix(0, 0, rng.uniform(-np.pi, np.pi) if yaw is None else yaw)
        positions: Floats = (own - own.mean(axis=0)) @ rotation.T + (*place, height_m)
        return positions

    def round_the_room(count: int, reach: float) -> tuple[Floats, Floats]:
        turns = rng.uniform(-np.pi, np.pi) + (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * 2 * np.pi / max(
            count, 3
        )
        return size[:2] / 2 * (1 + reach * np.column_stack([np.cos(turns), np.sin(turns)])), turns

    middle = size[:2] * rng.uniform(0.4, 0.6, 2)
    if layout == "one table":
        return [placed(ring(8, 0.1).positions, middle + np.array([x, 0]), 0.8) for x in (-0.4, 0.4)]
    if layout == "table pairs":
        corners = np.array([(-1, -0.75), (1, -0.75), (1, 0.75), (-1, 0.75)]) * rng.uniform(0.5, 0.85)
        height_m = rng.uniform(0.8, 1.2)
        return [placed(line(2, 0.5).positions, middle + corner, height_m) for corner in corners]
    if layout == "ceiling pairs":
        columns = int(rng.integers(2, 6))
        cells = np.array([((x + 0.5) / columns, y) for x in range(columns) for y in (0.25, 0.75)])
        return [placed(line(2, 0.5).positions, place, size[2] - 0.25) for place in cells * size[:2]]
    if layout == "wall pairs":
        pair = line(2, rng.uniform(0.15, 0.35)).positions
        return [
            placed(pair, place, 1.5, yaw)
            for place, yaw in zip(*round_the_room(int(rng.integers(3, 7)), 0.85), strict=True)
        ]
    count = {"two arrays": 2, "measured": int(rng.integers(2, 4))}.get(layout) or int(rng.integers(3, 6))
    kinds = [ring(4, 0.032), ring(4, 0.032), ring(4, 0.04), ring(6, 0.0463), ring(8, 0.08), line(4, 0.05)]
    parts = []
    for place, yaw in zip(*round_the_room(count, rng.uniform(0.55, 0.8)), strict=True):
        kind = site.array if site else kinds[rng.integers(len(kinds))]
        parts.append(placed(kind.positions, place, rng.uniform(0.75, 1.2), yaw if kind is kinds[-1] else None))
    return parts


def _cast(kind: str, layout: str, size: Floats, parts: list[Floats], sounds: Sounds, rng: Generator) -> list[Role]:
    """A stage's timing, at places all over the room. The lecturer walks, and half of the crowds have a walker."""
    centres = np.array([part.mean(axis=0)[:2] for part in parts])
    spots = size[:2] * rng.uniform(0.12, 0.88, (400, 2))
    spots = spots[cdist(spots, centres).min(axis=1) > 0.6]
    if "table" in layout:
        spots = spots[np.linalg.norm(spots - centres.mean(axis=0), axis=1) < 2.1]
    roles, taken = [], np.full((1, 2), np.inf)
    for index, role in enumerate(getattr(Stage(), kind)(TIMES, int(rng.integers(2, 4)), rng)):
        spot = spots[np.argmax(np.minimum(cdist(spots, taken).min(axis=1), 1.1))]
        taken, height_m = np.vstack([taken, spot]), rng.uniform(1.15, 1.75)
        gaze = rng.uniform(-1, 1) * rng.choice([0.6, np.pi])
        looks = role.heading - np.arctan2(-role.path[:, 1], -role.path[:, 0]) + gaze
        if kind == "lecture" or (kind == "crowd" and index == 0 and rng.random() < 0.5):
            floor = _walk(spot, spots, rng)
        else:
            floor, looks = np.tile(spot, (len(TIMES), 1)), looks[np.arange(len(TIMES)) // _POSE_SAMPLES * _POSE_SAMPLES]
        heading = np.arctan2(*(centres.mean(axis=0) - floor).T[::-1]) + looks
        path = np.column_stack([floor, np.full(len(TIMES), height_m)])
        roles.append(Role(path, role.speaking, heading, sounds.voice(len(TIMES), rng) * gain(rng, -3, 3)))
    return roles


def _walk(start: Floats, spots: Floats, rng: Generator) -> Floats:
    stops, times_s, speed_mps = [start], [0.0], rng.uniform(0.25, 0.8)
    while times_s[-1] < SECONDS:
        stops.append(stops[-1] if rng.random() < 0.2 else spots[rng.integers(len(spots))])
        times_s.append(times_s[-1] + 0.8 + float(np.linalg.norm(stops[-1] - stops[-2])) / speed_mps)
    path: Floats = PchipInterpolator(times_s, stops)(TIMES)
    return path


def _measured(array: MicrophoneArray, parts: list[Floats], roles: list[Role], site: Site, rng: Generator) -> Simulation:
    own, heard = site.array.positions, []
    room = MeasuredRoom(site, list(range(len(own))))
    dry = [role.sound * role.speaking for role in roles if role.sound is not None]
    for part in parts:
        rotation = np.linalg.lstsq((own - own.mean(axis=0))[:, :2], (part - part.mean(axis=0))[:, :2], rcond=None)[0]
        yaw = np.arctan2(rotation[0, 1], rotation[0, 0])
        sounds: list[Floats] = []
        for voice, role in zip(dry, roles, strict=True):
            path = (role.path - part.mean(axis=0)) @ rotation_matrix(0, 0, yaw) + own.mean(axis=0)
            sounds += room.render(voice, path, None if role.heading is None else role.heading - yaw)
        heard.append(np.sum(sounds, axis=0))
    audio = np.hstack(heard)
    audio += audio.std() * gain(rng, -45, -30) * rng.standard_normal(audio.shape)
    truth = truth_of(dry, [role.path for role in roles], array.positions.mean(axis=0), RATE)
    return Simulation(array, RATE, 0.7 * audio / np.abs(audio).max(), truth, truth, np.zeros((0, len(audio))))
