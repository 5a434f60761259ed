"""Every name that a program may use of a release is still there. Topics are in test/nodes/test_released.py."""

import inspect
import re
import runpy
from operator import attrgetter

from helpers import ROOT, surface_of

import tdoa_tracking
from tdoa_tracking.evaluation.scenes import SCENES
from tdoa_tracking.geometry.presets import PRESETS
from tdoa_tracking.settings.node_configs import NODE_CONFIGS
from tdoa_tracking.support.parameters import all_parameters

# Defaults that trade latency for CPU and change no result. docs/robot.md tells users how to get the earlier one back.
RETUNED = {"gather_s": 0.06}


def test_a_signature_only_gains_optional_parameters(release):
    for name, released in surface_of(release)["signatures"].items():
        now = [
            f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
            for p in inspect.signature(attrgetter(name)(tdoa_tracking)).parameters.values()
        ]
        positional = [entry for entry in released if "POSITIONAL" in entry]
        assert now[: len(positional)] == positional, name
        assert set(released) <= set(now), name
        assert not [entry for entry in set(now) - set(released) if entry.endswith("required")], name


def test_python_names_keep_their_modules_and_members(release):
    homes = surface_of(release)["homes"]
    assert {name: getattr(tdoa_tracking, name).__module__ for name in homes} == homes
    assert set(homes) <= set(tdoa_tracking.__all__)
    for name, members in surface_of(release)["members"].items():
        assert set(members) <= set(dir(getattr(tdoa_tracking, name)))


def test_flags(cli, release):
    for command, flags in surface_of(release)["flags"].items():
        assert set(flags) <= set(re.findall(r"(?<![\w-])--?[\w-]+", cli(command, "--help-all")[1])), command


def test_parameters_keep_their_defaults_and_take_what_they_took(release):
    for node, parameters in surface_of(release)["parameters"].items():
        now = all_parameters(*NODE_CONFIGS[node])
        for name, (default, limits, choices) in parameters.items():
            assert now[name].default == RETUNED.get(name, default), name
            for value in (default, *(limits or ()), *choices):
                now[name].check(name, type(default)(value))


def test_launch_arguments(release):
    for name, arguments in surface_of(release)["launch_arguments"].items():
        names = runpy.run_path(str(ROOT / f"launch/{name}.launch.py"))
        (kind,) = (value for key, value in names.items() if key.endswith("Arguments"))
        assert set(arguments) <= set(kind.declared)


def test_presets_and_scenes(release):
    assert set(surface_of(release)["presets"]) <= set(PRESETS)
    assert set(surface_of(release)["scenes"]) <= set(SCENES)


def test_message_definitions_are_unchanged(release):
    stored = {path.name: path.read_bytes() for path in release.glob("msg/*.msg")}
    assert "Track.msg" in stored
    assert {name: (ROOT / "msg" / name).read_bytes() for name in stored} == stored
