"""The fusion stage, from synthetic tracks."""

import dataclasses
import math

import numpy as np
import pytest
from helpers import LINE, SMALL, WALL_PAIRS, misses

from tdoa_tracking import Fusion, InputError, Update
from tdoa_tracking.evaluation.synthetic_tracks import SyntheticArray
from tdoa_tracking.fusion.clock import RoomClock
from tdoa_tracking.fusion.tuning import STEP_S
from tdoa_tracking.geometry.directions import rotation_matrix

ROOM = ((0, 0, 0), (7, 6, 2.8))
POSES = {"desk": ((1, 1, 0.9), 0.3), "shelf": ((6, 1.2, 1.0), 2.0), "door": ((3.3, 5.3, 0.8), -1.0)}
SEATS = np.array([(2.4, 2.6, 1.5), (4.7, 3.1, 1.3), (3.6, 1.5, 1.6), (1.6, 4.2, 1.5), (5.4, 4.6, 1.4)])
CHI_SQUARE_95 = 7.815


def fused(talkers, seconds, poses=POSES, seed=0, true_poses=None, delivery=lambda _name, time_s: time_s, room=ROOM):
    """`talkers(time_s, name)` gives the places that an array hears, and `delivery` when its update arrives."""
    rng, fusion, on_the_way = np.random.default_rng(seed), Fusion(room), []
    arrays = {name: SyntheticArray(*pose, rng) for name, pose in (poses | (true_poses or {})).items()}
    updates = []
    for time_s in STEP_S * np.arange(1, round(seconds / STEP_S)):
        on_the_way += [(delivery(n, time_s), n, each.update(time_s, talkers(time_s, n))) for n, each in arrays.items()]
        for _, name, update in sorted((each for each in on_the_way if each[0] <= time_s), key=lambda each: each[0]):
            fusion.add(name, SMALL, update, position=poses[name][0], rotation=rotation_matrix(0, 0, poses[name][1]))
        on_the_way = [each for each in on_the_way if each[0] > time_s]
        updates.append(fusion.update(time_s))
    return updates


def active(update):
    return [track for track in update.tracks if track.active]


def floor_error(track, place):
    return math.dist(track.position[:2], place[:2])


def misfit(track, place):
    error = np.subtract(track.position, place)
    return error @ np.linalg.solve(np.reshape(track.position_covariance, (3, 3)), error)


def in_turn(time_s, _name):
    turn, within_s = divmod(time_s, 2)
    return {int(turn) % 5: SEATS[int(turn) % 5]} if within_s < 1.7 else {}


@pytest.mark.parametrize(
    "seed", [0, 1, 2, pytest.param(8, marks=misses("three people's rays meet in one point, which takes over"))]
)
def test_three_who_begin_at_once_are_three_though_their_rays_cross_in_many_places(seed):
    updates = fused(lambda *_: dict(enumerate(SEATS[:3])), 5, seed=seed)[20:]
    assert {len(active(update)) for update in updates} == {3}
    assert len({track.id for update in updates for track in active(update)}) == 3
    errors = [min(floor_error(track, seat) for track in active(update)) for update in updates for seat in SEATS[:3]]
    assert np.mean(errors) < 0.15


def test_with_two_arrays_a_newcomer_s_rays_do_not_pair_with_the_first_talker_s():
    poses = {name: POSES[name] for name in ("desk", "shelf")}
    updates = fused(lambda time_s, _: dict(enumerate(SEATS[: 1 + (time_s > 1)])), 5, poses)[30:]
    errors = [floor_error(track, SEATS[track.id]) for update in updates for track in active(update)]
    assert len(errors) == 2 * len(updates)
    assert np.mean(errors) < 0.25


def test_people_keep_their_ids_and_the_one_who_speaks_is_faced():
    updates = fused(in_turn, 20)
    for update in updates:
        if 0.5 < update.time_s % 2 < 1.7:
            (talker,) = in_turn(update.time_s, "")
            assert active(update) == [update.primary]
            assert (update.primary.id, np.argmin([floor_error(update.primary, each) for each in SEATS])) == (
                talker,
                talker,
            )


