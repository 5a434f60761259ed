import pickle

import numpy as np
import pytest
from helpers import RATE, SMALL
from people_helpers import LOW, SWAP, Crowd, conversation, ended, events_of, voice_of

from tdoa_tracking import Engine, InputError, People, SpeakerEncoder
from tdoa_tracking.people.network import shipped_encoder
from tdoa_tracking.people.people import MOST_PEOPLE
from tdoa_tracking.people.voiceprint import VoiceModel


def test_the_voice_overrules_the_place_after_a_swap_of_seats():
    people = People(second_pass=True)
    turns = ended(events_of(conversation(SWAP), people=people))
    assert [turn.track.id for turn in turns] == [0, 1, 0, 1, 1, 0]
    assert [turn.person_id for turn in turns] == [turn.person_id for turn in people.final_turns()] == [0, 1] * 3
    assert [person.talk_s for person in people.heard()] == pytest.approx([8.5, 8.5], abs=0.7)


def test_a_person_is_known_within_two_seconds_of_speech_and_guessed_from_their_seat_at_once():
    engine, audio = Engine(SMALL, RATE, people=True), conversation(SWAP)
    (first,) = engine.push(audio[: round(2.5 * RATE)]).turns
    assert (first.person_id, [(each.id, each.speaking) for each in engine.people.heard()]) == (None, [(0, True)])
    assert engine.push(audio[round(2.5 * RATE) : 8 * RATE]).turns[-1].person_id == 0
    engine.push(audio[8 * RATE : 17 * RATE])
    assert [(each.id, each.track.id) for each in engine.people.heard() if each.speaking] == [(0, 1)]


def test_visitors_at_one_spot_are_told_apart_and_one_who_returns_elsewhere_is_known():
    crowd = Crowd(second_pass=True)
    live = [
        crowd.say(person, azimuth_deg=azimuth).person_id
        for person, azimuth in [(1, 0), (1, 0), (2, 0), (2, 0), (1, 90)]
    ]
    assert live == [turn.person_id for turn in crowd.people.final_turns()] == [0, 0, 1, 1, 0]


def test_the_place_settles_a_short_word_and_one_from_nowhere_is_unknown():
    crowd = Crowd()
    for person in (1, 2):
        crowd.say(person, azimuth_deg=90 * person)
    assert [crowd.say(who, 0.2, azimuth).person_id for who, azimuth in [(2, 180), (1, 90), (3, -90)]] == [1, 0, None]


def test_the_second_pass_gives_a_first_short_word_to_whoever_turns_out_to_sit_there():
    crowd = Crowd(second_pass=True)
    assert [crowd.say(1, seconds).person_id for seconds in (0.3, 3)] == [None, 0]
    assert [turn.person_id for turn in crowd.people.final_turns()] == [0, 0]


def test_the_second_pass_holds_over_many_batches_of_turns():
    crowd, order = Crowd(second_pass=True), np.random.default_rng(1).integers(8, size=300)
    for index, person in enumerate(order):
        crowd.say(person, 0.5 + index % 4, 45 * ((person + index // 100) % 8))
    pairs = {(person, turn.person_id) for person, turn in zip(order, crowd.people.final_turns(), strict=True)}
    assert len({pair for pair in pairs if pair[1] is not None}) == 8


def test_a_forgotten_person_comes_back_as_someone_new():
    crowd = Crowd(second_pass=True)
    assert [crowd.say(person).person_id for person in (1, 2)] == [0, 1]
    assert (crowd.people.forget(0), crowd.people.forget(0), crowd.people.forget("")) == (True, False, False)
    assert len(crowd.people.final_turns()) == 1
    assert [crowd.say(person).person_id for person in (1, 2)] == [2, 1]
    assert (crowd.people.forget(), crowd.people.heard(), crowd.people.final_turns()) == (True, [], [])


def test_a_week_of_visitors_takes_no_more_memory_than_a_day():
    crowd, sizes = Crowd(), []
    for day in range(3):
        for visitor in range(MOST_PEOPLE + 20):
            crowd.say(1000 * day + visitor, pause_s=300)
            assert crowd.say(9999, 1.5, 90).person_id == 1  # the clerk
        sizes.append(len(pickle.dumps([crowd.people._people, crowd.people._hearings, crowd.people._kept])))
    assert (len(crowd.people.heard()), sizes[-1]) == (MOST_PEOPLE, pytest.approx(sizes[0], rel=0.02))


def test_a_voiceprint_is_not_shown():
    (piece,) = VoiceModel(shipped_encoder()).pieces(voice_of(LOW)[:RATE])
    assert repr(piece) == "Voiceprint(seconds=1.0)"


def test_the_encoder_does_not_mind_the_level_or_silence():
    embed, sound = shipped_encoder().embed, voice_of(LOW)[:RATE].astype(np.float32)
    np.testing.assert_allclose(embed(1e-6 * sound), embed(1e6 * sound), atol=1e-3)
    assert np.isfinite(embed(0 * sound)).all()


@pytest.mark.parametrize("vector", [[], [0.0, 0.0], [np.nan, 1.0]])
def test_a_bad_embedding_function_is_named(vector):
    with pytest.raises(InputError, match="the embedding function must return finite vectors"):
        events_of(conversation(SWAP)[: 3 * RATE], people=People(encoder=SpeakerEncoder(lambda _: vector)))
    with pytest.raises(InputError, match="a threshold from 0 to 1"):
        SpeakerEncoder(len, threshold=70)
