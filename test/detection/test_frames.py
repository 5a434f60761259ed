import numpy as np
import pytest
from helpers import LARGE, RATE, SMALL, hiss, plane_wave, speech

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.detection.candidates import DetectorConfig, FrameConfig, TdoaDetector
from tdoa_tracking.detection.peaks import peak_mixture
from tdoa_tracking.detection.vad import VadConfig, VoiceDetector
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.front_end.stft import Framing, Reframer
from tdoa_tracking.geometry.directions import unit_vector

FRAMING = FrameConfig().framing


def frames_of(audio, framing=FRAMING, start=0):
    return FrontEnd(list(range(audio.shape[1])), RATE, framing).push(AudioBlock(audio.astype(np.float32), RATE, start))


def test_a_frame_is_the_transform_of_the_samples_before_its_time():
    audio, framing = hiss(0.2, SMALL, level=1), Framing(512, 256)
    frames = frames_of(audio, framing)
    assert [frame.end_sample for frame in frames] == list(range(512, 3201, 256))
    expected = np.fft.rfft(audio[512:1024].T * np.sin(np.pi * (np.arange(512) + 0.5) / 512) ** 2)
    np.testing.assert_allclose(frames[2].spectrum, expected, atol=1e-4)


def test_a_stage_that_joins_late_gets_the_same_frames():
    audio = hiss(0.5, SMALL)
    late = frames_of(audio[1111:], start=1111)
    for frame, expected in zip(late, frames_of(audio)[-len(late) :], strict=True):
        assert frame.end_sample == expected.end_sample >= 1111 + FRAMING.length
        np.testing.assert_array_equal(frame.spectrum, expected.spectrum)


@pytest.mark.parametrize("first", [Framing(512, 256), Framing(1024, 512), Framing(400, 160)])
def test_a_second_framing_gives_the_frames_of_its_own_front_end(first):
    audio, framing = hiss(1, SMALL), Framing(768, 256)
    audio[8000:8100] = 0
    found = list(Reframer(framing, RATE).push(frames_of(audio, first)))
    assert len(found) > 55
    by_end = {frame.end_sample: frame for frame in frames_of(audio, framing)}
    for frame in found:
        expected = by_end[frame.end_sample]
        assert frame.has_dropout >= expected.has_dropout
        np.testing.assert_array_equal(frame.spectrum, expected.spectrum)
    assert sum(frame.has_dropout for frame in found) < 8


def activity(audio, **settings):
    detector, frames = VoiceDetector(VadConfig(**settings), FRAMING, RATE), frames_of(audio)
    return np.array([frame.time_s for frame in frames]), np.array([detector.update(frame).active for frame in frames])


@pytest.mark.parametrize("gain", [1e-4, 1, 1e3])
def test_the_vad_finds_speech_at_any_level(gain):
    times, active = activity(gain * (speech(SMALL, [(1, 3, 0, 0)], 5) + hiss(5, SMALL, 0.02, seed=1)))
    assert active[(times > 1.1) & (times < 3)].mean() > 0.9
    assert not active[(times < 1) | (times > 3.4)].any()


def test_the_hangover_extends_activity():
    audio = speech(SMALL, [(1, 2, 0, 0)], 4)
    ends = [times[active].max() for times, active in (activity(audio, vad_hangover_s=s) for s in (0, 0.5))]
    assert ends[1] - ends[0] == pytest.approx(0.5, abs=0.04)


def test_the_vad_stays_off_in_digital_silence():
    assert not activity(np.zeros((RATE, 2)))[1].any()


@pytest.mark.parametrize("array", [SMALL, LARGE])
@pytest.mark.parametrize("azimuth", [-171, -40, 13, 99])
def test_the_highest_peak_is_the_delay_to_a_fiftieth_of_a_sample(array, azimuth):
    audio = plane_wave(np.random.default_rng(0).standard_normal(2048), array, azimuth, 25)
    candidates = TdoaDetector(array, DetectorConfig(), FRAMING, RATE).update(frames_of(audio)[0])
    arrival_s = -array.positions @ unit_vector(*np.radians([azimuth, 25])) / 343
    expected = arrival_s[candidates.pairs[:, 0]] - arrival_s[candidates.pairs[:, 1]]
    assert candidates.mixture.means[:, 0] == pytest.approx(expected, abs=0.02 / RATE)


def test_the_mixture_recovers_each_peak_s_height_place_and_width():
    lags = np.arange(-40, 41.0)
    two = 0.2 * np.exp(-0.5 * ((lags + 20.3) / 2) ** 2) + 0.6 * np.exp(-0.5 * ((lags - 10.5) / 4) ** 2)
    mixture = peak_mixture(np.array([two, -two, lags == 40]), lags, 3)
    assert mixture.weights == pytest.approx(np.array([[0.75, 0.25, 0], [0, 0, 0], [1, 0, 0]]), abs=0.01)
    assert mixture.means[0, :2] == pytest.approx([10.5, -20.3], abs=0.05)
    assert mixture.deviations[0, :2] == pytest.approx([4, 2], abs=0.05)
    assert (mixture.means[2, 0], mixture.deviations[2, 0]) == (40, 0.5)