@pytest.mark.parametrize("listeners", [["desk"], list(POSES)])
def test_the_ellipsoid_holds_the_talker_and_is_long_if_one_array_alone_hears(listeners):
    rng, misfits, lengths = np.random.default_rng(0), [], []
    for seed in range(40):
        place = rng.uniform((1.5, 1.5, 1.15), (5.5, 4.5, 1.75))
        updates = fused(lambda _, name, place=place: {0: place} if name in listeners else {}, 1.5, seed=seed)[10:]
        misfits += [misfit(update.primary, place) for update in updates]
        lengths.append(np.linalg.eigvalsh(np.reshape(updates[-1].primary.position_covariance, (3, 3)))[-1] ** 0.5)
    assert np.mean(np.array(misfits) < CHI_SQUARE_95) > 0.9
    assert np.median(lengths) > 0.6 if len(listeners) == 1 else np.median(lengths) < 0.25


def test_arrays_that_come_go_lag_and_send_out_of_order_make_no_ghost():
    def place(time_s):
        return np.array([3.5 + 1.5 * math.cos(0.4 * time_s), 3 + 1.2 * math.sin(0.4 * time_s), 1.5])

    def delivery(name, time_s):
        is_absent = {"desk": 4 < time_s < 7, "door": time_s < 2}.get(name)
        return math.inf if is_absent else time_s + (rng.uniform(0.05, 0.3) if name == "shelf" else 0)

    rng = np.random.default_rng(0)
    updates = fused(lambda time_s, _: {0: place(time_s)}, 12, delivery=delivery)[10:]
    assert {tuple(track.id for track in update.tracks) for update in updates} == {(0,)}
    assert all(update.primary.active for update in updates)
    assert np.mean([floor_error(update.primary, place(update.time_s)) for update in updates]) < 0.2
    assert not active(fused(lambda *_: {0: SEATS[0]}, 3, delivery=lambda _, t: t if t < 2 else math.inf)[-1])


def test_a_robot_that_drives_past_a_talker_learns_their_distance():
    shares = []
    for seed, distance_m in enumerate([1.2, 2, 3, 4] * 3):
        array, fusion, place = SyntheticArray((0, 0, 0), 0, np.random.default_rng(seed)), Fusion(), (distance_m, 0, 1.5)
        for time_s in STEP_S * np.arange(1, 79):
            array.position, array.yaw = (0, 0.3 * time_s - 0.75, 0.8), 0.2 * time_s
            pose = {"position": array.position, "rotation": rotation_matrix(0, 0, array.yaw)}
            fusion.add("robot", SMALL, array.update(time_s, {0: place}), **pose)
            update = fusion.update(time_s)
        (track,) = update.tracks
        shares.append(floor_error(track, place) / distance_m)
        assert misfit(track, place) < CHI_SQUARE_95
    assert np.sqrt(np.mean(np.square(shares))) < 0.15


@pytest.mark.parametrize("turn_deg", [-90, 25, 180])
def test_a_turned_array_is_named_with_the_mend_and_put_right(caplog, turn_deg):
    position, yaw = POSES["shelf"]
    updates = fused(in_turn, 20, true_poses={"shelf": (position, yaw + math.radians(turn_deg))})
    assert len(caplog.messages) == 2  # that they disagree, and then which array it is
    assert all("calibrate" in message for message in caplog.messages)
    degrees = caplog.messages[-1].partition("'shelf': add ")[2].split()[0]
    assert abs(math.remainder(int(degrees) - turn_deg, 360)) <= 4
    assert [floor_error(track, SEATS[4]) < 0.3 for track in active(updates[-12])] == [True]


def test_the_ellipsoid_grows_while_the_poses_disagree():
    def spread(turn):
        position, yaw = POSES["shelf"]
        (track,) = active(fused(in_turn, 10, true_poses={"shelf": (position, yaw + turn)})[-12])
        return np.trace(np.reshape(track.position_covariance, (3, 3))[:2, :2])

    assert spread(0.5) > 1.3 * spread(0)


def test_right_poses_raise_no_alarm_and_a_moved_array_is_told_from_a_turned_one(caplog):
    four = POSES | {"window": ((0.5, 4.5, 1.0), 0.0)}
    for poses in (POSES, four, {name: POSES[name] for name in ("desk", "shelf")}):
        fused(in_turn, 12, poses)
    assert not caplog.messages

    def wandering(time_s, _name):
        return {0: np.array([3.5 + 2 * math.cos(0.5 * time_s), 3 + 1.5 * math.sin(0.3 * time_s), 1.5])}

    fused(wandering, 40, four, true_poses={"door": ((3.3, 3.0, 0.8), -1.0)})
    assert "('door': it stands" in caplog.messages[-1]


