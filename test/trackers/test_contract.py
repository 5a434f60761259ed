"""What every tracker promises."""

import functools
import gc
import tracemalloc

import numpy as np
import pytest
from helpers import RATE, SMALL, WALL_PAIRS, hiss, talker, talker_at, updates_of

from tdoa_tracking import InputError, Pipeline
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.methods import METHODS, RTFS
from tdoa_tracking.trackers.feeds import PAIR_DELAYS

PLACE = (3.3, 2.9, 1.5)
SPREAD = {"pairs": SCENES["weave"].array, "arrays": SCENES["meeting"].array}


class Case:
    def __init__(self, label, model):
        tracker, _, variant = label.partition(":")
        settings = {"gsct-pf": {"sources": 1}, "hybrid": {"model": model}, "knn-kf": {"model": model}}.get(tracker, {})
        self.positions = variant in SPREAD or METHODS[tracker].feed in (PAIR_DELAYS, RTFS)
        if variant not in ("", *SPREAD):
            settings = {"similarity": variant}
        self.options = {"tracker": tracker, "settings": settings}
        self.array = SPREAD.get(variant, WALL_PAIRS if self.positions else SMALL)
        self.audio = talker_at(self.array, PLACE) if self.positions else talker(SMALL, 150, 30)

    def run(self, audio=None, **options):
        return updates_of(self.audio if audio is None else audio, self.array, **self.options, **options)

    @functools.cached_property
    def updates(self):
        return self.run()

    def is_right(self, track):
        if self.positions:
            return np.linalg.norm(np.subtract(track.position, PLACE)[:2]) < 0.3
        return abs(np.degrees(track.azimuth) - 150) < 5


VARIANTS = ["default:pairs", "default:arrays", "ukf:kl", "sir-pf:bhattacharyya", "mh-pf:kl", "mh-gmf:bhattacharyya"]


@pytest.fixture(scope="module", params=[*METHODS, *VARIANTS])
def case(request, model):
    return Case(request.param, str(model))


def test_it_finds_the_talker_with_one_primary_and_a_valid_covariance(case):
    updates = case.updates
    assert case.is_right(updates[-1].primary)
    assert np.all(np.diff([update.time_s for update in updates]) > 0)
    for update in filter(lambda update: update.tracks, updates):
        assert sum(track.primary for track in update.tracks) == 1
        for track in update.tracks:
            assert abs(track.azimuth) <= np.pi
            assert abs(track.elevation) <= np.pi / 2
            assert np.linalg.eigvalsh(np.reshape(track.covariance, (2, 2))).min() > 0
            assert (track.position is not None) == case.positions
            if case.positions:
                assert np.linalg.eigvalsh(np.reshape(track.position_covariance, (3, 3))).min() > 0


@pytest.mark.parametrize("block", [37, 10**6])
def test_the_block_size_changes_nothing(case, block):
    assert case.run(block=block) == case.updates


def test_nothing_after_an_update_s_time_affects_it(case):
    updates = case.updates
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
    assert after[-1].time_s == pytest.approx(case.updates[-1].time_s, abs=0.25)
    assert after[-1].primary.id == before[-1].primary.id
    assert pipeline.push(case.audio, start=0) == case.updates


@pytest.mark.long
def test_memory_does_not_grow(case):
    pipeline, sizes = Pipeline(case.array, RATE, **case.options), []
    tracemalloc.start()
    for _ in range(3):
        pipeline.push(case.audio)
        gc.collect()
        chains = getattr(pipeline._engine._chain, "_chains", [pipeline._engine._chain])
        windows = [
            chain.intake.front_end.health._spectra for chain in chains
        ]  # they fill and empty four times a second
        assert max(map(len, windows)) < 70
        sizes.append(tracemalloc.get_traced_memory()[0] - sum(each.nbytes for window in windows for each in window))
    tracemalloc.stop()
    assert sizes[-1] - sizes[1] < 30_000


def test_too_few_channels_are_refused():
    with pytest.raises(InputError, match="has only 2 channels"):
        updates_of(hiss(1, SMALL)[:, :2], SMALL)


def test_identical_channels_and_a_singular_bin_give_finite_numbers(case):
    tone = (
        np.sin(2 * np.pi * 1000 * np.arange(len(case.audio)) / RATE)[:, None]
        * (np.arange(len(case.audio)) > 8000)[:, None]
    )
    for mono in (case.audio[:, :1], tone):
        updates = case.run(np.repeat(mono, case.audio.shape[1], axis=1))
        assert updates
        assert np.isfinite([(t.azimuth, t.elevation, *t.covariance) for update in updates for t in update.tracks]).all()
