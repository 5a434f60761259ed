"""On a simulated clock, with a writer whose blocks come at given times."""

from types import SimpleNamespace

import numpy as np
import pytest

from tdoa_tracking.audio import pipe_reading

BYTES_A_SECOND = 128_000


class Writer:
    """With no `period_s`, it writes each block once the last has been read."""

    def __init__(self, block_s, period_s, count):
        self.block, self.period_s, self.count = round(block_s * BYTES_A_SECOND), period_s, count
        self.now_s, self.taken, self.sleeps, self.waits_s = 0.0, 0, 0, []

    def next_s(self):
        return 0.005 + self.taken * self.period_s if self.period_s else self.now_s

    def sleep(self, seconds):
        self.now_s, self.sleeps = self.now_s + seconds, self.sleeps + (seconds > 0)

    def select(self, streams, _writing, _failing, timeout_s):
        self.sleep(min(max(self.next_s() - self.now_s, 0), timeout_s))
        return streams if self.next_s() <= self.now_s + 1e-9 else [], [], []

    def read1(self, most):
        self.sleep(max(self.next_s() - self.now_s, 0))
        size = 0
        while self.taken < self.count and self.next_s() <= self.now_s + 1e-9 and size + self.block <= most:
            self.waits_s.append(self.now_s - self.next_s())
            self.taken, size = self.taken + 1, size + self.block
            if not self.period_s:
                break
        return bytes(size)


@pytest.fixture
def read_all(monkeypatch):
    def read(block_s, period_s, gather_s=0.06):
        writer = Writer(block_s, period_s, round(20 / block_s))
        monkeypatch.setattr(pipe_reading, "time", SimpleNamespace(monotonic=lambda: writer.now_s, sleep=writer.sleep))
        monkeypatch.setattr(pipe_reading, "select", writer)
        reader = pipe_reading.PipeReader(writer, BYTES_A_SECOND, gather_s)
        assert sum(map(len, iter(lambda: reader.read(32768), b""))) == writer.count * writer.block
        return writer

    return read


@pytest.mark.parametrize("block_s", [0.001, 0.01, 0.016, 0.02, 0.032])
@pytest.mark.parametrize("drift", [0.999, 1, 1.001])
def test_live_sound_wakes_it_seldom_and_waits_little(read_all, block_s, drift):
    writer = read_all(block_s, block_s * drift)
    assert writer.sleeps / writer.now_s < 22
    assert np.percentile(writer.waits_s, 99) < 0.06 + (block_s < 0.01) * 0.003
    assert np.median(writer.waits_s) < 0.03 + (block_s < 0.016) * 0.002


@pytest.mark.parametrize(("block_s", "gather_s"), [(0.125, 0.06), (0.016, 0)])
def test_long_blocks_or_no_gathering_add_no_wait(read_all, block_s, gather_s):
    assert max(read_all(block_s, block_s, gather_s).waits_s) < 1e-6


@pytest.mark.parametrize("period_s", [0.0001, None], ids=["a file", "a writer that waits for each answer"])
def test_what_comes_faster_than_real_time_is_hardly_held_up(read_all, period_s):
    assert read_all(0.016, period_s).now_s < 1
