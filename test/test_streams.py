"""Streams in which dropouts, gaps, rotations, resets and odd block sizes come together."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import CUBE, HEAD, LARGE, LINE, RATE, SMALL, degrees_off, hiss, speech, talker, updates_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tdoa_tracking import InputError, Pipeline, Separator, Track, Update, load_array
from tdoa_tracking.geometry.directions import unit_vector

SPELLS = [(0.3, 1.2, 40, 20), (1.0, 2.2, -80, 10), (3.6, 4.5, 40, 20)]
ARRAYS = {"small": SMALL, "line": LINE, "cube": CUBE, "head": HEAD}
TALKS = {name: speech(array, SPELLS, 4.5) for name, array in ARRAYS.items()}


@dataclass
class Stretch:
    samples: int
    fault: str
    channel: int
    yaw: float
    robot_speaks: bool


FAULTS = ["none", "dead channel", "nan channel", "copied channel", "dropout", "gap", "reset", "huge"]
STRETCHES = st.builds(
    Stretch,
    st.sampled_from([1, 255, 700, 4000, 9000, 14000]),
    st.sampled_from(FAULTS),
    st.integers(0, 3),
    st.sampled_from([0.0, 0.02, 2.5]),
    st.booleans(),
)


def played(name, stretches, block, tracker):
    """Each stream's updates, and all pieces of voice."""
    array, talk = ARRAYS[name], TALKS[name]
    pipeline, separator = Pipeline(array, RATE, tracker=tracker), Separator(array, RATE)
    streams, voices, start, taken = [[]], [], 0, 0
    for stretch in stretches:
        samples = np.take(talk, np.arange(taken, taken + stretch.samples), axis=0, mode="wrap")
        taken += stretch.samples
        column = samples[:, stretch.channel]
        if stretch.fault.endswith("channel"):
            column[:] = {"dead": 0, "nan": np.nan, "copied": samples[:, stretch.channel - 1]}[stretch.fault[:-8]]
        samples[: 400 * (stretch.fault == "dropout")] = 0
        samples *= 1e20 if stretch.fault == "huge" else 1
        if stretch.fault == "reset" and start:
            streams, start = [*streams, []], 0
        start += 3001 * (stretch.fault == "gap")
        rotation = Rotation.from_euler("zx", [stretch.yaw, stretch.yaw / 10]).as_matrix()
        for at in range(0, stretch.samples, block):
            part = samples[at : at + block]
            updates = pipeline.push(part, start + at, rotation=rotation, robot_speaks=stretch.robot_speaks)
            streams[-1] += updates
            voices += separator.push(part, updates, start + at)
        start += stretch.samples
    return streams, voices + separator.finish()


@pytest.mark.parametrize(
    ("name", "tracker"),
    [
        *((name, "default") for name in ("small", "line", "cube")),
        ("small", "mh-gmf"),
        pytest.param("head", "default", marks=pytest.mark.long),
    ],
)
@settings(max_examples=4)
@given(stretches=st.lists(STRETCHES, min_size=8, max_size=14), block=st.sampled_from([97, 256, 1000]))
def test_any_stream_gives_sound_tracks_and_voices_whatever_its_blocks(name, tracker, stretches, block):
    streams, voices = played(name, stretches, block, tracker)
    for updates in streams:
        assert all(earlier.time_s < later.time_s for earlier, later in itertools.pairwise(updates))
        for tracks in (update.tracks for update in updates if update.tracks):
            assert len({track.id for track in tracks}) == len(tracks)
            assert sum(track.primary for track in tracks) <= 1
            assert np.isfinite([(t.azimuth, t.elevation, *t.covariance, t.speech or 0) for t in tracks]).all()
    assert all(np.isfinite(voice.samples).all() for voice in voices)
    same_streams, same_voices = played(name, stretches, 10**6, tracker)
    assert streams == same_streams
    assert [(v.track, v.start, v.samples.tobytes()) for v in voices] == [
        (v.track, v.start, v.samples.tobytes()) for v in same_voices
    ]


