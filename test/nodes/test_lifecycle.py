import time
from itertools import pairwise

from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition, TransitionEvent
from lifecycle_msgs.srv import ChangeState, GetAvailableTransitions, GetState


def test_a_manager_starts_and_stops_a_node_and_a_transition_out_of_turn_is_refused(ros, recording):
    def state(node):
        return ros.call(GetState, f"{node}/get_state").current_state.label

    def change(label, after):
        ros.call(ChangeState, "tracker/change_state", transition=Transition(label=label))
        assert state("tracker") == after

    began_ns = time.time_ns()
    doa, events = ros.listen("doa", PoseStamped), ros.listen("tracker/transition_event", TransitionEvent)
    ros.start("playback", array=recording[1], input=recording[0], loop=True, settle_s=0.0)
    ros.start("tracker", array=recording[1], autostart=False)
    ros.wait_for_status("playback", "playing")
    assert (state("playback"), state("tracker")) == ("active", "unconfigured")
    assert not ros.call(
        ChangeState, "tracker/change_state", transition=Transition(id=Transition.TRANSITION_ACTIVATE)
    ).success
    ros.until(lambda: ros.node.count_publishers("tracker/transition_event"))
    change("configure", "inactive")
    offered = ros.call(GetAvailableTransitions, "tracker/get_available_transitions").available_transitions
    assert [each.transition.label for each in offered] == ["cleanup", "activate", "shutdown"]
    ros.wait_for_status("tracker", "inactive")
    assert not doa
    change("activate", "active")
    ros.until(lambda: doa)
    change("deactivate", "inactive")
    ros.wait_for_status("tracker", "inactive")
    count = len(doa)
    change("cleanup", "unconfigured")
    ros.wait_for_status("tracker", "unconfigured")
    assert len(doa) == count
    ros.until(lambda: events and events[-1].goal_state.label == "unconfigured")
    goals = [
        "configuring",
        "inactive",
        "activating",
        "active",
        "deactivating",
        "inactive",
        "cleaningup",
        "unconfigured",
    ]
    assert [(e.start_state.label, e.goal_state.label) for e in events] == list(pairwise(["unconfigured", *goals]))
    assert events[1].transition.id == Transition.TRANSITION_ON_CONFIGURE_SUCCESS
    assert all(began_ns < event.timestamp < time.time_ns() for event in events)
