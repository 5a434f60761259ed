import numpy as np
import pytest
from helpers import CUBE, RATE, SMALL, array_of, speech
from scipy.spatial.transform import Rotation

from tdoa_tracking import Pipeline
from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.outputs.head import YIELD_S, HeadController
from tdoa_tracking.outputs.head_config import HeadConfig, NeckConfig


def test_limits_speed_and_dead_band():
    head = HeadController(HeadConfig(pan_max=1.0, max_speed=0.5))
    move = head.look_at(unit_vector(1.5, 0.3), 0)
    assert [*move.joints, move.duration_s] == pytest.approx([1, -0.3, 2], abs=1e-4)
    assert head.joints(1) == pytest.approx([0.5, -0.15], abs=1e-4)
    assert head.look_at(unit_vector(1.5, 0.33), 1) is None
    assert head.look_at(unit_vector(0, 0.3), 1).duration_s == pytest.approx(1, abs=1e-4)


def test_a_talker_straight_behind_does_not_swing_the_head():
    head = HeadController(HeadConfig())
    head.look_at(unit_vector(3.1, 0), 0)
    assert head.look_at(unit_vector(-3.1, 0), 5) is None


def rotation_of(pan, tilt=0):
    return Rotation.from_euler("ZY", [pan, tilt]).as_matrix()


@pytest.mark.parametrize(("array", "tilt_joint"), [(CUBE, "tilt"), (SMALL, "")])
def test_a_head_that_carries_the_array_settles_on_each_talker(array, tilt_joint):
    talkers = [(0.5, 3, 80, 20), (3, 6.5, -60, 5), (6.5, 9, 80, 20)]
    head, pipeline = HeadController(HeadConfig(), NeckConfig(tilt_joint=tilt_joint)), Pipeline(array, RATE)
    voice = speech(array_of([(0, 0, 0), (0, 0, 0.1)]), [(*talker[:2], 0, 0) for talker in talkers], 9)[:, 0]
    rng, log = np.random.default_rng(0), []
    for at in range(256, len(voice) - 512, 256):
        time_s = at / RATE
        joints = head.joints(time_s)
        _, _, *direction = next(talker for talker in talkers if time_s < talker[1])
        leads_s = array.positions @ rotation_of(*joints).T @ unit_vector(*np.radians(direction)) / 343
        shifts = np.exp(2j * np.pi * np.fft.rfftfreq(768, 1 / RATE)[:, None] * leads_s)
        block = np.fft.irfft(np.fft.rfft(voice[at - 256 : at + 512])[:, None] * shifts, axis=0)[256:512]
        for update in pipeline.push(block + 2e-3 * rng.standard_normal(block.shape), rotation=rotation_of(*joints)):
            if track := update.primary:
                head.look_at(unit_vector(track.azimuth, track.elevation), time_s, tilt_sd=track.covariance[3] ** 0.5)
                log.append((time_s, update.primary.id, *np.degrees([*joints, 0][:2])))
    log, ids = np.array(log), []
    for start_s, end_s, azimuth, elevation in talkers:
        turn = log[(log[:, 0] > start_s + 0.3) & (log[:, 0] < end_s)]
        settled = turn[turn[:, 0] > end_s - 0.5, 2:]
        assert np.abs(settled - [azimuth, -elevation * bool(tilt_joint)]).max() < 5
        assert np.abs(np.diff(turn[:, 2])).sum() < abs(turn[-1, 2] - turn[0, 2]) + 5  # no swinging
        assert np.abs(np.diff(turn[:, 3])).sum() < abs(turn[-1, 3] - turn[0, 3]) + 5
        ids.append(set(turn[:, 1]))
    assert ids == [{0}, {1}, {0}]


def test_a_missed_goal_is_sent_again():
    head, at_rest = HeadController(HeadConfig()), np.zeros(2)
    goal = head.look_at(unit_vector(1.2, 0), 0).joints
    assert head.check(1, at_rest) is None
    assert [list(head.check(time_s, at_rest).joints) for time_s in (2, 4)] == [list(goal)] * 2
    assert head.misses == 2
    assert (head.check(6, goal), head.misses) == (None, 0)


def test_the_tilt_waits_for_a_new_talker_s_elevation():
    head, tilts = HeadController(HeadConfig()), []
    heard = [(1, 0.4, 0.05)] * 60 + [(-1, min(0.02 * n, 0.4), max(0.5 - 0.02 * n, 0.05)) for n in range(80)]
    for step, (azimuth, elevation, spread) in enumerate(heard):
        if (move := head.look_at(unit_vector(azimuth, elevation), 0.016 * step, tilt_sd=spread)) and step >= 60:
            tilts.append(move.joints[1])
    assert tilts == pytest.approx([-0.4], abs=1e-4)


def test_a_head_that_another_node_moves_is_left_alone_until_the_next_speech():
    head, left, elsewhere = HeadController(HeadConfig()), unit_vector(1.0, 0), np.array([-1.0, 0.3])
    assert head.check(1, head.look_at(left, 0).joints) is None
    assert [head.check(time_s, elsewhere) for time_s in (2, 4, 6, 8)] == [None] * 4
    assert (head.look_at(left, 1 + YIELD_S, elsewhere), head.repeat(9, elsewhere), head.misses) == (None, None, 0)
    assert head.look_at(left, 9, elsewhere, is_news=False) is None
    assert head.look_at(left, 9, elsewhere).joints == pytest.approx([1, 0], abs=1e-3)


def test_a_joint_that_stops_short_is_not_sent_its_goal_again_and_again():
    head, stopped = HeadController(HeadConfig()), np.array([1.5, -0.33])
    for start_s, elevation in ((0, 0.5), (10, 0.65)):
        assert head.look_at(unit_vector(1.5, elevation), start_s, stopped * bool(start_s))
        assert [head.check(start_s + time_s, stopped) for time_s in range(2, 8)] == [None] * 6
    assert (head.misses, head.yielded_s) == (0, -np.inf)


def test_at_rest_it_waits_for_speech():
    head = HeadController(HeadConfig())
    head.look_at(unit_vector(1.0, 0), 0)
    assert list(head.rest(2, None).joints) == [0, 0]
    assert head.look_at(unit_vector(1.0, 0), 4, is_news=False) is None
