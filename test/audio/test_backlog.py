import numpy as np
import pytest

from tdoa_tracking.audio.backlog import Backlog


@pytest.mark.parametrize(("cost", "dropped"), [(0.9, 0), (2.0, 0.5)])
def test_a_slow_consumer_drops_just_enough_to_keep_up(cost, dropped):
    backlog, now, admitted = Backlog(0.5), 0.0, []
    for arrival in 0.016 * np.arange(4000):
        now = max(now, arrival)
        assert now - arrival < 0.6
        admitted.append(backlog.admits(0.016, now))
        if admitted[-1]:
            now += 0.016 * cost
            backlog.finish(now)
    assert 1 - np.mean(admitted) == pytest.approx(dropped, abs=0.03)


def test_a_consumer_that_loses_the_cpu_between_messages_drops_by_how_long_they_waited():
    backlog, now = Backlog(0.5), 0.0
    for arrival in 0.016 * np.arange(4000):
        now = max(now, arrival)
        if backlog.admits(0.016, now, now - arrival):
            assert now - arrival <= 0.5
            backlog.finish(now + 0.001)
            now += 0.04
    assert now - arrival < 0.6
