"""What real devices and places do to sound gets its true cause as a warning, or none where the array is in order."""

import numpy as np
import pytest
import soundfile
from helpers import LARGE, RATE, SMALL, array_of, degrees_off, hiss, room_scene, speech, talker, talker_at
from scipy import signal

from tdoa_tracking import Engine, track_file
from tdoa_tracking.evaluation.scenes import ring

RING = ring(6, 0.046)
SPELLS = [(0.4, 2, 20, 15), (2.6, 4, 130, 25), (4.6, 6, -100, 15)]


def outcome(audio, array):
    result = Engine(array, RATE).push(audio)
    return result.updates[-1].primary, [finding.message for finding in result.findings]


def denoised(audio):
    spectra = signal.stft(audio.T, nperseg=512)[2]
    floors = np.quantile(np.abs(spectra), 0.1, axis=2, keepdims=True)
    return signal.istft(spectra * (np.abs(spectra) > 9 * floors))[1].T[: len(audio)]


@pytest.mark.parametrize("array", [SMALL, RING])
def test_behind_a_denoiser_only_a_dead_channel_is_called_dead(array):
    audio = denoised(speech(array, SPELLS, 6))
    assert outcome(audio, array)[1] == []
    audio[3 * RATE :, 2] = 0
    assert outcome(audio, array)[1] == ["channel 2 is dead, and is left out"]


@pytest.mark.parametrize("converter", [lambda x: np.clip(x, -1, 1), lambda x: (x + 1) % 2 - 1], ids=["clips", "wraps"])
def test_overload_is_named_and_no_channel_is_blamed(converter):
    audio = speech(RING, SPELLS, 6)
    (message,) = outcome(converter(audio / np.quantile(np.abs(audio), 0.98)), RING)[1]
    assert "too loud" in message
    assert outcome(0.99 * audio / np.abs(audio).max(), RING)[1] == []


@pytest.mark.parametrize("first_late", [0, 1])
@pytest.mark.parametrize("array", [SMALL, RING])
def test_every_second_channel_one_sample_late_is_named_and_put_right(array, first_late):
    audio = speech(array, SPELLS, 6)
    audio[:, first_late::2] = np.roll(audio[:, first_late::2], 1, axis=0)
    primary, (message,) = outcome(audio, array)
    assert "one sample late" in message
    assert degrees_off(primary, -100, 15) < 8


def test_a_lossy_file_is_warned_of(tmp_path, caplog):
    soundfile.write(tmp_path / "a.ogg", talker(SMALL, 60), RATE)
    list(track_file(tmp_path / "a.ogg", SMALL))
    assert "is lossy" in caplog.text


def test_gusts_of_wind_are_not_taken_for_separate_clocks():
    gusts = np.sin(np.arange(8 * RATE) * 9 / RATE)[:, None] ** 8
    wind = signal.sosfilt(signal.butter(4, 250, fs=RATE, output="sos"), gusts * hiss(8, SMALL, 1, seed=1), axis=0)
    assert outcome(wind + hiss(8, SMALL, 0.01), SMALL)[1] == []


@pytest.mark.long
@pytest.mark.parametrize("array", [RING, LARGE])
def test_two_swapped_channels_are_named_among_hard_walls(array):
    audio = room_scene("corner", 0, array, seconds=10).audio.copy()
    audio[:, [1, 2]] = audio[:, [2, 1]]
    assert "swapped" in outcome(audio, array)[1][0]


def test_a_talker_in_front_of_a_tablet_is_no_fault():
    tablet = array_of([(0, y, z) for y in (-0.1, 0, 0.1) for z in (-0.095, 0.095)])
    assert outcome(talker_at(tablet, (0.4, 0.03, 0.02), 10), tablet)[1] == []
    assert "too short" in outcome(talker_at(RING, (0, 0, 2), 10), RING)[1][0]


def test_gain_control_that_lifts_each_channel_s_noise_by_30_db_makes_no_talker():
    audio = speech(RING, SPELLS, 7)
    levels = np.sqrt(signal.lfilter([1e-3], [1, 1e-3 - 1], audio**2, axis=0, zi=np.full((1, 6), 1e-6))[0])
    result = Engine(RING, RATE).push(audio * np.clip(0.05 / levels, 1, 31.6))
    assert {track.id for update in result.updates for track in update.tracks if track.is_talker} == {0, 1, 2}
    assert (degrees_off(result.updates[-1].primary, -100, 15) < 8, result.findings) == (True, [])
