"""What was learnt from a faulty stream goes once the stream is right again."""

import numpy as np
import pytest
import soundfile
from helpers import LINE, RATE, SMALL, save_recording, speech, updates_of

from tdoa_tracking import Engine
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.front_end.health.news import FaultNews

RING = ring(6, 0.046)


def turns(array, seconds):
    return speech(array, [(at + 0.2, at + 2, 20 + 110 * at, 15) for at in range(0, seconds, 2)], seconds)


@pytest.mark.parametrize(("first_s", "last_s", "healed_s"), [(0, 1.4, 8), (6, 7, 8), (2, 10, 30)])
def test_late_channels_leave_no_bias(first_s, last_s, healed_s):
    audio, late = speech(LINE, [(0.4, healed_s, 30, 0)], healed_s), slice(round(first_s * RATE), round(last_s * RATE))
    audio[late, :2] = np.roll(audio[late, :2], 2, axis=0)
    ends = speech(LINE, [(0.4, healed_s, 70, 0)], healed_s)
    ends[late, :2] = np.roll(ends[late, :2], 2, axis=0)
    for sound, azimuth_deg in ((audio, 30), (ends, 70)):
        assert np.degrees(updates_of(sound, LINE)[-1].primary.azimuth) == pytest.approx(azimuth_deg, abs=3)


def test_a_channel_that_dies_twice_is_last_called_dead(caplog):
    audio = turns(SMALL, 10)
    audio[2 * RATE : 4 * RATE, 2] = audio[7 * RATE :, 2] = 0
    updates_of(audio, SMALL)
    assert [message[:17] for message in caplog.messages] == [f"channel 2 is {s}" for s in ("dead", "back", "dead")]


def test_a_loose_contact_fills_no_log_and_is_never_wrongly_called_well():
    news, told = FaultNews(), []
    for second in range(7200):
        faults = {2: "dead"} if second < 3600 and second % 30 < 5 else {}
        told += [words for _, words in news.update(faults, second)]
        assert not faults or told[-1] == "dead"
    assert told == ["dead", ""] * 4


@pytest.mark.parametrize("fault", ["swapped", "skewed", "inverted"])
def test_a_wiring_fault_ends_with_its_cause(fault):
    right, engine = turns(RING, 30), Engine(RING, RATE)
    spoilt = {
        "swapped": right[:, [0, 3, 2, 1, 4, 5]],
        "skewed": np.where([0, 1] * 3, np.roll(right, 1, axis=0), right),
        "inverted": right * np.float32([1, 1, -1, 1, 1, 1]),
    }[fault]
    engine.push(spoilt)
    assert engine.faults()
    engine.push(right)
    assert engine.faults() == []


def test_only_a_misfit_is_put_down_to_the_order_of_files(cli, tmp_path, caplog):
    def warnings(audio):
        for channel, samples in enumerate(audio.T):
            soundfile.write(tmp_path / f"mic{channel}.wav", samples, RATE)
        caplog.clear()
        cli("track", *sorted(tmp_path.glob("mic*.wav")), "--array", save_recording(tmp_path, audio, RING)[1])
        return caplog.text

    assert "a shell sorts" in warnings(turns(RING, 8)[:, [0, 3, 2, 1, 4, 5]])
    loud = warnings(np.clip(100 * turns(RING, 4), -1, 1))
    assert ("too loud" in loud, "a shell sorts" in loud) == (True, False)
