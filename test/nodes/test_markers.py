import numpy as np
import pytest
from ros_helpers import SPREAD, tracks
from visualization_msgs.msg import Marker, MarkerArray

from tdoa_tracking import Track, msg
from tdoa_tracking.nodes.plumbing.base import LATCHED
from tdoa_tracking.nodes.plumbing.messages import track_message


def test_markers_show_tracks_and_delete_dead_ones_but_only_when_watched(ros, recording):
    ros.start("markers", array=recording[1])
    ros.wait_for_status("markers", "idle")
    assert ros.node.count_subscribers("tracks") == 0
    pictures, publisher = ros.listen("markers", MarkerArray), ros.publisher("tracks", msg.TrackArray)
    placed = Track(8, 0.0, 0.0, SPREAD, True, False, (2.0, 0.0, 1.0), tuple(np.diag([0.01, 0.04, 0.09]).ravel()))
    both = tracks(Track(7, np.pi / 2, 0.0, SPREAD, True, True), placed)
    ros.repeat(lambda: publisher.publish(both), until=lambda: pictures)
    drawn = {(marker.ns, marker.id): marker for marker in pictures[-1].markers}
    assert (drawn["arrows", 7].type, drawn["arrows", 7].points[1].y, drawn["ids", 7].text) == (Marker.ARROW, 1, "7")
    assert max(point.z for point in drawn["uncertainty", 7].points) == pytest.approx(np.sin(0.4))
    assert (drawn["positions", 8].pose.position.x, drawn["positions", 8].scale.z) == pytest.approx((2, 1.2))
    assert len(drawn["microphones", 0].points) == 4

    def deleted():
        return {(m.ns, m.id) for picture in pictures for m in picture.markers if m.action == Marker.DELETE}

    assert ros.repeat(lambda: publisher.publish(tracks(placed)), until=deleted) == {
        ("arrows", 7),
        ("ids", 7),
        ("states", 7),
        ("uncertainty", 7),
    }
    talkers = ros.publisher("talkers", msg.TrackArray)
    ros.repeat(
        lambda: (talkers.publish(tracks(placed)), publisher.publish(both)),
        until=lambda: {marker.text for marker in pictures[-1].markers} >= {"(7)", "8"},
    )


def test_a_looping_playback_resets_the_nodes_and_the_ring_points_at_the_talker(ros, recording):
    pictures, found = ros.listen("markers", MarkerArray), ros.listen("tracks", msg.TrackArray)
    ros.launch(input=recording[0], array=recording[1], composed=True)
    ros.until(lambda: any(m.ns == "likelihood" for picture in pictures[-1:] for m in picture.markers))
    second = [message for message in ros.one_pass(found)[0] if message.stream_time < 0.3]
    assert second
    assert not any(message.tracks for message in second)
    rings = [m.points for picture in pictures for m in picture.markers if m.ns == "likelihood" and m.points]
    peaks = [max(ring, key=lambda point: np.hypot(point.x, point.y)) for ring in rings]
    assert np.median([np.degrees(np.arctan2(peak.y, peak.x)) for peak in peaks]) == pytest.approx(60, abs=5)


def test_people_are_named_on_their_tracks_and_stay_where_they_last_spoke(ros, recording):
    ros.start("markers", array=recording[1])
    pictures, publisher = ros.listen("markers", MarkerArray), ros.publisher("tracks", msg.TrackArray)
    people, turns = ros.publisher("people", msg.People, qos=LATCHED), ros.publisher("turns", msg.Turn)
    left, right = Track(7, np.pi / 2, 0.0, SPREAD, True, True), Track(2, -np.pi / 2, 0.0, SPREAD, False, False)
    both = [msg.Person(id=0, name="Ada", track=track_message(right)), msg.Person(id=1, track=track_message(left))]
    people.publish(msg.People(people=both))

    def texts():
        return {(m.ns, m.text.strip()): m for picture in pictures[-1:] for m in picture.markers if m.text}

    ros.repeat(
        lambda: (turns.publish(msg.Turn(person_id=1, track=track_message(left))), publisher.publish(tracks(left))),
        until=lambda: set(texts()) == {("ids", "Person 1"), ("states", "speaking, faced"), ("names", "Ada")},
    )
    assert texts()["names", "Ada"].pose.position.y == pytest.approx(-1)
