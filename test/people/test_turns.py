import numpy as np
import pytest
from helpers import RATE, SMALL, hiss
from people_helpers import HIGH, LOW, SWAP, conversation, ended, events_of

from tdoa_tracking import Engine, Track, Update, Voice
from tdoa_tracking.people.turns import TurnStage


def test_each_turn_has_a_prompt_start_and_end_with_true_times_and_its_own_sound():
    events = events_of(conversation(SWAP))
    assert [(turn.id, turn.ended) for _, turn in events] == [
        (n, end) for n in range(len(SWAP)) for end in (False, True)
    ]
    for (_, start_s, end_s, azimuth), (began_s, first), (ended_s, last) in zip(
        SWAP, events[::2], events[1::2], strict=True
    ):
        assert start_s < began_s < start_s + 0.3
        assert end_s < ended_s < end_s + 0.7
        assert [last.start_s, last.end_s] == pytest.approx([start_s, end_s], abs=0.2)
        assert np.degrees([first.track.azimuth, last.track.azimuth]) == pytest.approx([azimuth] * 2, abs=8)
        assert (len(first.samples), len(last.samples)) == (0, round((last.end_s - last.start_s) * RATE))


def test_the_block_size_changes_no_turn():
    one, other = (ended(events_of(conversation(SWAP)[: 11 * RATE], block)) for block in (300, 40_000))
    assert [(t.start_s, t.end_s, t.person_id) for t in one] == [(t.start_s, t.end_s, t.person_id) for t in other]
    np.testing.assert_array_equal(*(np.concatenate([turn.samples for turn in turns]) for turns in (one, other)))


def test_one_who_cuts_in_does_not_begin_with_what_leaks_from_the_other():
    first, second = ended(events_of(conversation(((LOW, 0.5, 6.0, 60), (HIGH, 5.0, 8.0, -70)))))
    assert [first.start_s, first.end_s, second.start_s, second.end_s] == pytest.approx([0.5, 6, 5, 8], abs=0.25)


def staged(active_s, loud_s, seconds):
    """The ends of the turns of one track that is active, and whose voice is loud, between those times."""
    stage, turns = TurnStage(), []
    for end in range(512, round(seconds * RATE), 256):
        is_active, is_loud = (low <= end / RATE < high for low, high in (active_s, loud_s))
        track = Track(0, 0.0, 0.0, (0.01, 0, 0, 0.01), is_active, True)
        samples = np.full(256, 0.1 if is_loud else 1e-4, np.float32)
        turns += stage.push([Update(end / RATE, (track,))], [Voice(track, end - 256, samples)])
    return [turn for turn in turns if turn.ended]


def test_a_talker_who_is_tracked_late_keeps_their_first_words():
    (turn,) = staged(active_s=(3, 5.3), loud_s=(1, 5), seconds=7)
    assert [turn.start_s, turn.end_s] == pytest.approx([1, 5], abs=0.15)


def test_a_speech_is_cut_to_what_whisper_takes_and_its_silent_tail_is_no_speech():
    speech, tail = staged(active_s=(0.5, 31.5), loud_s=(0.5, 30.1), seconds=33)
    assert 29 < len(speech.samples) / RATE <= 30
    assert (len(tail.samples), tail.end_s) == (0, tail.start_s)


@pytest.mark.parametrize("start", [0, 10**10])
def test_a_new_stream_or_a_long_gap_ends_the_turn_and_people_are_kept(start):
    engine, audio = Engine(SMALL, RATE, people=True), conversation(SWAP)
    engine.push(audio[: 3 * RATE])
    turns = (
        engine.push(np.vstack([hiss(0.5, SMALL), audio[7 * RATE : 10 * RATE]]), start).turns + engine.end_stream().turns
    )
    first, second = (turn for turn in turns if turn.ended)
    assert (first.end_s, first.person_id, second.person_id) == (pytest.approx(3, abs=0.2), 0, 0)


def test_people_change_no_track_and_no_voice():
    audio = conversation(SWAP)[: 6 * RATE]
    plain, with_people = (Engine(SMALL, RATE, separate=True, people=each).push(audio) for each in (False, True))
    assert (plain.updates, plain.turns) == (with_people.updates, [])
    np.testing.assert_array_equal(*(np.concatenate([v.samples for v in r.voices]) for r in (plain, with_people)))
