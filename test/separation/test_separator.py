from dataclasses import replace

import numpy as np
import pytest
from helpers import HEAD, LARGE, RATE, SMALL, TRIANGLE, WALL_PAIRS, pieces_of, room_scene, speech, talker, voices_of

from tdoa_tracking import Engine, InputError, Pipeline, Separator, Track, Update, Voice
from tdoa_tracking.evaluation.scenes import ring
from tdoa_tracking.evaluation.voice_scores import Reference, gains, joined
from tdoa_tracking.front_end.cleaning import FrontEnd
from tdoa_tracking.separation import masked_mvdr
from tdoa_tracking.separation.primary_voice import PrimaryVoice
from tdoa_tracking.separation.voice import batched

TWO = speech(SMALL, [(0.4, 3, 60, 20), (1.2, 3, -70, 20)], 3)


def gains_in(scene, voices):
    return gains([Reference(voice) for voice in scene.voices], list(voices.values()), scene.audio[:, 0])


def track(identity, azimuth=0.0, elevation=0.0, active=True, primary=False, speech=1.0):
    return Track(identity, azimuth, elevation, (0.01, 0, 0, 0.01), active, primary, speech=speech)


def by_true_tracks(scene):
    rows, separator = scene.truth, Separator(scene.array, RATE)
    updates = [
        Update(time_s, tuple(map(track, now.id.tolist(), now.azimuth, now.elevation)))
        for time_s in np.unique(rows.time_s)
        for now in [rows[rows.time_s == time_s]]
    ]
    return joined(separator.push(scene.audio, updates) + separator.finish(), len(scene.audio))


@pytest.mark.parametrize(
    ("name", "array", "talkers", "least_db"),
    [("crowd", LARGE, 3, 10), ("crowd", SMALL, 2, 6), ("crowd", HEAD, 2, 7), ("crossing", LARGE, 2, 3)],
)
@pytest.mark.long
def test_each_person_in_a_room_gets_a_cleaner_voice(name, array, talkers, least_db):
    scene = room_scene(name, 0, array, seconds=6, talkers=talkers)
    found = gains_in(scene, voices_of(scene.audio, scene.array))
    assert np.all(found > (least_db, 0.05))


@pytest.mark.parametrize(("name", "array", "talkers"), [("crowd", ring(2, 0.05), 3), ("choir", TRIANGLE, 2)])
@pytest.mark.long
def test_too_few_microphones_or_close_neighbours_still_gain(name, array, talkers):
    scene = room_scene(name, 0, array, seconds=6, talkers=talkers)
    assert np.all(gains_in(scene, by_true_tracks(scene)) > (1, 0))


@pytest.mark.long
def test_a_microphone_that_is_10_db_louder_costs_little():
    scene = room_scene("crowd", 0, LARGE, seconds=6, talkers=3)
    uneven = replace(scene, audio=scene.audio * np.float32([1, 1, 1, 1, 1, 3.2, 1, 0.5]))
    assert gains_in(scene, by_true_tracks(uneven)) == pytest.approx(gains_in(scene, by_true_tracks(scene)), rel=0.1)


@pytest.mark.long
def test_the_robot_s_own_voice_is_removed_and_not_streamed():
    scene = room_scene("robot", seconds=10, talkers=2)
    voices = voices_of(scene.audio, scene.array)
    assert np.all(gains_in(scene, voices)[:, 0] > 12)
    assert len(voices) == 2


def test_a_sound_that_is_no_person_gets_no_voice():
    separator, tracks = Separator(SMALL, RATE), (track(0, 1.05, 0.35), track(1, -1.22, 0.35, speech=0.1))
    assert {piece.track.id for piece in separator.push(TWO, [Update(0, tracks)])} == {0}


def test_the_block_size_changes_nothing():
    whole, cut = (voices_of(TWO, SMALL, block=block) for block in (len(TWO), 113))
    assert list(whole) == list(cut) == [0, 1]
    np.testing.assert_array_equal(list(whole.values()), list(cut.values()))


def test_an_open_voice_is_at_most_48_ms_late():
    pipeline, separator, delays = Pipeline(SMALL, RATE), Separator(SMALL, RATE), []
    for end in range(64, len(TWO), 64):
        block = TWO[end - 64 : end]
        delays += [end - p.start for p in separator.push(block, pipeline.push(block)) if p.track.id == 0]
    assert len(delays) > 100
    assert max(delays[1:]) <= 0.048 * RATE


