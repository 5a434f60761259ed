"""Turns a scene into a recording with its truth, faults of real arrays included."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.file import SoundFile, write_sound
from tdoa_tracking.errors import InputError
from tdoa_tracking.evaluation.b_format import BFormatWaves
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.furnished_room import FurnishedRoom, Furnishing
from tdoa_tracking.evaluation.room import Room, diffuse_noise
from tdoa_tracking.evaluation.scene import Role, Scene
from tdoa_tracking.evaluation.series import Series, write_truth
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.geometry.directions import angles
from tdoa_tracking.geometry.waves import ShadedWaves, Waves, waves_of
from tdoa_tracking.support.files import check_replaceable, replacing
from tdoa_tracking.support.ndarrays import Flags, Floats

_TICK_S = 0.02
_ACTIVE_DB = -25.0  # below the loud ticks of the dry voice
_BRIDGED_TICKS = 11  # shorter pauses count as speech
_SENSOR_NOISE_DB = -15.0  # below the diffuse noise
_MACHINE_PLACE = (0.6, 0.7, 0.5)  # m, in the room
_WALL_GAP_M = 0.25  # nobody's mouth comes nearer

_Render = Callable[[Floats, Floats, Floats | None], Floats]  # a dry sound, its path and its heading to (samples, mics)


@dataclass(frozen=True, eq=False)
class Simulation:
    array: MicrophoneArray  # as stated, without the errors
    rate: int
    audio: Floats  # (samples, channels)
    truth: Series  # of the people
    sources: Series  # of all that sounds, in the order of the roles
    voices: Floats  # (people, samples): each one's direct sound at the centre of the microphones

    def blocks(self, size: int) -> Iterator[AudioBlock]:
        return AudioBlock(self.audio, self.rate, 0).split(size)

    def hiss(self, seconds: int) -> Floats:
        """(samples, channels) of the room with nobody in it: white noise at the level of the scene's start."""
        noise = np.random.default_rng(0).standard_normal((seconds * self.rate, self.audio.shape[1]), np.float32)
        return noise * np.float32(self.audio[: self.rate // 10].std())

    def save(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
        check_replaceable(folder / "array.yaml", "array file")  # before its sound is replaced
        with replacing(folder / "truth.csv", "table") as truth:
            write_sound(folder / "audio.wav", AudioBlock(self.audio, self.rate, 0))
            save_array(self.array, folder / "array.yaml")
            write_truth(truth, self.truth)


def simulate(
    scene: Scene, conditions: Conditions, seed: int, array: MicrophoneArray | None = None, voices: Sequence[Path] = ()
) -> Simulation:
    """With no `voices` (sound files), the talkers get synthetic ones."""
    array, rate = array or scene.array, conditions.sample_rate
    # Separate streams, so that one seed gives the same scene under all conditions.
    casting, speech, faults, noise, furniture = (np.random.default_rng([seed, stream]) for stream in range(5))
    samples = round(conditions.seconds * rate)
    roles = scene.cast(np.arange(samples) / rate, conditions.talkers, casting)
    dry = dry_voices(roles, voices, rate, speech)

    centre = array.positions.mean(axis=0)
    path_origin = np.zeros(3) if scene.centre is None else centre  # other scenes are laid out around the array
    shift = np.zeros(3) if scene.centre is None else np.array(scene.centre) - centre
    microphones = array.positions + shift + _position_errors(len(array.microphones), conditions, faults)
    if np.any(microphones <= 0) or np.any(microphones >= scene.room):
        raise InputError(f"the array does not fit in this scene's room of {scene.room} m")
    paths = [
        np.clip(r.path + path_origin + shift, _WALL_GAP_M, np.subtract(scene.room, _WALL_GAP_M)) - shift for r in roles
    ]
    emitted = [r.loudspeaker.emit(voice, rate) if r.loudspeaker else voice for r, voice in zip(roles, dry, strict=True)]
    speech_parts, noise_parts = [], []
    parts = [member.in_room() for member in array.members]
    for part, rows in zip(parts, map(list, array.groups), strict=True) if parts else [(array, slice(None))]:
        waves = waves_of(part) if part.is_shaded else Waves(microphones[rows], array.sound_speed)
        if part.ambisonics:
            waves = BFormatWaves.of(part, microphones[rows].mean(axis=0))
            microphones[rows] = waves.positions
        render = _renderer(scene, conditions, microphones[rows], waves, furniture)
        sounds = [render(v, path + shift, role.heading) for v, path, role in zip(emitted, paths, roles, strict=True)]
        speech_parts.append((rows, np.sum(sounds, axis=0)))
        noise_parts.append((rows, _noise(render, waves, samples, conditions, noise)))
    heard = _joined(speech_parts, len(microphones))
    heard += heard.std() * _joined(noise_parts, len(microphones))
    heard *= 10 ** (faults.uniform(-1, 1, len(microphones)) * conditions.gain_error_db / 20)
    if not array.shares_one_clock:
        _unsynchronise(heard, array, round(conditions.clock_offset_s * rate), faults)

    width = sum(m.width for m in array.posed) or max(*array.channels, *array.playback_channels) + 1
    audio = np.zeros((samples, width), np.float32)
    audio[:, array.channels] = heard * (0.7 / np.abs(heard).max())
    for role, voice in zip(roles, dry, strict=True):
        if role.loudspeaker:
            audio[:, list(array.playback_channels)] = (0.7 / np.abs(voice).max() * voice)[:, None]
    sources = truth_of(emitted, paths, centre, rate)
    is_person = np.array([role.is_person for role in roles])
    reaches = [np.linalg.norm(path - centre, axis=1) for path in paths]
    direct = [_direct(emitted[i], reaches[i], rate / array.sound_speed) for i in np.flatnonzero(is_person)]
    own = (0.7 / np.abs(heard).max() * np.reshape(direct, (-1, samples))).astype(np.float32)
    return Simulation(array, rate, audio, sources[is_person[sources.id]], sources, own)


def _joined(parts: Sequence[tuple[list[int] | slice, Floats]], microphones: int) -> Floats:
    joined = np.zeros((len(parts[0][1]), microphones), parts[0][1].dtype)
    for rows, sound in parts:
        joined[:, rows] = sound
    return joined


def _direct(voice: Floats, distances_m: Floats, samples_per_m: float) -> Floats:
    heard: Floats = ndimage.map_coordinates(voice, [np.arange(len(voice)) - distances_m * samples_per_m]) / distances_m
    return heard


def _renderer(
    scene: Scene, conditions: Conditions, microphones: Floats, waves: Waves, rng: np.random.Generator
) -> _Render:
    shape = scene.room, conditions.t60, conditions.sample_rate
    if scene.furnishing or isinstance(waves, ShadedWaves):
        return FurnishedRoom(*shape, scene.furnishing or Furnishing(scatterers=0), microphones, waves, rng).render
    room = Room(*shape, waves.sound_speed)
    return lambda dry, path, _heading: room.render(dry, path, microphones)


def _unsynchronise(heard: Floats, array: MicrophoneArray, most_samples: int, rng: np.random.Generator) -> None:
    """Each array or pair slips by whole samples, all of its channels together."""
    samples = np.arange(len(heard))
    for rows in map(list, array.groups):
        own = samples * (1 + rng.uniform(-1e-4, 1e-4)) + rng.uniform(-most_samples, most_samples)
        heard[:, rows] = heard[:, rows][np.abs(np.rint(own).astype(int)) % len(heard)]


def dry_voices(roles: list[Role], files: Sequence[Path], rate: int, rng: np.random.Generator) -> list[Floats]:
    samples, order = len(roles[0].speaking), rng.permutation(len(files))
    voices = []
    for index, role in enumerate(roles):
        if role.sound is not None:
            voice = role.sound
        elif files:
            voice = np.resize(np.roll(_read_voice(files[order[index % len(files)]], rate), -index * rate), samples)
        else:
            voice = synthetic_voice(samples, rate, rng)
        fade = ndimage.uniform_filter1d(role.speaking.astype(float), rate // 100).round(9)
        voices.append(voice * fade)
    return voices


def _read_voice(path: Path, rate: int) -> Floats:
    with closing(SoundFile(path)) as file:
        blocks = [block.samples[:, 0] for block in file.blocks(file.rate)]
    if not any(block.any() for block in blocks):
        raise InputError(f"the voice {path} is silent")
    voice: Floats = signal.resample_poly(np.concatenate(blocks), rate, file.rate)
    return voice / float(voice.std())


def _position_errors(count: int, conditions: Conditions, rng: np.random.Generator) -> Floats:
    errors = rng.standard_normal((count, 3))
    errors *= (conditions.position_error_m * rng.uniform(1 / 3, 1, count) / np.linalg.norm(errors, axis=1))[:, None]
    centred: Floats = errors - errors.mean(axis=0)
    return centred


def _noise(render: _Render, waves: Waves, samples: int, conditions: Conditions, rng: np.random.Generator) -> Floats:
    """Relative to speech of unit power."""
    rate = conditions.sample_rate
    noise = diffuse_noise(waves, samples, rate, rng)
    noise += 10 ** (_SENSOR_NOISE_DB / 20) * rng.standard_normal(noise.shape)
    noise *= 10 ** (-conditions.snr / 20) / noise.std()
    if conditions.machine_level > 0:
        total = samples + rate  # it has been running for a second
        hum = sum(np.sin(2 * np.pi * 120 * n * np.arange(total) / rate) * 2 / n for n in range(1, 12))
        rush = signal.lfilter([1], [1, -0.9], rng.standard_normal(total))
        machine = render(hum + rush, np.tile(_MACHINE_PLACE, (total, 1)), None)[rate:]
        noise += conditions.machine_level * machine / machine.std()
    return noise


def truth_of(voices: list[Floats], paths: list[Floats], centre: Floats, rate: int) -> Series:
    times = np.arange(1, int(len(voices[0]) / rate / _TICK_S + 1e-6) + 1) * _TICK_S
    ends = np.rint(times * rate).astype(int)
    positions = np.stack([path[ends - 1] for path in paths], axis=1).reshape(-1, 3)
    active = np.column_stack([_activity(voice, ends) for voice in voices]).ravel()
    identities = np.tile(np.arange(len(voices)), len(times))
    azimuth, elevation = angles(positions - centre)
    primary, tdoas, speech = np.zeros_like(active), positions[:, :0], np.full(len(active), np.nan)
    return Series(times.repeat(len(voices)), identities, active, primary, azimuth, elevation, positions, tdoas, speech)


def _activity(voice: Floats, ends: Floats) -> Flags:
    energy = np.diff(np.cumsum(voice**2)[ends - 1], prepend=0)
    loud: Flags = energy > 0
    if loud.any():
        loud = energy > np.percentile(energy[loud], 95) * 10 ** (_ACTIVE_DB / 10)
    bridged: Flags = ndimage.binary_closing(loud, np.ones(_BRIDGED_TICKS))
    return loud | bridged
