import numpy as np
import pytest
from helpers import RATE, SMALL, hiss, plane_wave, speech
from people_helpers import HIGH, LOW, SWAP, conversation, voice_of
from scipy.spatial.transform import Rotation

from tdoa_tracking import Engine, InputError
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.separation.primary_voice import PrimaryVoice
from tdoa_tracking.trackers.hold import HELD_PLACE

TALK = speech(SMALL, [(0.4, 2, 60, 20), (2.5, 9, -70, 20), (9.5, 11, 60, 20)], 11)


def faced(engine, audio, **options):
    """The azimuth of each update's primary track."""
    updates = [u for at in range(0, len(audio), 1024) for u in engine.push(audio[at : at + 1024], **options).updates]
    assert all(sum(track.primary for track in update.tracks) <= 1 for update in updates)
    return np.degrees([update.primary.azimuth for update in updates if update.primary])


@pytest.mark.parametrize("whom", [{"track_id": 0}, {"point": 2 * unit_vector(np.radians(55), 0)}])
def test_the_held_one_is_faced_and_heard_whoever_else_speaks(whom):
    engine, primary = Engine(SMALL, RATE, separate=True), PrimaryVoice()
    engine.push(TALK[: 2 * RATE])
    engine.attend(**whom)
    results = [engine.push(TALK[at : at + 1024]) for at in range(2 * RATE, len(TALK), 1024)]
    assert np.degrees([u.primary.azimuth for result in results for u in result.updates]) == pytest.approx(60, abs=4)
    voice = [primary.push(result.voices, 1024) for result in results]
    assert np.concatenate(voice[20:105]).std() < 0.1 * np.concatenate(voice[-15:]).std()
    assert (results[-1].updates[-1].primary.id, results[-1].updates[-1].primary.active) == (0, True)


def test_a_hold_ends_when_it_is_released_or_its_time_is_up():
    for seconds in (None, 2.0):
        engine = Engine(SMALL, RATE)
        engine.push(TALK[: 2 * RATE])
        engine.attend(track_id=0, seconds=seconds)
        assert faced(engine, TALK[2 * RATE : round(3.9 * RATE)]) == pytest.approx(60, abs=4)
        if not seconds:
            engine.release()
        assert faced(engine, TALK[round(3.9 * RATE) : 5 * RATE])[10:] == pytest.approx(-70, abs=4)


def test_an_empty_place_is_faced_and_stays_put_while_the_base_turns():
    engine = Engine(SMALL, RATE)
    engine.attend(point=(0, -2, 0.5))
    for yaw in (0, 1, 2.5):
        turn = Rotation.from_euler("z", yaw).as_matrix()
        (track,) = engine.push(hiss(0.5, SMALL), rotation=turn).updates[-1].tracks
        assert (track.id, track.is_talker, track.position) == (HELD_PLACE, False, pytest.approx((0, -2, 0.5)))


def test_the_held_one_is_followed_as_they_walk():
    audio, engine = speech(SMALL, [(2, 7, -100, 20)], 7), Engine(SMALL, RATE)
    for at in range(RATE // 2, len(audio), 1000):
        audio[at : at + 1000] += plane_wave(voice_of(LOW)[at : at + 1000], SMALL, 15 * at / RATE, 20)
    engine.push(audio[: 2 * RATE])
    engine.attend(point=unit_vector(np.radians(30), 0))
    azimuths = faced(engine, audio[2 * RATE :])
    assert azimuths == pytest.approx(np.linspace(30, 105, len(azimuths)), abs=10)


def test_a_held_person_is_followed_to_another_seat_and_not_replaced_by_who_takes_theirs():
    turns = (*SWAP[:4], (HIGH, 15.0, 18.0, 60), (LOW, 18.5, 21.5, -70))
    engine, audio = Engine(SMALL, RATE, people=True), conversation(turns)
    engine.push(audio[: 8 * RATE])
    engine.attend(person=0)
    assert faced(engine, audio[8 * RATE : 17 * RATE]) == pytest.approx(60, abs=8)
    assert engine.push(audio[17 * RATE : 18 * RATE]).updates[-1].primary.id == HELD_PLACE
    assert faced(engine, audio[18 * RATE :])[130:] == pytest.approx(-70, abs=4)


def test_a_silent_held_person_is_followed_by_their_face():
    engine = Engine(SMALL, RATE)
    engine.push(TALK[: 2 * RATE])
    engine.attend(track_id=0)
    for azimuth in range(60, 140):
        engine.see([2 * unit_vector(np.radians(azimuth), 0.3)])
        primary = engine.push(hiss(0.064, SMALL, seed=azimuth)).updates[-1].primary
    assert (np.degrees(primary.azimuth), np.linalg.norm(primary.position)) == pytest.approx((139, 2), abs=0.1)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({}, "one of a point, a track and a person"),
        ({"track_id": 3}, "no track 3"),
        ({"person": "Ada"}, "no person Ada"),
        ({"point": (1, np.nan, 0)}, "finite"),
        ({"point": (1, 2)}, "x, y and z"),
        ({"point": (1, 0, 0), "seconds": -1}, "must be positive"),
    ],
)
def test_a_bad_request_is_named(request_, cause):
    with pytest.raises(InputError, match=cause):
        Engine(SMALL, RATE).attend(**request_)


@pytest.mark.parametrize("seed", range(4))
def test_after_a_clap_the_person_is_faced_again(seed):
    audio = speech(SMALL, [(0.4, 2, 60, 20)], 4)
    clap = np.random.default_rng(seed).standard_normal(4000) * np.exp(-np.arange(4000) / (200 + 200 * seed))
    audio[40_000:44_000] += plane_wave(0.5 * clap, SMALL, -100, 10)
    assert faced(Engine(SMALL, RATE), audio)[-30:] == pytest.approx(60, abs=4)
