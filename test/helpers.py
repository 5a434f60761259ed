"""Arrays, signals with exact delays, and ways to run the product."""

import functools
import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
import yaml
from scipy import signal

from tdoa_tracking import Engine, Microphone, MicrophoneArray, Pipeline
from tdoa_tracking.evaluation.conditions import Conditions
from tdoa_tracking.evaluation.scenes import SCENES, head, ring
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.evaluation.simulation import simulate
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.evaluation.voice_scores import joined
from tdoa_tracking.geometry.array_file import save_array
from tdoa_tracking.geometry.directions import sphere_points, unit_vector
from tdoa_tracking.geometry.response_table import ResponseTable
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.nodes.bringup.graph import read_launch_file
from tdoa_tracking.outputs.tracks_csv import TracksWriter

ROOT = Path(__file__).parent.parent
FREQUENCIES = np.arange(250.0, 7600, 125)
RELEASES = sorted(ROOT.glob("test/released/0.*"))
RATE = 16000
COMMAND = [sys.executable, "-m", "tdoa_tracking"]


def array_of(positions, **fields):
    return MicrophoneArray(tuple(Microphone(i, tuple(map(float, p))) for i, p in enumerate(positions)), **fields)


SMALL, LARGE, TRIANGLE = ring(4, 0.032), ring(8, 0.1), ring(3, 0.1155)
WALL_PAIRS = SCENES["weave"].array.with_first_pairs(3)
SPOTS = [(x, y, 1.5) for x in (2.7, 3.1, 3.5, 3.9) for y in (2.3, 2.7, 3.1, 3.5)]
LINE = array_of([(0, y, 0) for y in (-0.09, -0.03, 0.03, 0.09)])
HEAD, EARS = SCENES["head"].array, head(np.array([(0, 1, 0), (0, -1, 0)]), 0.09)
CUBE = array_of([(x, y, z) for x in (-0.06, 0.06) for y in (-0.06, 0.06) for z in (-0.05, 0.05)])


def plane_wave(signal, array, azimuth_deg, elevation_deg=0.0, rate=RATE):
    """(samples, mics): delays made in the frequency domain, independently of the product's models."""
    lead_s = array.positions @ unit_vector(*np.radians([azimuth_deg, elevation_deg])) / 343
    phases = np.exp(2j * np.pi * np.fft.rfftfreq(len(signal), 1 / rate)[:, None] * (lead_s - lead_s.mean()))
    return np.fft.irfft(np.fft.rfft(signal)[:, None] * phases, len(signal), axis=0)


def hiss(seconds, array, level=1e-3, rate=RATE, seed=0):
    return level * np.random.default_rng(seed).standard_normal((round(seconds * rate), len(array.microphones)))


def speech(array, spells, seconds, rate=RATE):
    """Free field with faint noise. Each spell is (start_s, end_s, azimuth_deg, elevation_deg)."""
    audio = hiss(seconds, array, rate=rate)
    for seed, (start_s, end_s, *direction) in enumerate(spells):
        first, last = round(start_s * rate), round(end_s * rate)
        voice = 0.05 * synthetic_voice(last - first, rate, np.random.default_rng(seed))
        audio[first:last] += plane_wave(voice, array, *direction, rate=rate)
    return audio.astype(np.float32)


def talker(array, azimuth_deg, elevation_deg=20, seconds=2.0, rate=RATE):
    return speech(array, [(0.4, seconds, azimuth_deg, elevation_deg)], seconds, rate)


