from pathlib import Path

import pytest
import yaml
from helpers import ROOT, graph

from tdoa_tracking import InputError, load_array
from tdoa_tracking.nodes.bringup.graph import Process
from tdoa_tracking.settings.launch_arguments import INCLUDED, is_launched_alone, own_namespace
from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.support.parameters import all_parameters

CONFIG = ROOT / "config"


def test_a_device_is_used_unless_there_is_an_input(recording):
    audio, array = map(str, recording)
    live, composed = graph(array=array, device="3", composed="False"), graph(array=array, input=audio)
    assert live.processes[:4] == [Process(name) for name in ("capture", "vad", "detector", "tracker")]
    assert live.parameters["device"] == "3"
    ((executable, nodes),) = [(process.executable, process.arguments) for process in composed.processes]
    assert (executable, nodes[0]) == ("composed", "playback")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"array": ""}, "add array:="),
        ({"input": "absent.wav"}, "No such file"),
        ({"params_file": "absent.yaml"}, "no params_file"),
        ({"composed": "maybe"}, "true or false"),
        ({"tracker": "best"}, "tracker cannot be 'best'"),
    ],
)
def test_a_bad_launch_argument_is_refused_before_any_node_starts(recording, arguments, cause):
    with pytest.raises(InputError, match=cause):
        graph(**{"array": recording[1], **arguments})


def test_the_shipped_files_hold_the_defaults_and_a_valid_array():
    assert len(load_array(CONFIG / "example_array.yaml").microphones) == 4
    for node, section in yaml.safe_load((CONFIG / "params.yaml").read_text()).items():
        declared = all_parameters(*NODE_CONFIGS[node.removeprefix("/**/")])
        assert section["ros__parameters"] == {name: declared[name].default for name in section["ros__parameters"]}


def test_pairs_run_all_here_or_only_those_named_with_their_own_devices(training):
    array = str(training / "array.yaml")
    everything = graph("distributed_pairs", array=array, input=str(training / "0.wav"), composed="true")
    assert everything.processes[0].arguments == ("playback", "pair:0", "pair:1", "pair:2", "markers")
    here = graph("distributed_pairs", array=array, pairs="1, 2", device="hw:1,0; USB")
    assert [process.arguments for process in here.processes] == [
        ("capture:1:hw:1,0", "pair:1", "pair:2"),
        ("capture:2:USB",),
    ]
    assert here.parameters["own_input"]
    with pytest.raises(InputError, match="from 0 to 2"):
        graph("distributed_pairs", array=array, pairs="3")


def test_rviz_shows_the_markers_with_standard_displays_in_the_tracks_frame():
    displays = yaml.safe_load((CONFIG / "tdoa_tracking.rviz").read_text())["Visualization Manager"]["Displays"]
    assert all(display["Class"].startswith("rviz_default_plugins/") for display in displays)
    assert displays[-1]["Topic"]["Value"] == "markers"
    assert graph(array="uma8", rviz="true", fixed_frame="odom").rviz_frame == "odom"


def test_a_parent_s_arguments_that_do_not_apply_are_ignored_with_a_warning():
    included = graph(array="uma8", model="robot.urdf", topic="mic", device="/dev/ttyUSB0", **{INCLUDED: True})
    assert not {"model", "device"} & set(included.parameters)
    assert [warning.split()[0] for warning in included.warnings] == ["model:=robot.urdf", "device:=/dev/ttyUSB0"]
    assert graph(array="uma8", tracker="gsct-pf", sources=2, **{INCLUDED: True}).parameters["sources"] == 2


@pytest.mark.parametrize(
    ("settings", "is_taken"),
    [("{'tracker': !!str gsct-pf}", True), ("{hold_s: 1.0}  # tracker: gsct-pf", False)],
)
def test_the_tracker_of_a_parameter_file_says_which_of_a_parent_s_arguments_apply(tmp_path, settings, is_taken):
    (tmp_path / "params.yaml").write_text(f"/**:\n  ros__parameters: {settings}\n")
    included = graph(array="uma8", params_file=tmp_path / "params.yaml", sources=2, **{INCLUDED: True})
    assert ("sources" in included.parameters) == is_taken


def test_a_namespace_that_the_parent_has_pushed_is_not_added_again():
    cases = [("robot1", "/robot1"), ("robot1", "/fleet/robot1"), ("ears", "/robot1"), ("bot1", "/robot1"), ("a", "")]
    assert [own_namespace(*case) for case in cases] == ["", "", "ears", "bot1", "a"]


def test_a_launch_is_ours_alone_only_if_the_command_names_our_file():
    ours = Path("/opt/share/tdoa_tracking/launch/single_array.launch.py")
    assert is_launched_alone(ours, ["ros2", "launch", "tdoa_tracking", ours.name])
    assert is_launched_alone(ours, ["ros2", "launch", str(ours)])
    assert not is_launched_alone(ours, ["ros2", "launch", "robot", ours.name])


def test_each_array_of_a_room_gets_a_namespace_a_process_and_its_device(tmp_path):
    room = tmp_path / "room.yaml"
    room.write_text("arrays: [{name: desk, array: uma8}, {name: shelf, array: uma8}, {name: door, array: uma8}]")
    here = graph("multi_array", array=room, arrays="desk, door", device="hw:1,0; /dev/x", hri=True)
    assert [(each.namespace, each.arguments, each.parameters.get("device")) for each in here.processes] == [
        ("desk", ("capture", "tracker", "separator"), "hw:1,0"),
        ("door", ("capture", "tracker"), "/dev/x"),
        ("", ("fusion", "hri", "markers"), None),
    ]
    assert [each.namespace for each in graph("multi_array", array=room, arrays="shelf").processes] == ["shelf"]
    assert [each.arguments for each in graph("multi_array", array=room, arrays="none").processes] == [
        ("fusion", "markers")
    ]
    assert graph("multi_array", array="uma8", fixed_frame="odom").processes[0].parameters["array_name"] == "array"
    for arguments, cause in (
        ({"arrays": "dsk"}, "did you mean"),
        ({}, "name a device for each of desk, shelf, door"),
        ({"array": "uma8"}, "with fixed_frame"),
        ({"tracker": "dekpf"}, "is for pairs"),
        ({"arrays": "none", "hri": True}, "voices come from an array on this host"),
    ):
        with pytest.raises(InputError, match=cause):
            graph("multi_array", **{"array": room, **arguments})


def test_rviz_takes_its_frame_and_its_room_from_the_parameter_file(tmp_path):
    (params := tmp_path / "p.yaml").write_text(
        "/**:\n  ros__parameters: {array: respeaker_usb, array_frame: mic_link}\n"
    )
    planned = graph(params_file=params, rviz=True)
    assert (planned.rviz_frame, len(planned.rviz_array.microphones)) == ("mic_link", 4)
    assert graph(params_file=params, rviz=True, fixed_frame="odom").rviz_frame == "odom"
