"""People before other sounds."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import RATE, SMALL, degrees_off, plane_wave, speech, updates_of

from tdoa_tracking import Pipeline
from tdoa_tracking.evaluation.series import Series
from tdoa_tracking.trackers.attention import Attention, AttentionConfig
from tdoa_tracking.trackers.default.sources import Source

OTHER = (-90, 10)


def knocks(times):
    since = times % 0.31
    thud = np.sin(2 * np.pi * 420 * since) + 0.5 * np.sin(2 * np.pi * 1130 * since)
    return 0.2 * (thud + np.random.default_rng(0).standard_normal(len(times))) * np.exp(-since / 0.015)


def tune(times):
    notes = np.array([440, 554, 659, 494])[(times / 0.25).astype(int) % 4]
    return 0.04 * sum(np.sin(2 * np.pi * n * notes * times) / n for n in range(1, 9)) * np.exp(-(times % 0.25) / 0.15)


def motor(times):
    speed = np.clip(3 * np.sin(np.pi * times / 0.9), 0, 1)
    phase = 2 * np.pi * np.cumsum(300 + 200 * speed) / RATE
    gears = 0.3 * np.random.default_rng(0).standard_normal(len(times))
    return 0.02 * speed * (sum(np.sin(n * phase) / n**0.5 for n in range(1, 12)) + gears)


def with_sound(audio, sound, start_s, end_s):
    first, last = round(start_s * RATE), round(end_s * RATE)
    audio[first:last] += plane_wave(sound(np.arange(last - first) / RATE), SMALL, *OTHER)
    return audio


def at(updates, time_s):
    return next(update for update in updates if update.time_s >= time_s)


@pytest.mark.parametrize("sound", [knocks, tune, motor])
def test_another_sound_keeps_a_track_but_is_neither_a_person_nor_faced(sound):
    audio = with_sound(speech(SMALL, [(0.4, 2, 30, 20), (4, 6, 150, 20)], 6), sound, 1.5, 6)
    updates = updates_of(audio, SMALL)
    person, other = at(updates, 3.8).tracks
    assert degrees_off(other, *OTHER) < 10
    assert other.speech < 0.3
    assert (person.speech > 0.9, person.active, person.primary) == (True, False, True)
    assert degrees_off(at(updates, 4.3).primary, 150, 20) < 10
    tracks = Series.of(updates)
    assert np.mean(tracks.id[tracks.primary] == other.id) < 0.04
    assert at(updates_of(audio, SMALL, settings={"face": "any"}), 3.8).primary.id == other.id


def test_a_knock_is_faced_in_an_empty_room_or_once_nobody_has_spoken_for_a_while():
    assert degrees_off(updates_of(with_sound(speech(SMALL, [], 2), knocks, 1, 1.3), SMALL)[-1].primary, *OTHER) < 10
    updates = updates_of(
        with_sound(speech(SMALL, [(0.4, 2, 30, 20)], 6), knocks, 2.5, 6), SMALL, settings={"patience_s": 2}
    )
    assert [at(updates, time_s).primary.id for time_s in (3.7, 4.7)] == [0, 1]


@pytest.mark.parametrize(("endless_s", "azimuth"), [(3, 140), (100, 0)])
def test_a_voice_that_never_ends_yields_to_one_that_starts(endless_s, azimuth):
    audio = speech(SMALL, [(0.4, 7, 0, 20), (5, 7, 140, 20)], 7)
    updates = updates_of(audio, SMALL, settings={"endless_s": endless_s})
    assert np.mean([degrees_off(u.primary, azimuth, 20) < 10 for u in updates if u.time_s > 5.4]) > 0.9


def test_the_speech_vad_keeps_a_paper_s_filter_from_following_knocks():
    audio = with_sound(speech(SMALL, [(0.4, 2, 30, 20)], 5), knocks, 2.5, 5)
    ends = [updates_of(audio, SMALL, tracker="mh-gmf", settings={"vad": vad})[-1].primary for vad in ("sohn", "speech")]
    assert np.degrees([track.azimuth for track in ends]) == pytest.approx([-90, 30], abs=10)
    assert ends[0].speech is None
    assert updates_of(audio, SMALL, block=333, tracker="mh-gmf", settings={"vad": "speech"})[-1].primary == ends[1]


@pytest.mark.parametrize("tracker", ["default", "ukf"])
def test_a_robot_that_says_it_speaks_is_not_faced(tracker):
    audio, pipeline = speech(SMALL, [(0.4, 2, 30, 20), (2.5, 4, -90, 10)], 5), Pipeline(SMALL, RATE, tracker=tracker)
    updates = [
        update
        for start in range(0, len(audio), 800)
        for update in pipeline.push(audio[start : start + 800], robot_speaks=2.4 < start / RATE < 4)
    ]
    assert max(degrees_off(update.primary, 30, 20) for update in updates if update.time_s > 2) < 15
    assert sum(track.is_talker for track in updates[-1].tracks) == 1


def test_a_sound_that_has_not_been_judged_yet_does_not_take_the_head_from_a_person():
    hypothesis, attention = (
        SimpleNamespace(direction=SimpleNamespace(syllable_evidence=9)),
        Attention(AttentionConfig()),
    )
    person, door = Source(0, hypothesis, 0, 0, 0, speech=1.0), Source(1, hypothesis, 1, 1, 1)
    attention.update([person], 0)
    attention.update([door], 1)
    assert attention.primary is person
