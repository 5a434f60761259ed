"""What every tracker promises."""

import gc
import tracemalloc

import numpy as np
import pytest
from support import RATE, SMALL, hiss, talker, updates_of

from tdoa_tracking import InputError, Pipeline
from tdoa_tracking.trackers.registry import METHODS


class Case:
    def __init__(self, tracker):
        self.array, self.options = SMALL, {"tracker": tracker}
        self.audio = talker(SMALL, 150, 30)

    def run(self, audio=None, **options):
        return updates_of(self.audio if audio is None else audio, self.array, **self.options, **options)

    def is_right(self, track):
        return abs(np.degrees(track.azimuth) - 150) < 5


@pytest.fixture(scope="module", params=METHODS)
def case(request):
    return Case(request.param)


def test_it_finds_the_talker_with_one_primary_and_a_valid_covariance(case):
    updates = case.run()
    assert case.is_right(updates[-1].primary)
    assert np.all(np.diff([update.time_s for update in updates]) > 0)
    for update in filter(lambda update: update.tracks, updates):
        assert sum(track.primary for track in update.tracks) == 1
        for track in update.tracks:
            assert abs(track.azimuth) <= np.pi
            assert abs(track.elevation) <= np.pi / 2
            assert np.linalg.eigvalsh(np.reshape(track.covariance, (2, 2))).min() > 0


@pytest.mark.parametrize("block", [37, 256, 10**6])
def test_the_block_size_changes_nothing(case, block):
    assert case.run(block=block) == case.run()


def test_nothing_after_an_update_s_time_affects_it(case):
    updates = case.run()
    kept = updates[: len(updates) * 2 // 3]
    assert case.run(case.audio[: round(kept[-1].time_s * RATE)]) == kept


def test_silence_gives_no_active_track(case):
    for level in (0, 1e-3):
        assert not any(track.active for update in case.run(hiss(2, case.array, level)) for track in update.tracks)


def test_the_primary_track_stays_through_silence(case):
    last = case.run(np.vstack([case.audio, hiss(3, case.array)]))[-1].primary
    assert not last.active
    assert case.is_right(last)


def test_a_gap_keeps_time_and_an_earlier_start_begins_anew(case):
    pipeline, half = Pipeline(case.array, RATE, **case.options), len(case.audio) * 3 // 5
    before = pipeline.push(case.audio[:half])
    after = pipeline.push(case.audio[half + 1000 :], start=half + 1000)
    assert after[-1].time_s == case.run()[-1].time_s
    assert after[-1].primary.id == before[-1].primary.id
    assert pipeline.push(case.audio, start=0) == case.run()


def test_memory_does_not_grow(case):
    pipeline, sizes = Pipeline(case.array, RATE, **case.options), []
    tracemalloc.start()
    for _ in range(4):
        pipeline.push(case.audio)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 20_000


def test_too_few_channels_are_refused(case):
    with pytest.raises(InputError, match="has only 2 channels"):
        case.run(case.audio[:, :2])
