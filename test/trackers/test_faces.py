import numpy as np
import pytest
from helpers import LINE, RATE, SMALL, degrees_off, speech, updates_of

from tdoa_tracking import Engine, InputError, View
from tdoa_tracking.geometry.directions import unit_vector

AHEAD = View((1, 0, 0), np.radians(90))


def face_at(azimuth_deg, elevation_deg=20, distance_m=2.0):
    return distance_m * unit_vector(*np.radians([azimuth_deg, elevation_deg]))


def seeing(array, audio, faces, view=None):
    """`faces` gives those of each picture, by its time."""
    engine, updates = Engine(array, RATE), []
    for at in range(0, len(audio), 1600):
        if (seen := faces(at / RATE)) is not None:
            engine.see(seen, view)
        updates += engine.push(audio[at : at + 1600]).updates
    return updates


@pytest.mark.parametrize(("array", "azimuth", "elevation"), [(SMALL, 60, -15), (LINE, 140, 25), (LINE, 30, 10)])
def test_a_face_gives_the_side_the_elevation_and_the_distance_and_these_outlast_it(array, azimuth, elevation):
    audio, face = speech(array, [(0.4, 4, azimuth, elevation)], 4), face_at(azimuth, elevation, 2.5)
    updates = seeing(array, audio, lambda time_s: [face, face_at(-90)] if time_s < 1.5 else None)
    for track in (updates[80].primary, updates[-1].primary):
        assert degrees_off(track, azimuth, elevation) < 3
        assert track.position == pytest.approx(face, abs=0.15)


def test_a_voice_with_a_face_comes_before_one_in_view_with_none_but_not_before_one_out_of_view():
    for other, is_in_view in ((-25, True), (-120, False)):
        audio = speech(SMALL, [(0.4, 6, other, 20), (2.5, 6, 30, 20)], 6)
        updates = seeing(SMALL, audio, lambda _: [face_at(30)], AHEAD)
        assert degrees_off(updates[80].primary, other, 20) < 8  # alone, it is faced all the same
        assert all(degrees_off(update.primary, 30 if is_in_view else other, 20) < 12 for update in updates[200:])


def test_no_faces_and_fleeting_false_ones_change_nothing():
    audio, rng = speech(SMALL, [(0.4, 2, 60, 20), (2.5, 4, -70, 20)], 4), np.random.default_rng(0)
    false = seeing(
        SMALL, audio, lambda time_s: [face_at(60, 0, rng.uniform(1, 9))] if round(time_s * 10) % 3 == 0 else []
    )
    assert false == seeing(SMALL, audio, lambda _: []) == updates_of(audio, SMALL)


@pytest.mark.parametrize("faces", [[(1, 2)], [(1, 2, np.inf)], "near", np.ones((65, 3))], ids=range(4))
def test_bad_faces_are_refused(faces):
    with pytest.raises(InputError, match="faces"):
        Engine(SMALL, RATE).see(faces)