def shaded_talker(array, azimuth_deg, elevation_deg=0.0, seconds=2.0, seed=0):
    """Through the array's own wave model, which test_waves.py holds against theory."""
    voice = 0.05 * synthetic_voice(round(seconds * RATE), RATE, np.random.default_rng(seed))
    voice[: RATE * 2 // 5] = 0
    direction = unit_vector(*np.radians([[azimuth_deg], [elevation_deg]]))
    responses = np.fft.irfft(waves_of(array).response(direction, np.fft.rfftfreq(256, 1 / RATE))[0], axis=0)
    heard = signal.oaconvolve(voice[:, None], np.fft.fftshift(responses, axes=0), axes=0)[: len(voice)]
    return (heard + hiss(seconds, array, seed=seed)).astype(np.float32)


def talker_at(array, place, seconds=2.0, seed=0):
    """Free field, near or far."""
    voice = 0.05 * synthetic_voice(round(seconds * RATE), RATE, np.random.default_rng(seed))
    voice[: RATE * 2 // 5] = 0
    delays_s = np.linalg.norm(array.positions - place, axis=1) / 343
    phases = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * len(voice), 1 / RATE)[:, None] * delays_s)
    heard = np.fft.irfft(np.fft.rfft(voice, 2 * len(voice))[:, None] * phases, axis=0)[: len(voice)]
    return (heard + hiss(seconds, array, seed=seed)).astype(np.float32)


@functools.cache
def room_scene(name, seed=0, array=None, **conditions):
    return simulate(SCENES[name], Conditions(**conditions), seed, array)


def updates_of(audio, array, rate=RATE, block=4096, **options):
    pipeline = Pipeline(array, rate, **options)
    return [update for at in range(0, len(audio), block) for update in pipeline.push(audio[at : at + block])]


def tracks_of(simulation, **options):
    return Series.of(updates_of(simulation.audio, simulation.array, simulation.rate, **options))


def degrees_off(track, azimuth_deg, elevation_deg):
    cosine = unit_vector(track.azimuth, track.elevation) @ unit_vector(*np.radians([azimuth_deg, elevation_deg]))
    return np.degrees(np.arccos(min(cosine, 1)))


def csv_text(updates, tdoa_columns=0):
    stream = io.StringIO()
    writer = TracksWriter(stream, tdoa_columns)
    for update in updates:
        writer.write(update)
    return stream.getvalue()


def save_recording(folder, audio, array, rate=RATE):
    soundfile.write(folder / "audio.wav", audio, rate, "FLOAT")
    save_array(array, folder / "array.yaml")
    return folder / "audio.wav", folder / "array.yaml"


def run_command(*words, **options):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=300, **options)


def misses(cause):
    """For a target that the product does not reach yet. The test fails once it does, or on any other error."""
    return pytest.mark.xfail(reason=cause, strict=True, raises=AssertionError)


def unavailable(reason):
    """A skip, except where everything must run."""
    if os.environ.get("TDOA_TRACKING_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)


def graph(launch_file="single_array", **arguments):
    return read_launch_file(ROOT / f"launch/{launch_file}.launch.py", {key: str(arguments[key]) for key in arguments})


@functools.cache
def surface_of(release):
    return yaml.safe_load((release / "surface.yaml").read_text())


def pieces_of(audio, array, rate=RATE, block=4096):
    engine, starts = Engine(array, rate, separate=True), range(0, len(audio), block)
    return [piece for at in starts for piece in engine.push(audio[at : at + block]).voices] + engine.finish()


def voices_of(audio, array, rate=RATE, block=4096):
    return joined(pieces_of(audio, array, rate, block), -(-len(audio) * RATE // rate))


def example_package(folder, entry="beam = beam_tracker:SRP"):
    """The manual's tracker as pip leaves it. Returns the folder to put on the path."""
    (metadata := folder / "site/beam_tracker-1.0.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: beam-tracker\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[tdoa_tracking.trackers]\n{entry}\n")
    code = (ROOT / "docs/architecture.md").read_text().partition("```python\n")[2].partition("```")[0]
    (metadata.parent / "beam_tracker.py").write_text(code)
    return metadata.parent


def tabled(true, count=150):
    """Stated with positions alone, and measured all around."""
    directions = sphere_points(count)
    return replace(
        true,
        baffle=None,
        responses=ResponseTable(directions, FREQUENCIES, waves_of(true).response(directions, FREQUENCIES), 0.01),
    )
