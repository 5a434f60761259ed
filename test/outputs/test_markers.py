"""What RViz 14 was seen to need."""

import numpy as np
import pytest
from helpers import ROOT, SMALL, WALL_PAIRS

from tdoa_tracking import Person, Track, Update
from tdoa_tracking.nodes.bringup.rviz import view_of
from tdoa_tracking.outputs.markers import Scenery
from tdoa_tracking.trackers.hold import HELD_PLACE

SPREAD = (0.01, 0, 0, 0.01)


def drawn(scenery, track):
    return {marker["ns"]: marker for marker in scenery.markers(Update(0.0, (track,)), (0, 0, 0), {}, {})}


@pytest.mark.parametrize(("name", "shown"), [("Zoë Müller", "Zoe Muller"), ("李明", "Person 4"), ("", "Person 4")])
def test_a_name_has_only_letters_that_rviz_can_draw_and_narrow_spaces(name, shown):
    scenery, track = Scenery(SMALL), Track(0, 0.0, 0.0, SPREAD, True, True)
    scenery.roster.know([Person(4, name, track, True, 0.0)])
    label = drawn(scenery, track)["ids"]
    assert label["text"] == shown
    assert 0 < label["scale"]["x"] < label["scale"]["z"]


def test_a_held_place_is_not_labelled_with_its_id():
    assert drawn(Scenery(SMALL), Track(HELD_PLACE, 0.0, 0.0, SPREAD, False, True, speech=0.0))["ids"]["text"] == "focus"


def test_a_room_has_walls_and_a_line_from_each_talker_to_the_floor():
    track = Track(0, 0.0, 0.0, SPREAD, True, True, (2.0, 3.0, 1.5), tuple(0.01 * np.eye(3).ravel()))
    markers = drawn(Scenery(WALL_PAIRS), track)
    assert {(point["x"], point["y"]) for point in markers["walls"]["points"]} >= {each[:2] for each in WALL_PAIRS.room}
    assert markers["stems"]["points"][1] == {"x": 2, "y": 3, "z": WALL_PAIRS.room[0][2]}


def test_the_view_shows_the_whole_room_and_publish_point_sends_focus():
    view = view_of(ROOT / "config/tdoa_tracking.rviz", WALL_PAIRS)["Visualization Manager"]
    camera, (low, high) = view["Views"]["Current"], np.array(WALL_PAIRS.room)
    assert [camera["Focal Point"][axis] for axis in "XY"] == pytest.approx((low + high)[:2] / 2)
    assert camera["Distance"] > max(high - low)
    assert [tool["Topic"]["Value"] for tool in view["Tools"] if tool["Class"].endswith("PublishPoint")] == ["focus"]


def test_on_a_robot_the_camera_follows_the_array_and_no_marker_waits_for_a_transform():
    camera = view_of(ROOT / "config/tdoa_tracking.rviz", SMALL)["Visualization Manager"]["Views"]["Current"]
    assert camera["Target Frame"] == SMALL.frame_id
    assert all(each["frame_locked"] for each in drawn(Scenery(SMALL), Track(0, 0.0, 0.0, SPREAD, True, True)).values())
