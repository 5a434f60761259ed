import numpy as np
import pytest
from helpers import RATE, SMALL, speech

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.lull import Lull


def waits(audio):
    lull = Lull()
    return np.array([lull.holds(block) for block in AudioBlock(audio, RATE, 0).split(512)])


@pytest.mark.parametrize("hum", [0, 0.05])
def test_quiet_blocks_wait_a_fifth_of_a_second_at_most_and_speech_never_does(hum):
    audio = speech(SMALL, [(4, 7, 60, 0)], 7) + hum * np.sin(2 * np.pi * 50 * np.arange(7 * RATE) / RATE)[:, None]
    held = waits(audio.astype(np.float32))
    assert held[40:120].mean() > 0.8
    assert np.diff(np.flatnonzero(~held)).max() * 512 / RATE <= 0.2
    assert not held[128:].any()


def test_a_muted_input_is_a_lull_and_a_broken_one_is_not():
    assert waits(np.zeros((3 * RATE, 4), np.float32))[40:].mean() > 0.8
    assert not waits(np.full((3 * RATE, 4), np.inf, np.float32)).any()
