import signal
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import COMMAND, SMALL, run_command, talker

from tdoa_tracking import InputError
from tdoa_tracking.audio.clock import SampleClock
from tdoa_tracking.audio.device import DeviceInfo, find_device
from tdoa_tracking.audio.resample import Resampler


def resampled(samples, rate, block):
    resampler = Resampler(rate, 16000)
    return np.hstack([resampler.push(samples[:, at : at + block]) for at in range(0, samples.shape[1], block)])


@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000, 96000])
def test_resampling_keeps_a_tone(rate):
    tone = np.sin(2 * np.pi * 1000 * np.arange(rate) / rate, dtype=np.float32)[None]
    output = resampled(tone, rate, 1000)[0]
    assert len(output) == 16000
    assert np.abs(np.fft.rfft(output[8000:]))[500] == pytest.approx(4000, rel=0.01)
    assert output[8000:].std() == pytest.approx(0.5**0.5, rel=0.01)


def test_resampling_removes_what_would_alias():
    tone = np.sin(2 * np.pi * 11000 * np.arange(48000) / 48000)[None].astype(np.float32)
    assert resampled(tone, 48000, 1000)[0, 100:].std() < 0.003


@given(st.sampled_from([8000, 11025, 44100, 44101, 48000]), st.integers(7, 900))
def test_resampling_does_not_depend_on_the_blocks(rate, block):
    noise = np.random.default_rng(0).standard_normal((2, 3000)).astype(np.float32)
    np.testing.assert_array_equal(resampled(noise, rate, block), resampled(noise, rate, 3000))


@pytest.mark.parametrize("drift", [-2e-4, 0, 2e-4])
def test_the_clock_sees_through_jitter_and_drift(drift):
    clock, period_s = SampleClock(16000), 0.016 * (1 + drift)
    delays = np.random.default_rng(0).exponential(0.005, 40000)
    starts, times = np.transpose([clock.place(256, 50 + (i + 1) * period_s + late) for i, late in enumerate(delays)])
    np.testing.assert_array_equal(starts, 256 * np.arange(40000))
    assert np.all(np.diff(times) > 0)
    assert np.abs(times - 50 - np.arange(40000) * period_s)[100:].max() < 0.003


def test_the_clock_counts_lost_sound_but_not_delayed_sound():
    arrivals = 0.016 * np.arange(1, 401)
    for lost_s, stream in (
        (0, np.where(abs(arrivals - 2) < 0.4, 2.4, arrivals)),
        (0.5, arrivals + 0.5 * (arrivals > 2)),
    ):
        clock = SampleClock(16000)
        start, time_s = [clock.place(256, arrival) for arrival in stream][-1]
        assert start / 16000 == pytest.approx(399 * 0.016 + lost_s, abs=0.003)
        assert time_s == pytest.approx(399 * 0.016 + lost_s, abs=0.001)


def test_an_overflow_is_a_gap():
    clock = SampleClock(16000)
    clock.place(256, 0.016)
    assert clock.place(256, 0.032, overflow=True)[0] > 256


def test_a_device_is_never_replaced_by_another():
    devices = [DeviceInfo(2, "USB Array", 6, 16000, False), DeviceInfo(5, "USB Camera", 2, 48000, True)]
    assert [find_device(wanted, devices).index for wanted in ("", "2", "array", "USB Camera")] == [5, 2, 2, 5]
    for wanted, cause in (("3", "no input device '3'"), ("ReSpeaker", "no input device"), ("usb", "several")):
        with pytest.raises(InputError, match=cause):
            find_device(wanted, devices)


def test_devices_are_listed_and_an_absent_one_is_named(sound_server, recording):
    assert "pulse" in run_command("devices", env=sound_server.env).stdout
    result = run_command("listen", "--array", recording[1], "--device", "unplugged", env=sound_server.env)
    assert (result.returncode, result.stdout) == (2, "")
    assert "no input device 'unplugged'" in result.stderr


def test_listen_shows_the_bearing_from_a_real_device(sound_server, recording):
    words = [*COMMAND, "listen", "--array", str(recording[1]), "--device", "pulse"]
    with subprocess.Popen(words, env=sound_server.env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "nobody yet" in process.stdout.readline()
            sound_server.play(talker(SMALL, -120, seconds=6))
            bearing = next(line for _, line in zip(range(40), process.stdout, strict=False) if " az " in line)
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()
    assert float(bearing.split(" az ")[1].split()[0]) == pytest.approx(-120, abs=3)
    assert process.returncode == 0
