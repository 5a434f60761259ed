from collections import deque

import numpy as np
import pytest
from helpers import RATE, SMALL, speech

from tdoa_tracking import Engine
from tdoa_tracking.separation.pacing import CHUNK, Pacer
from tdoa_tracking.separation.primary_voice import PrimaryVoice


@pytest.mark.parametrize("block", [256, 2731])  # the second as from naoqi
def test_a_listener_with_a_depth_of_five_loses_nothing_at_a_change_of_talker(block):
    """It takes 24 ms over each chunk of 32 ms."""
    audio = speech(SMALL, [(0.4, 2, 60, 20), (1.5, 4, -70, 20)], 4)
    engine, primary, pacer = Engine(SMALL, RATE, separate=True), PrimaryVoice(), Pacer(whole_chunks=True)
    queue, heard, made, fed = deque(maxlen=5), [], [], 0
    for tick in range(6 * RATE // 128):
        if fed + block <= min(128 * tick, len(audio)):
            made.append(primary.push(engine.push(audio[fed : fed + block]).voices, block))
            fed += block
            pacer.push(made[-1], fed * 10**9 // RATE)
        if tick % 4 == 0:
            queue.extend(pacer.due(128 * tick / RATE))
        if tick % 3 == 0 and queue:
            heard.append(queue.popleft())
    assert max(map(len, made)) > 5 * CHUNK
    sound, whole = np.concatenate([chunk for chunk, _ in heard]), np.concatenate(made)
    sound, whole = sound[sound != 0], whole[whole != 0]
    assert len(whole) - CHUNK < len(sound)
    assert np.array_equal(sound, whole[: len(sound)])
    assert np.all(np.diff([stamp_ns for _, stamp_ns in heard]) > 0)
    assert heard[-1][1] == pytest.approx(4e9, abs=0.25e9)
