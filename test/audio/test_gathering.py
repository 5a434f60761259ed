import numpy as np
import pytest
from helpers import RATE, SMALL, speech

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.gathering import GatherConfig, Gathering


def batches(audio, from_s=0.0, until_s=np.inf, **settings):
    """How many blocks of 16 ms are handed over at a time."""
    gathering, blocks = Gathering(GatherConfig(**settings)), AudioBlock(audio.astype(np.float32), RATE, 0).split(256)
    ends = np.array([block.end for block in blocks if not gathering.holds(block)])
    return set(np.diff(ends[(from_s * RATE < ends) & (ends < until_s * RATE)]) // 256)


@pytest.mark.parametrize("hum", [0, 0.05])
def test_more_blocks_gather_in_a_lull_and_speech_ends_it(hum):
    audio = speech(SMALL, [(4, 8, 60, 0)], 8) + hum * np.sin(2 * np.pi * 50 * np.arange(8 * RATE) / RATE)[:, None]
    assert batches(audio, 1.2, 4) == {11, 12}
    assert batches(audio, 4.1) == {3, 4}
    assert batches(audio, 1.2, 4, gather_s=0.032) == {12}
    assert batches(audio, 4.1, gather_s=0.032) == {2}
    assert batches(audio, gather_s=0) == {1}


def test_a_muted_input_is_a_lull_and_a_broken_one_is_not():
    assert batches(np.zeros((3 * RATE, 4)), 1.2) == {11, 12}
    assert batches(np.full((3 * RATE, 4), np.inf)) == {3, 4}
