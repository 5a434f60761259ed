import numpy as np
from helpers import RATE
from hypothesis import given
from hypothesis import strategies as st

from tdoa_tracking import Update
from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.front_end.intake import Cleaned
from tdoa_tracking.separation.tracked_blocks import TrackedBlocks

HOP = 256


def blocks_of(samples, size):
    return list(AudioBlock(np.zeros((samples, 1), np.float32), RATE, 0).split(size))


def updates_between(start, end):
    """Those of the frames that end in samples start + 1 to end."""
    return [Update(at / RATE, ()) for at in range(max(start // HOP + 1, 2) * HOP, end + 1, HOP)]


def paired(messages, patience_s=10):
    tracked, found = TrackedBlocks(HOP / RATE, patience_s), []
    for message in messages:
        if isinstance(message, Update):
            tracked.add_update(message)
        else:
            tracked.add_block(Cleaned(message, [], begins=message.start == 0))
        found += [updates for *_, updates in tracked.due()]
    return found


@given(st.sampled_from([100, 256, 1024, 4096]), st.floats(0.01, 0.99), st.integers(0, 99))
def test_each_block_of_a_looping_bag_gets_its_own_tracks_whichever_topic_leads(size, audio_share, seed):
    blocks = [block for samples in (16000, 12345, 16000) for block in blocks_of(samples, size)]
    expected = [updates_between(block.start, block.end) for block in blocks]
    topics, rng, messages = [[u for each in expected for u in each], blocks[:]], np.random.default_rng(seed), []
    while all(topics):
        messages.append(topics[int(rng.random() < audio_share)].pop(0))
    assert paired(messages + topics[0] + topics[1]) == expected


def test_tracks_of_a_stream_whose_audio_was_missed_are_passed_over():
    found = paired([*updates_between(48000, 50000), *blocks_of(2048, 1024), *updates_between(0, 2048)])
    assert found == [updates_between(0, 1024), updates_between(1024, 2048)]


def test_audio_waits_no_longer_once_later_tracks_come():
    assert paired([*blocks_of(32000, 8000), *updates_between(24000, 32000)])[:3] == [[], [], []]


def test_audio_with_no_tracks_is_given_up_after_its_patience():
    assert paired(blocks_of(32000, 8000), patience_s=1) == [None]