def test_a_dormant_talker_speaks_again_after_a_channel_has_dropped_out_and_returned():
    audio = speech(LARGE, [(0.4, 2.5, 40, 20), (2.6, 7, -80, 10), (6, 7, 40, 20)], 7)
    audio[RATE : 9 * RATE // 2, 5] = 0
    first, second = updates_of(audio, LARGE)[-1].tracks
    assert (first.id, first.active, second.id, second.active) == (0, True, 1, True)
    assert degrees_off(first, 40, 20) < 5


@pytest.mark.parametrize("angles_deg", [(0, 0, 0), (115, 20, -30)])
def test_a_constant_rotation_gives_the_same_tracks_rotated(angles_deg):
    """The talker is drawn away and comes back to an earlier place, which only the trail of the id remembers."""
    spells = [(0.4 + 0.15 * step, 0.6 + 0.15 * step, 5 * step, 20) for step in range(12)] + [(2.3, 3.2, 0, 20)]
    audio, rotation = speech(LARGE, spells, 3.2), Rotation.from_euler("zyx", angles_deg, degrees=True)
    pipeline = Pipeline(LARGE, RATE)
    turned = [u for block in np.split(audio, 200) for u in pipeline.push(block, rotation=rotation.as_matrix())]
    still, turned = (
        [track for update in each for track in update.tracks] for each in (updates_of(audio, LARGE), turned)
    )
    assert [(t.id, t.active, t.primary) for t in turned] == [(t.id, t.active, t.primary) for t in still]
    directions = [np.array([unit_vector(t.azimuth, t.elevation) for t in tracks]) for tracks in (still, turned)]
    np.testing.assert_allclose(rotation.apply(directions[0]), directions[1], atol=1e-9)


@pytest.mark.parametrize(
    "rotation",
    [np.full((3, 3), np.nan), np.zeros((3, 3)), 2 * np.eye(3), np.diag([1, 1, -1]), np.eye(2), "left"],
    ids=["NaN", "zero", "scaled", "mirror", "shape", "text"],
)
def test_what_is_no_rotation_is_refused_and_spoils_nothing(rotation):
    audio, pipeline = talker(SMALL, 60), Pipeline(SMALL, RATE)
    updates = pipeline.push(audio[:RATE], rotation=np.eye(3))
    with pytest.raises(InputError, match="rotation"):
        pipeline.push(audio[RATE:], rotation=rotation)
    assert updates + pipeline.push(audio[RATE:], rotation=np.eye(3)) == Pipeline(SMALL, RATE).push(
        audio, rotation=np.eye(3)
    )


@pytest.mark.parametrize(
    ("tracks", "cause"),
    [
        ([(0, np.nan, 0)], "not finite"),
        ([(0, 0, np.inf)], "not finite"),
        ([(-1, 0, 0)], "id must be"),
        ([(2**70, 0, 0)], "id must be"),
        ([(1, 0, 0), (1, 1, 0)], "share an id"),
    ],
)
def test_the_separator_names_a_bad_track_and_goes_on(tracks, cause):
    audio, separator = talker(SMALL, 60), Separator(SMALL, RATE)
    with pytest.raises(InputError, match=cause):
        separator.push(audio, [Update(0.1, tuple(Track(*each, (1, 0, 0, 1), True, True) for each in tracks))])
    assert separator.push(audio, Pipeline(SMALL, RATE).push(audio))[0].start == 0


def test_a_silent_track_stays_where_it_fell_silent():
    walk = [(0.4 + 0.15 * step, 0.6 + 0.15 * step, 6 * step, 20) for step in range(12)]
    silent = [u.primary for u in updates_of(speech(LARGE, walk, 6), LARGE) if u.primary and not u.primary.active]
    assert len(silent) > 150
    assert np.ptp([track.azimuth for track in silent]) < np.radians(0.1)


@pytest.mark.parametrize("tracker", ["ukf", "dekpf"])
def test_the_clicks_of_dropouts_are_no_talker_for_the_papers_trackers(tracker, training):
    array = SMALL if tracker == "ukf" else load_array(training / "array.yaml")
    audio = hiss(4, array, 1e-4) + 0.3 * np.sin(2 * np.pi * 50 * np.arange(4 * RATE) / RATE)[:, None]
    for start in range(RATE, len(audio), 5003):
        audio[start : start + 200] = 0
    assert not any(track.active for u in updates_of(audio, array, tracker=tracker) for track in u.tracks)
