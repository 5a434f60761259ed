"""The manual's example tracker, as a package of its own."""

import csv
import io
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import example_package, run_command


def run_with(site, *words):
    return run_command(*words, env=os.environ | {"PYTHONPATH": str(site)})


def test_another_package_s_tracker_runs_from_the_command_with_its_own_flag(recording, tmp_path):
    site = example_package(tmp_path)
    done = run_with(site, "track", recording[0], "--array", recording[1], "--tracker", "beam", "--beams", 4)
    azimuths = [float(row["azimuth_deg"]) for row in csv.DictReader(io.StringIO(done.stdout))]
    assert np.median(azimuths) == 90  # the nearest of four beams to 60 degrees
    assert "The strongest beam" in run_with(site, "track", "--help-all").stdout


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("beam = absent:SRP", "No module named 'absent'"),
        ("beam = beam_tracker:Srp", "not a tdoa_tracking.plugin.Method"),
        ("ukf = beam_tracker:SRP", "another tracker has that name"),
    ],
)
def test_a_broken_one_is_named_and_the_default_still_runs(recording, tmp_path, entry, cause):
    done = run_with(example_package(tmp_path, entry), "track", recording[0], "--array", recording[1])
    assert done.returncode == 0
    assert cause in done.stderr


def test_a_parameter_that_means_something_else_to_another_tracker_is_refused(recording, tmp_path):
    site = example_package(tmp_path)
    (site / "beam_tracker.py").write_text((site / "beam_tracker.py").read_text().replace("beams: int", "sources: int"))
    assert "a different parameter sources" in run_with(site, "track", recording[0], "--array", recording[1]).stderr


def test_a_paper_s_code_is_imported_only_when_it_is_chosen():
    code = """
import sys, tdoa_tracking as t, tdoa_tracking.cli.track
for tracker in ("default", "ukf"):
    t.Engine(t.load_array("respeaker_usb"), 16000, tracker=tracker)
    names = [name.split(".") for name in sys.modules if name.startswith("tdoa_tracking.papers.")]
    print({name[2] for name in names if name[3:] not in ([], ["config"])})"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines() == ["set()", "{'tdoa_gmm'}"]
