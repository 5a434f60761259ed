"""What the page makes of a given course of events, in real Chromium and through the real server."""

import itertools
import time
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import SMALL, WALL_PAIRS
from view_helpers import lane, shows, visit, when

from tdoa_tracking import Person, Track, Update, Voice
from tdoa_tracking.front_end.health.finding import ADVICE, Finding
from tdoa_tracking.view.access import ViewConfig
from tdoa_tracking.view.live import LiveState
from tdoa_tracking.view.notices import Notices
from tdoa_tracking.view.serving import serving

pytestmark = pytest.mark.xdist_group("browser")
SPREAD = (0.01, 0, 0, 0.01)


def at(track_id, azimuth_deg=0.0, place=None):
    located = (place, tuple(0.01 * np.eye(3).ravel())) if place else ()
    return Track(track_id, np.radians(azimuth_deg), 0.0, SPREAD, True, True, *located)


class Stage(LiveState):
    """A tracker's side, which a test plays."""

    def __init__(self, array=SMALL):
        super().__init__(array, "test")
        self.has_voices, self.time_s = True, 0.0

    def go_on(self, seconds, *tracks):
        for _ in range(round(10 * seconds)):
            self.time_s += 0.1
            self.show(Update(self.time_s, tracks))

    def know(self, *people):
        """Each is (id, name, track). The last one speaks."""
        self.company.know(Person(*each, speaking=each is people[-1], talk_s=65.0) for each in people)

    def play_until_heard(self, page, track):
        page.evaluate("played.length = 0")
        deadline_s = time.monotonic() + 120
        while not page.evaluate("played.length"):
            assert time.monotonic() < deadline_s
            self.speak([Voice(track, 0, np.full(160, 0.1, np.float32))])


@pytest.fixture
def stage(page):
    with serving(state := Stage(), ViewConfig()) as url:
        visit(page, url)
        yield state


def test_another_run_begins_with_an_empty_page_and_says_why_listening_stopped(page):
    with serving(state := Stage(), ViewConfig()) as url:
        state.go_on(3, at(0, 40))
        visit(page, url)
        page.get_by_role("button", name="Listen to Talker 0").click()
        assert page.locator(".turn").count() == 1
    with serving(Stage(), ViewConfig(view_port=urlsplit(url).port)):
        shows(page, "#notices", "Listening has stopped, as the tracker was started again")
        assert page.locator(".turn, #people li").count() == 0


def test_with_no_voiceprints_a_place_keeps_its_row_and_is_heard_after_a_long_pause(page, stage):
    stage.go_on(2, at(0, 40))
    page.get_by_role("button", name="Listen to Talker 0").click()
    stage.go_on(8)
    stage.go_on(2, at(1, -90))
    stage.go_on(2, at(2, 44))
    stage.play_until_heard(page, at(2, 44))
    assert page.locator("#people b").all_inner_texts() == ["Talker 0", "Talker 1"]
    assert (len(lane(page, 0)[0]), page.inner_text("#people li:first-child .talked")) == (2, "")


def test_listening_and_the_focus_go_on_when_two_people_turn_out_to_be_one(page, stage):
    ada, twin, other = (0, "Ada", at(0)), (1, "", at(5, 90)), (2, "", at(6, -90))
    stage.know(ada, other, twin)
    stage.go_on(2, twin[2])
    page.get_by_role("button", name="Listen to Person 1").click()
    stage.know(other, (0, "Ada", twin[2]))
    when(page, "document.activeElement.ariaLabel == 'Stop listening to Ada'")
    stage.play_until_heard(page, twin[2])
    assert (page.locator("#people b").all_inner_texts(), len(lane(page, 0)[0])) == (["Ada", "Person 2"], 1)
    stage.know(other)
    shows(page, "#notices", "that person is no longer listed")
    assert page.evaluate("document.activeElement.id") == "people"


def test_a_turn_keeps_its_length_however_it_arrives_and_is_labelled_where_it_began(page):
    with serving(state := Stage(WALL_PAIRS), ViewConfig()) as url:
        visit(page, url)
        shows(page, "h1", "Waiting for sound")
        for step in range(25):  # all at once, as after a stall
            state.go_on(0.1, at(0, place=(1 + step / 10, 2.0, 1.5)))
        state.go_on(10)
        when(page, "document.querySelector('.turn')?.getBoundingClientRect().right < innerWidth / 2")
        assert lane(page, 0) == [[pytest.approx(2.4, abs=0.1)], ["1.0, 2.0 m"]]


def test_a_warning_that_comes_and_goes_stays_and_moves_nothing(page, stage):
    shows(page, "h1", "Waiting for sound")
    before = page.locator("#map").bounding_box()
    stage.faults = [Finding(0, None, "the input is too loud"), Finding(0, 1, "channel 1 is odd " * 9)]
    shows(page, "#notices", "The input is too loud")
    stage.faults = []
    shows(page, "#notices li:first-child", "Last seen 3 s ago")
    assert page.locator("#map").bounding_box() == before


def test_swapped_channels_outlast_talk_from_a_direction_that_hides_them():
    notices = Notices(SMALL)
    notices.snapshot([Finding(0, None, "too loud"), Finding(0, None, f"swapped; {ADVICE}")], None, 0)
    assert [len(notices.snapshot([], None, now_s)["faults"]) for now_s in (9, 11, 590, 610)] == [2, 1, 1, 0]


@pytest.mark.parametrize("array", [SMALL, WALL_PAIRS], ids=["array", "room"])
def test_on_a_phone_no_labels_overlap_and_names_and_words_stay_text(page, array):
    markup = "<img src=x onerror=alert(1)> " * 3
    places = [(1.0, 1.0, 1.5), (3.0, 4.0, 1.5)] if array.room else [None, None]
    people = [(0, markup, at(0, 90, places[0])), (1, "Grace", at(1, -90, places[1]))]
    page.set_viewport_size({"width": 360, "height": 640})
    with serving(state := Stage(array), ViewConfig()) as url:
        for one, other in [people, people[::-1]] * 12:
            state.know(other, one)
            state.go_on(1.2, one[2], replace(other[2], active=False, primary=False))
        state.company.quote(0, markup)
        visit(page, url)
        shows(page, "#people li:has(q:not(:empty))", markup.strip())
        state.go_on(0.1, *(each[2] for each in people))
        when(page, "document.querySelectorAll('#map .ring').length == 2")
        boxes = page.evaluate("""() => [...document.querySelectorAll('#map text:not(.id), #map .ring, #timeline text')]
            .map((node) => node.getBoundingClientRect()).map((box) => [box.left, box.top, box.right, box.bottom])""")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert len(boxes) > 10
    for one, other in itertools.combinations(np.array(boxes), 2):
        assert (np.minimum(one[2:], other[2:]) - np.maximum(one[:2], other[:2])).min() < 1, (one, other)


def test_the_marks_are_explained_and_a_ninth_browser_is_told_why_it_waits(page, stage):
    page.get_by_text("What the marks mean").click()
    assert {"Facing", "Halo", "Wedge", "Cross"} <= set(page.locator("dt:visible").all_inner_texts())
    shows(page, "h1", "Waiting for sound")
    page.evaluate("""() => Promise.all((window.others = Array.from({length: 7}, () => new WebSocket('/live')))
        .map((each) => new Promise((open) => (each.onmessage = open))))""")
    with page.context.browser.new_page() as ninth:
        ninth.goto(page.url)
        shows(ninth, "#notices", "8 browsers are watching already")
        page.evaluate("others[0].close()")
        shows(ninth, "h1", "Waiting for sound")
