from contextlib import ExitStack

from tdoa_tracking import msg
from tdoa_tracking.nodes.bringup.graph import Process

# Prints the most tasks that ever waited for the executor.
COUNTING_TASKS = """
import atexit
from tdoa_tracking.nodes.bringup import main
make, waiting, most = main._executor, [], [0]
def counting():
    create = type(executor := make()).create_task
    def create_task(self, task):
        waiting.append(task)
        most[0] = max(most[0], len(waiting))
        return create(self, lambda: waiting.pop()())
    type(executor).create_task = create_task
    return executor
main._executor = counting
atexit.register(lambda: print(most[0]))
"""


def test_playback_waits_for_a_subscriber(ros, recording):
    ros.start("playback", input=recording[0], array=recording[1], speed=4, settle_s=0, block_s=0.032)
    ros.wait_for_status("playback", "waiting")
    ros.wait_for_status("playback", "waiting")
    blocks = ros.listen("audio", msg.Audio)
    ros.until(lambda: len(blocks) == 63)
    assert [block.first_sample for block in blocks] == list(range(0, 32000, 512))


def test_work_does_not_pile_up_when_sound_comes_faster_than_it_is_tracked(ros, recording):
    tracks = ros.listen("tracks", msg.TrackArray)
    parameters = {"array": recording[1], "input": recording[0], "speed": 100.0, "loop": True, "settle_s": 0}
    with ExitStack() as ros.stack:
        output = ros.start_after(COUNTING_TASKS, Process("composed", ("playback", "tracker")), **parameters)
        ros.until(lambda: len(tracks) > 300)
    assert output.read_text().splitlines()[-1] == "1"
