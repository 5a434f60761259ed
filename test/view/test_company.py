"""Whose turns are whose, as people are merged and forgotten."""

import numpy as np
import pytest
from helpers import SMALL

from tdoa_tracking import Person, Track, Update
from tdoa_tracking.front_end.health.finding import Finding
from tdoa_tracking.view.company import Company
from tdoa_tracking.view.live import LiveState
from tdoa_tracking.view.notices import Notices

SEAT, OTHER_SEAT = (Track(n, np.radians(120 * n), 0.0, (0.01, 0, 0, 0.01), True, True) for n in (0, 1))


@pytest.mark.parametrize(
    ("bob_now", "successor"),
    [
        (Person(1, "Bob", SEAT, False, 4.0), None),  # Ann is forgotten, and Bob had her seat after her
        (Person(1, "Bob", SEAT, False, 6.0), 1),
        (Person(1, "Bob", SEAT, True, 4.0), 1),
        (Person(1, "Bob", OTHER_SEAT, False, 9.0), 1),
    ],
)
def test_turns_pass_to_whom_someone_turns_out_to_be_but_not_when_they_are_forgotten(bob_now, successor):
    company = Company()
    company.know([Person(0, "Ann", SEAT, True, 3.0), Person(1, "Bob", SEAT, False, 4.0)])
    company.follow(Update(1.0, (SEAT,)))
    company.follow(Update(5.0, ()))
    company.place(1, SEAT.id)
    company.know([bob_now])
    shown = company.snapshot()
    assert (shown["handovers"].get(0), shown["turns"][0]["person"]) == (successor, successor)


def test_one_track_that_jumps_between_talkers_gives_a_row_and_turns_for_each_place():
    company = Company()
    for step in range(30):
        company.follow(
            Update(step / 10, (Track(0, np.radians(120 * (10 <= step < 20)), 0, SEAT.covariance, True, True),))
        )
    assert [turn["person"] for turn in company.snapshot()["turns"]] == [0, 1, 0]


def test_a_source_that_was_not_watched_begins_again_with_nobody_and_no_fault():
    state = LiveState(SMALL, "test")
    state.show(Update(0.0, (SEAT,)))
    state.faults = [Finding(0, None, "too loud")]
    assert state.snapshot()["people"]
    state.forget()
    assert [state.snapshot()[part] for part in ("people", "turns", "faults")] == [[], [], []]


def test_each_array_keeps_its_warning_and_a_changing_measure_makes_no_new_one():
    findings = [Finding(0, None, f"array_{n}: a gap of {gap} s") for n in (0, 1) for gap in (0.1, 0.25)]
    assert len(Notices(SMALL).snapshot(findings, None, 0)["faults"]) == 2