@pytest.mark.parametrize("rate", [RATE, 44100])
def test_the_first_word_is_kept_at_its_time_and_level(rate):
    audio = talker(SMALL, 60, rate=rate)
    (voice,) = voices_of(audio, SMALL, rate).values()
    ours, heard = (np.std(s[int(0.4 * r) : int(0.6 * r)]) for s, r in ((voice, RATE), (audio[:, 0], rate)))
    assert ours == pytest.approx(heard, rel=0.3)
    assert np.std(voice[: int(0.35 * RATE)]) < 0.05 * ours


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e20, 0.0, 1.0])
@pytest.mark.parametrize("channels", [[1], [0, 1, 2, 3]])
def test_whatever_channels_do_the_voice_stays_finite_and_recovers(fault, channels):
    audio = talker(SMALL, 60, seconds=4)
    audio[RATE : 2 * RATE, channels] = fault
    voices = np.array(list(voices_of(audio, SMALL).values()))
    assert np.abs(voices).max() <= (2 if fault >= 1 and np.isfinite(fault) else 2 * np.abs(audio[3 * RATE :]).max())
    assert voices.sum(axis=0)[-RATE // 2 :].std() == pytest.approx(audio[-RATE // 2 :, 0].std(), rel=0.4)


def test_a_voice_fades_in_and_out_around_a_gap_and_at_its_end():
    audio, pipeline, separator, pieces = talker(SMALL, 60, seconds=4), Pipeline(SMALL, RATE), Separator(SMALL, RATE), []
    for start, end in ((0, 25000), (30000, 60000)):
        pieces += separator.push(audio[start:end], pipeline.push(audio[start:end], start), start)
    pieces += separator.finish()
    voice = joined(pieces, len(audio))[0]
    edges = np.flatnonzero(np.diff(voice != 0))
    assert len(edges) >= 3
    assert np.abs(voice[[*edges, *(edges + 1)]]).max() < 0.01 * np.abs(voice).max()
    assert [piece.is_last for piece in pieces] == [False] * (len(pieces) - 1) + [True]


def test_a_large_array_and_many_tracks_are_taken():
    array = ring(16, 0.1)
    assert len(pieces_of(talker(array, 30), array)) > 50
    crowd = Update(0, tuple(track(index, index / 2) for index in range(12)))
    assert len({piece.track.id for piece in Separator(SMALL, RATE).push(TWO[:8000], [crowd])}) == 8


def test_pairs_are_refused():
    with pytest.raises(InputError, match="without `pairs`"):
        Separator(WALL_PAIRS, RATE)


def test_the_primary_voice_begins_with_what_a_new_talker_has_said_already():
    primary, sent = PrimaryVoice(), []
    for index in range(20):
        tracks = track(0, primary=index < 10), track(1, primary=index >= 10)
        pieces = [Voice(each, 256 * index, np.full(256, each.id + 1.0, np.float32)) for each in tracks]
        sent.append(primary.push(pieces[: 1 + (index >= 6)], 256))
    stream = np.concatenate([*sent, primary.push([Voice(track(1), 5120, np.zeros(256))], 256)])
    assert len(stream) == 256 * (10 + 14 + 1)
    assert stream[[2000, 2800, -300, -1]].tolist() == [1, 2, 2, 0]
    assert np.abs(np.diff(stream)).max() < 0.02


def test_the_engine_gives_what_a_pipeline_and_a_separator_do_on_one_front_end(monkeypatch):
    audio, separator, pushes = TWO, Separator(SMALL, RATE), []
    updates = Pipeline(SMALL, RATE).push(audio)
    expected = joined(separator.push(audio, updates) + separator.finish(), len(audio))
    engine, push = Engine(SMALL, RATE, separate=True), FrontEnd.push
    monkeypatch.setattr(FrontEnd, "push", lambda *arguments: pushes.append(arguments) or push(*arguments))
    result = engine.push(audio)
    assert (result.updates, len(pushes)) == (updates, 1)
    found = joined(result.voices + engine.finish(), len(audio))
    np.testing.assert_allclose(list(found.values()), list(expected.values()), atol=1e-6)


@pytest.mark.parametrize("gain", [1e-5, 3e4])
def test_a_voice_is_the_same_at_any_input_level(gain):
    usual, scaled = (np.array(list(voices_of(audio, SMALL).values())) for audio in (TWO, np.float32(gain) * TWO))
    assert np.std(scaled / gain - usual) < 0.03 * np.std(usual)


def test_a_masked_talker_gets_no_voice_and_stays_out_of_the_others():
    engine = Engine(SMALL, RATE, {"mask": "-100..-40"}, separate=True)
    (voice,) = joined(engine.push(TWO).voices + engine.finish(), len(TWO)).values()
    np.testing.assert_allclose(voice, voices_of(TWO, SMALL)[0], atol=1e-4)


def test_a_talker_who_is_found_late_loses_no_words_and_gets_no_one_else_s():
    audio, separator = speech(SMALL, [(0.4, 2.5, -70, 20), (3, 6, 60, 20)], 6), Separator(SMALL, RATE)
    earlier = track(0, -1.22, 0.35)
    updates = [Update(0.5, (earlier,)), Update(2.6, (earlier := replace(earlier, active=False),))]
    pieces = separator.push(audio, [*updates, Update(5.5, (earlier, track(1, 1.05, 0.35)))])
    assert 2.5 < next(piece.start for piece in pieces if piece.track.id == 1) / RATE < 3.05
    batches = batched(pieces, RATE)
    assert max(sum(len(piece.samples) for piece in batch) for batch in batches) == RATE
    assert batched([], RATE) == [[]]
    rejoined = [piece for batch in batches for piece in batch]
    np.testing.assert_array_equal(joined(rejoined, len(audio))[1], joined(pieces, len(audio))[1])


def test_an_offset_that_settles_stays_out_of_the_voice():
    audio = talker(SMALL, 60, seconds=3)
    offsets = np.linspace(-0.3, 0.4, 4) * (0.1 + np.exp(-np.arange(len(audio))[:, None] / RATE))
    updates = [Update(0.4, (track(0, 1.05, 0.35),))]
    plain, voice = (
        joined(Separator(SMALL, RATE).push(each, updates), len(audio))[0] for each in (audio, audio + offsets)
    )
    assert np.std(voice - plain) < 0.1 * np.std(plain)


def test_learning_less_in_a_lull_costs_the_next_words_nothing(monkeypatch):
    audio, after = speech(SMALL, [(0.4, 2, 60, 20), (7, 8, 60, 20)], 8), slice(7 * RATE, None)
    (thrifty,) = voices_of(audio, SMALL).values()
    monkeypatch.setattr(masked_mvdr, "_LULL_STRIDE", 1)
    (full,) = voices_of(audio, SMALL).values()
    assert 0 < np.std(thrifty[after] - full[after]) < 0.2 * np.std(full[after])