def test_a_line_gives_a_cone_whichever_side_it_reports():
    fusion, place = Fusion(ROOM), SEATS[0]
    rng = np.random.default_rng(0)
    for time_s in STEP_S * np.arange(1, 12):
        for x, y in ((6.8, 1.0), (6.8, 5.0), (0.2, 1.0)):  # each reports +x, so two report what is behind the wall
            update = SyntheticArray((x, y, 1.5), 0, rng).update(time_s, {0: place})
            azimuth = math.asin(math.sin(update.primary.azimuth))
            track = dataclasses.replace(update.primary, azimuth=azimuth, elevation=0.0)
            fusion.add(f"{x} {y}", LINE, Update(time_s, (track,)), position=(x, y, 1.5))
        last = fusion.update(time_s)
    assert [floor_error(track, place) < 0.3 for track in last.tracks] == [True]


def test_bad_input_is_refused_with_its_cause():
    fusion, update = Fusion(), SyntheticArray((0, 0, 0), 0, np.random.default_rng(0)).update(1, {0: SEATS[0]})
    spoilt = Update(1, (dataclasses.replace(update.primary, azimuth=math.nan),))
    fusion.update(5)
    for call, cause in (
        (lambda: Fusion(((0, 0, 0), (5, 5, 0))), "min must be below"),
        (lambda: fusion.add("a", WALL_PAIRS, update), "one array at a time"),
        (lambda: fusion.add("a", SMALL, spoilt), "not finite"),
        (lambda: fusion.add("a", SMALL, update, position=(1, 2)), "three numbers"),
        (lambda: fusion.update(4), "cannot go from 5 to 4"),
    ):
        with pytest.raises(InputError, match=cause):
            call()


def clock_steps(clock, stamps_of, steps):
    """Returns the room's time at each step that is taken."""
    taken = []
    for steady_s in STEP_S * np.array(steps):
        for name, stamp_s in stamps_of(steady_s).items():
            if clock.time_of(name, stamp_s, steady_s) is not None and clock.take_step():
                taken.append(clock.now_s)
    return taken


def test_the_clock_steps_once_for_all_and_waits_for_no_dead_array():
    taken = clock_steps(RoomClock(), lambda s: {"a": s, "b": s - 0.2} | ({"c": s} if s < 2 else {}), range(100))
    assert len(taken) >= 98
    assert np.diff(taken).max() < 2.1 * STEP_S


def test_a_host_whose_clock_is_far_off_is_named_and_stops_nobody_and_a_bag_may_loop():
    clock = RoomClock()
    taken = clock_steps(clock, lambda s: {"a": s, "b": s, "c": s + 30}, range(100))
    assert (len(taken) >= 98, max(taken) < 7, clock.restarts) == (True, True, 0)
    assert clock.skews() == {"c": pytest.approx(30)}
    taken = clock_steps(clock, lambda s: {"a": s - 6, "b": s - 6, "c": s + 24}, range(100, 150))
    assert (len(taken) >= 40, clock.restarts) == (True, 1)


@pytest.mark.parametrize("others", ["b", "bc"])
def test_a_first_array_that_is_an_hour_behind_does_not_keep_the_room_there(others):
    clock, right = RoomClock(), lambda s: dict.fromkeys(others, s)
    clock_steps(clock, lambda s: {"a": s - 3600}, range(20))
    taken = clock_steps(clock, lambda s: {"a": s - 3600} | right(s), range(20, 100))
    assert (taken[-1], clock.skews()) == (pytest.approx(99 * STEP_S), {"a": pytest.approx(-3600, abs=0.1)})
    taken = clock_steps(clock, lambda s: {"a": s} | right(s), range(100, 200))
    assert (len(taken) >= 98, taken[-1], clock.skews()) == (True, pytest.approx(199 * STEP_S), {})


def test_an_array_is_not_blamed_once_it_is_alone():
    clock = RoomClock()
    clock_steps(clock, lambda s: {"a": s, "b": s + 30}, range(100))
    taken = clock_steps(clock, lambda s: {"b": s + 30}, range(100, 200))
    assert (taken[-1], "b" in clock.skews()) == (pytest.approx(30 + 199 * STEP_S), False)
