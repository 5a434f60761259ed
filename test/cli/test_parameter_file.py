"""The file that a robot runs with replays its recording."""

import pytest
from helpers import ROOT

ROBOT = """
/**:
  ros__parameters: {{use_sim_time: true, array: {array}, robot_name: r1, max_delay_s: 2.0}}
robot1:
  tracker:
    ros__parameters:
      tracker: ukf
      similarity: kl
      qos_overrides: {{/doa: {{publisher: {{reliability: best_effort}}}}}}
/**/detector:
  ros__parameters: {{peaks: 3}}
/**/gsct:
  ros__parameters: {{bandwidth: 0.2, min_frequency_hz: 2000.0}}
/robot1/detector:
  ros__parameters: {{min_frequency_hz: 300.0}}
/**/head:
  ros__parameters: {{pan_max: 1.0}}
amcl:
  ros__parameters: {{seed: 7, laser_model_type: beam, initial_pose: [0, 0]}}
"""


@pytest.fixture
def track(cli, recording, tmp_path):
    def run(text, *words):
        (tmp_path / "robot.yaml").write_text(text)
        return cli("track", recording[0], "--params-file", tmp_path / "robot.yaml", *words)

    return run


@pytest.mark.parametrize("tracker", ["default", "ukf"])
def test_the_shipped_file_changes_nothing(cli, track, recording, tracker):
    words = ["--array", recording[1], "--tracker", tracker]
    assert track((ROOT / "config/params.yaml").read_text(), *words) == cli("track", recording[0], *words)


def test_the_sections_that_apply_give_the_array_the_tracker_and_its_settings(cli, track, recording):
    flags = ["--tracker", "ukf", "--similarity", "kl", "--peaks", 3, "--min-frequency-hz", 300]
    expected = cli("track", recording[0], "--array", recording[1], *flags)[1]
    assert track(ROBOT.format(array=recording[1]))[:2] == (0, expected)
    assert track(ROBOT.format(array=recording[1]), "--min-frequency-hz", 900)[1] != expected


def test_the_section_of_a_renamed_node_applies(cli, track, recording):
    expected = cli("track", recording[0], "--array", recording[1], "--mask", "0..90")[1]
    assert track("ears:\n  ros__parameters: {mask: 0..90}", "--array", recording[1])[1] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/**:\n  ros__parameters: {hodl_s: 1}", "did you mean 'hold_s'"),
        ("/**/head:\n  ros__parameters: {pan_mx: 1}", "did you mean 'pan_max'"),
        ("tracker:\n  ros__parameters: {zzz: 1}", "the nearest of"),
        ("tracker:\n  ros__parameters: {hold_s: [1]}", "hold_s must be a number"),
        ("tracker:\n  ros__parameters: {particles: 9}", "does not take particles"),
        ("hold_s: 1", "ros__parameters"),
        ("ros__parameters: {hold_s: 1}", "/**"),
    ],
)
def test_a_mistake_gets_one_short_message(track, recording, tmp_path, text, cause):
    code, _, errors = track(text, "--array", recording[1])
    assert (code, cause in errors) == (2, True)
    assert len(errors.replace(str(tmp_path), "")) < 200


def test_what_a_replay_cannot_do_is_said(track, recording, caplog):
    assert track("/**:\n  ros__parameters: {fixed_frame: odom}", "--array", recording[1])[0] == 0
    assert "fixed_frame" in caplog.text
