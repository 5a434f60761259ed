"""Each fault gives one warning with its cause, and a sound array gives none."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from helpers import (
    HEAD,
    LARGE,
    RATE,
    SMALL,
    TRIANGLE,
    WALL_PAIRS,
    array_of,
    degrees_off,
    hiss,
    room_scene,
    save_recording,
    speech,
    talker_at,
    updates_of,
)

from tdoa_tracking import Engine, load_array, track_file
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.trackers.feeds import PAIR_DELAYS
from tdoa_tracking.trackers.method import Setup

RING = ring(6, 0.046)
SPELLS = [(0.4, 2.5, 20, 15), (2.6, 5, 130, 25), (5.1, 8, -100, 15)]


def talk(array=RING):
    return speech(array, SPELLS, 8)


@pytest.mark.parametrize("array", [SMALL, LARGE])
def test_an_inverted_microphone_is_named_and_put_right(array, caplog):
    audio = talk(array)
    audio[:, 1] *= -1
    assert degrees_off(updates_of(audio, array)[-1].primary, -100, 15) < (15 if array is SMALL else 4)
    assert [message[:31] for message in caplog.messages] == ["channel 1 has inverted polarity"]


@pytest.mark.parametrize("kind", ["noise", "hum"])
def test_a_channel_that_turns_bad_is_left_out_and_taken_back(kind, caplog):
    audio, times = talk(), np.arange(3 * RATE) / RATE
    hum = sum(np.sin(2 * np.pi * 50 * n * times) / n for n in range(1, 20))
    audio[2 * RATE : 5 * RATE, 4] = 0.1 * hum if kind == "hum" else hiss(3, RING, 0.1)[:, 0]
    updates = updates_of(audio, RING)
    assert degrees_off(updates[290].primary, 130, 25) < 6
    assert [message[:17] for message in caplog.messages] == ["channel 4 holds n", "channel 4 is back"]


@pytest.mark.parametrize(("gain", "cause"), [(-1, "inverted polarity"), (0, "holds noise")])
def test_a_fault_is_found_within_two_seconds_after_a_long_healthy_time(gain, cause):
    audio = np.vstack([talk(), talk()])
    audio[8 * RATE :, 4] = gain * audio[8 * RATE :, 4] + hiss(8, RING, 0.1 * (gain == 0))[:, 0]
    (finding,) = Engine(RING, RATE).push(audio).findings
    assert (finding.channel, cause in finding.message, 8 < finding.time_s < 10.4) == (4, True, True)  # talk from 8.4 s


@pytest.mark.parametrize("remains", [0, 1e-5])
def test_a_microphone_that_has_come_back_is_not_condemned_again(remains, caplog):
    audio = talk()
    audio[: 4 * RATE, 4] = hiss(4, RING, remains, seed=1)[:, 0]
    updates_of(audio, RING)
    assert [message[:17] for message in caplog.messages] == ["channel 4 is dead", "channel 4 is back"]


def test_a_pair_with_a_dead_microphone_gives_no_delay():
    audio = talker_at(WALL_PAIRS, (3.3, 2.9, 1.5), 3)
    audio[RATE:, 0] = 0
    observations = PAIR_DELAYS.observations(Setup(WALL_PAIRS, RATE, {}), [AudioBlock(audio, RATE, 0)])
    heard = np.array([[found is not None for found in each.candidates] for each in observations if each.time_s > 1.6])
    assert heard.any(axis=0).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda audio: audio[:, [0, 2, 1, 3, 4, 5]], "swapped"),
        (lambda audio: np.c_[np.roll(audio.mean(axis=1), 300), audio], "processed"),
        (lambda audio: audio[:, [0, 1, 2, 3, 4, 4]], "identical to channel 4"),
        (lambda audio: np.column_stack([np.roll(row, 500 * j) for j, row in enumerate(audio.T)]), "separate clocks"),
        (lambda _: talk(array_of(2 * RING.positions)), "larger than listed"),
        (lambda _: talk(array_of(RING.positions / 2)), "smaller"),
    ],
)
@pytest.mark.parametrize("tracker", ["default", "ukf"])
def test_sound_that_does_not_fit_gives_one_warning(spoil, cause, tracker, caplog):
    updates_of(spoil(talk()), RING, tracker=tracker)
    (message,) = caplog.messages
    assert cause in message
    assert "tdoa-tracking check" in message


@pytest.mark.long
def test_wrong_positions_a_head_and_reverberation_give_none(caplog):
    faults = {"position_error_m": 0.03, "gain_error_db": 4, "snr": 8}
    for scene in (room_scene("turns", 0, LARGE, seconds=8, **faults), room_scene("lecture", seconds=10)):
        updates_of(scene.audio, scene.array)
    updates_of(room_scene("turns", 0, TRIANGLE, seconds=8, **faults, sample_rate=48000).audio, TRIANGLE, 48000)
    updates_of(room_scene("head", seconds=8).audio, replace(HEAD, baffle=None))
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("audio", "settings", "cause"),
    [
        (hiss(2, SMALL, 1e-6), {}, "silent"),
        (hiss(2, SMALL, 0.01), {}, "steady noise"),
        (
            hiss(1.2, SMALL, 0.01) * (np.arange(19200)[:, None] % 6400 > 5400) + hiss(1.2, SMALL, 1e-4, seed=1),
            {},
            "fits no direction",
        ),
        (speech(SMALL, SPELLS[:1], 3), {"mask": "0..40"}, "masked"),
    ],
)
def test_a_run_that_finds_nobody_says_why(tmp_path, caplog, audio, settings, cause):
    list(track_file(save_recording(tmp_path, audio, SMALL)[0], SMALL, settings=settings))
    (message,) = caplog.messages
    assert message.startswith("no talker was found")
    assert cause in message


def test_an_ogg_file_that_does_not_fit_is_suspected_of_being_reordered(tmp_path, caplog):
    soundfile.write(tmp_path / "a.ogg", talk()[:, [0, 2, 1, 4, 5, 3]], RATE)
    list(track_file(tmp_path / "a.ogg", RING))
    assert "Ogg encoder" in caplog.text


@pytest.mark.parametrize(
    ("stated", "gains", "words"),
    [(array_of(2 * RING.positions), 1, "smaller than listed"), (RING, [1, 1, -1, 1, 1, 1], "inverted polarity")],
)
def test_check_names_a_geometry_that_is_too_large_and_a_polarity(cli, tmp_path, stated, gains, words):
    audio, array = save_recording(tmp_path, speech(RING, SPELLS[:1], 3) * gains, stated)
    code, output, _ = cli("check", audio, "--array", array)
    assert (code, words in output) == (1, True)


def test_check_follows_channels_that_are_rotated_past_the_silent_ones(cli, tmp_path):
    preset = load_array("respeaker_6mic")
    audio, array = save_recording(tmp_path, np.pad(speech(preset, SPELLS[:1], 3), ((0, 0), (2, 0))), preset)
    assert cli("check", audio, "--array", array, "-o", tmp_path / "new.yaml")[0] == 1
    mended = load_array(tmp_path / "new.yaml")
    assert (mended.channels, mended.playback_channels) == ([2, 3, 4, 5, 6, 7], (0, 1))


def test_the_engine_returns_its_findings_and_logs_none(caplog):
    (finding,) = Engine(RING, RATE).push(talk() * np.float32([1, 1, 1, 0, 1, 1])).findings
    assert (finding.channel, finding.message, caplog.messages) == (3, "channel 3 is dead, and is left out", [])
