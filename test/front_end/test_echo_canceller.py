from dataclasses import replace

import numpy as np
import pytest
import yaml
from helpers import RATE, SMALL, hiss, room_scene, save_recording, talker, tracks_of, updates_of, voices_of
from scipy import signal

from tdoa_tracking import InputError, load_array
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.reference import ReferenceJoiner
from tdoa_tracking.evaluation.presence import Timeline
from tdoa_tracking.evaluation.voice import synthetic_voice
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.front_end.echo_canceller import EchoCanceller
from tdoa_tracking.front_end.stft import Framing


def echo_of(played, delay_s, seed=0):
    paths = np.random.default_rng(seed).standard_normal((2, 1500)) * np.exp(-np.arange(1500) / 200) * 0.05
    paths[:, 0] = 1
    return signal.oaconvolve(np.pad(paths, ((0, 0), (round(delay_s * RATE), 0))), played[None])[:, : len(played)]


def last_second_s_loss_db(played, heard):
    left, canceller = heard.astype(np.float32), EchoCanceller(2, 1, 256, RATE)
    for at in range(0, len(played), 256):
        canceller.cancel(left[:, at : at + 256], played[None, at : at + 256].astype(np.float32))
    return 20 * np.log10(heard[:, -RATE:].std() / left[:, -RATE:].std())


PLAYED = 0.1 * synthetic_voice(8 * RATE, RATE, np.random.default_rng(0))


@pytest.mark.parametrize(("delay_s", "gain"), [(0, 1), (0.07, 1e-3), (0.2, 30)])
def test_an_echo_of_any_delay_and_level_is_cancelled(delay_s, gain):
    assert last_second_s_loss_db(PLAYED, gain * echo_of(PLAYED, delay_s)) > 18


@pytest.mark.parametrize(("delay_s", "gain"), [(0.05, 4), (0.15, 1)])
def test_it_recovers_when_the_volume_or_the_delay_changes(delay_s, gain):
    heard = np.where(np.arange(len(PLAYED)) < 3 * RATE, echo_of(PLAYED, 0.05), gain * echo_of(PLAYED, delay_s))
    assert last_second_s_loss_db(PLAYED, heard) > 12


@pytest.mark.long
def test_people_who_interrupt_a_louder_robot_are_faced_and_the_robot_is_not():
    scene = room_scene("robot", seconds=10, talkers=2)
    cancelled = Timeline.of(scene.truth, tracks_of(scene), from_s=2)
    plain = Timeline.of(scene.truth, tracks_of(replace(scene, array=SMALL)), from_s=2)
    assert cancelled.attention() > 0.8
    assert cancelled.ghosts() < 0.05 < 0.3 < plain.ghosts()


@pytest.mark.long
def test_the_block_size_and_a_nan_in_the_reference_change_nothing_else():
    scene = room_scene("robot", seconds=10, talkers=2)
    audio = scene.audio[: 3 * RATE].copy()
    audio[RATE, 4] = np.nan
    whole = updates_of(audio, scene.array)
    assert whole == updates_of(audio, scene.array, block=171)
    assert np.isfinite([track.azimuth for track in whole[-1].tracks]).all()
    assert whole[-1].tracks


@pytest.mark.parametrize(
    ("channels", "cause"),
    [([4], "playback channel 4 (counted from 0) is missing"), ([2], "also a microphone"), (4, "must be a list")],
)
def test_a_wrong_playback_channel_is_named(cli, recording, channels, cause):
    recording[1].write_text(recording[1].read_text() + yaml.safe_dump({"playback_channels": channels}))
    code, _, errors = cli("track", recording[0], "--array", recording[1])
    assert code == 2
    assert cause in errors


def test_a_preset_and_its_file_still_take_input_without_the_playback_channel(tmp_path):
    preset = load_array("respeaker_usb")
    audio = np.pad(talker(preset, 60), ((0, 0), (1, 0)))
    assert preset.playback_channels == (5,)
    assert load_array(save_recording(tmp_path, audio, preset)[1]) == preset
    assert updates_of(audio, preset) == updates_of(np.pad(audio, ((0, 0), (0, 1))), preset)
    with pytest.raises(InputError, match="is missing"):
        updates_of(audio, replace(preset, playback_optional=False))


@pytest.mark.parametrize("reference_first", [True, False])
def test_a_reference_from_another_stream_is_joined_by_its_stamps(reference_first):
    joiner, ramp = ReferenceJoiner(1, RATE), np.arange(1.0, 8001, dtype=np.float32)[:, None]
    heard = list(AudioBlock(np.zeros((RATE, 1), np.float32), RATE, 0, 10**9).split(400))
    played = dict(enumerate(AudioBlock(ramp, RATE, 0, 1_270_000_000).split(400), 10))
    joined = []
    for index, block in enumerate(heard):
        late = played.get(index - (not reference_first and index > 10))
        if late and (reference_first or index != 11):
            joined += joiner.play(late)
        joined += joiner.join(block)
    assert len(joined) == len(heard)
    np.testing.assert_array_equal(np.concatenate([b.samples for b in joined])[4000:12000, 1], ramp[:, 0])


def test_a_channel_of_nans_does_not_stop_the_cancelling_on_the_others():
    played = np.random.default_rng(0).standard_normal(3 * RATE)
    audio = np.float32(
        0.1 * np.column_stack([*[np.roll(played, 100 + lag) for lag in range(3)], played * np.nan, played])
    )
    front_end = FrontEnd(replace(SMALL, playback_channels=(4,)), RATE, Framing(512, 256))
    assert np.std(front_end.push(AudioBlock(audio, RATE, 0))[-1].samples[0]) < 0.01


@pytest.mark.parametrize("drift", [1e-4, -3e-4])
def test_a_loudspeaker_on_its_own_clock_is_cancelled(drift):
    fine = signal.resample_poly(PLAYED, 16, 1)
    emitted = np.interp(16 * (1 + drift) * np.arange(len(PLAYED)), np.arange(len(fine)), fine)
    assert last_second_s_loss_db(PLAYED, echo_of(emitted, 0.05)) > 18


@pytest.mark.parametrize("idle", ["offset", "hiss", "hum", "crosstalk"])
def test_whatever_an_idle_playback_channel_carries_the_voice_is_as_good(idle):
    audio = talker(SMALL, 60, seconds=3)
    carried = {
        "offset": np.full(len(audio), 0.01),
        "hiss": hiss(3, SMALL, 3e-3, seed=1)[:, 0],
        "hum": 0.01 * np.sin(2 * np.pi * 50 * np.arange(len(audio)) / RATE),
        "crosstalk": 0.03 * audio[:, 1],
    }[idle]
    (plain,) = voices_of(audio, SMALL).values()
    (voice,) = voices_of(np.c_[audio, carried], replace(SMALL, playback_channels=(4,))).values()
    assert np.std(voice - plain) < 0.05 * np.std(plain)
