"""Four microphones on top of a head, as on a NAO."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import RATE, degrees_off, shaded_talker, updates_of
from scipy import signal

from tdoa_tracking import Engine, load_array

NAO = load_array("nao")
POSITIONS_ALONE = replace(NAO, baffle=None)


@pytest.mark.parametrize("azimuth", [0, 50, 110, 180])
def test_with_positions_alone_a_level_talker_is_not_placed_high_and_the_doubt_is_told(azimuth):
    track = updates_of(shaded_talker(NAO, azimuth), POSITIONS_ALONE)[-1].primary
    assert degrees_off(track, azimuth, 0) < 8
    assert np.degrees(np.sqrt(track.covariance[3])) > 8


def test_with_positions_alone_a_talker_overhead_is_still_placed_high():
    assert np.degrees(updates_of(shaded_talker(NAO, 170, 55), POSITIONS_ALONE)[-1].primary.elevation) > 40


def test_a_crown_s_covariance_tells_that_elevation_is_unsure():
    assert np.degrees(np.sqrt(updates_of(shaded_talker(NAO, 30), NAO)[-1].primary.covariance[3])) > 10


@pytest.mark.parametrize("sign", [1, -1])
def test_a_shell_that_turns_the_long_waves_is_no_fault_but_an_inverted_wire_is(sign):
    audio = np.vstack([shaded_talker(NAO, azimuth, seed=azimuth) for azimuth in (0, 100, 200)])
    long_waves = signal.sosfiltfilt(signal.butter(4, 500, fs=RATE, output="sos"), audio[:, 0])
    audio[: 4 * RATE, 0] -= 2 * long_waves[: 4 * RATE] * (sign > 0)
    findings = Engine(POSITIONS_ALONE, RATE).push(audio * [sign, 1, 1, 1]).findings
    assert [each.message for each in findings] == ["channel 0 has inverted polarity, and is put right"] * (sign < 0)
