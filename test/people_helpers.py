"""Conversations in free field between people whose voices stay their own."""

import functools
import shutil
import subprocess
import tempfile

import numpy as np
import soundfile
from helpers import RATE, SMALL, hiss, plane_wave, unavailable
from scipy import signal

from tdoa_tracking import Engine, People, SpeakerEncoder, Track, Turn
from tdoa_tracking.evaluation.voice import synthetic_voice

LOW, HIGH = 3, 4  # seeds of synthetic voices, by their pitch
# Who, from when to when, and from which azimuth. The two swap seats after the second turn of each.
SWAP = (
    (LOW, 0.5, 3.5, 60),
    (HIGH, 4.0, 7.0, -70),
    (LOW, 7.5, 10.0, 60),
    (HIGH, 10.5, 13.0, -70),
    (LOW, 15.0, 18.0, -70),
    (HIGH, 18.5, 21.5, 60),
)


@functools.cache
def voice_of(person):
    return 0.05 * synthetic_voice(40 * RATE, RATE, np.random.default_rng(person))


@functools.cache
def conversation(turns, seconds=None):
    audio = hiss(seconds or turns[-1][2] + 1.5, SMALL)
    for person, start_s, end_s, azimuth in turns:
        first, last = round(start_s * RATE), round(end_s * RATE)
        audio[first:last] += plane_wave(np.resize(voice_of(person), last)[first:], SMALL, azimuth, 20)
    return audio.astype(np.float32)


def known_folder(folder, **people):
    """Their clips hold nothing that they say in the first half minute of a conversation."""
    folder.mkdir(exist_ok=True)
    for name, person in people.items():
        soundfile.write(folder / f"{name}.wav", voice_of(person)[-8 * RATE :], RATE)
    return folder


def events_of(audio, block=1024, people=True):
    """Each start and end of a turn, with the time at which it came."""
    engine = Engine(SMALL, RATE, people=people)
    starts = range(0, len(audio), block)
    events = [((at + block) / RATE, turn) for at in starts for turn in engine.push(audio[at : at + block]).turns]
    return events + [(len(audio) / RATE, turn) for turn in engine.end_stream().turns]


def ended(events):
    return [turn for _, turn in events if turn.ended]


def spoken(*sentences):
    """Words by eSpeak NG. Each is (start_s, azimuth, voice, text)."""
    if not shutil.which("espeak-ng"):
        unavailable("needs: sudo apt install espeak-ng")
    audio = hiss(sentences[-1][0] + 4, SMALL)
    for start_s, azimuth, voice, text in sentences:
        with tempfile.NamedTemporaryFile(suffix=".wav") as file:
            subprocess.run(["espeak-ng", "-s", "140", "-v", voice, "-w", file.name, text], check=True)
            said, rate = soundfile.read(file.name)
        heard = plane_wave(0.3 * signal.resample_poly(said, RATE, rate), SMALL, azimuth, 20)
        audio[round(start_s * RATE) :][: len(heard)] += heard
    return audio.astype(np.float32)


class Crowd:
    """Turns with no sound: each sample holds its person's number, and the embedding scatters around theirs."""

    def __init__(self, **options):
        self.rng, self.time_s, self.count = np.random.default_rng(0), 0.0, 0
        self.people = People(encoder=SpeakerEncoder(self.embed, threshold=0.5, slope=60, half_s=1.5), **options)

    def embed(self, samples):
        own = np.random.default_rng(int(samples[0])).standard_normal(128)
        return own + self.rng.standard_normal(128) * (1.5 * RATE / len(samples)) ** 0.5

    def say(self, person, seconds=3.0, azimuth_deg=0.0, pause_s=1.0):
        track = Track(0, np.radians(azimuth_deg), 0.0, (0.01, 0, 0, 0.01), True, True)
        start_s, self.count = self.time_s + pause_s, self.count + 1
        self.time_s, samples = start_s + seconds, np.full(round(seconds * RATE), person, np.float32)
        return self.people.identify(Turn(self.count, track, start_s, self.time_s, True, samples))
