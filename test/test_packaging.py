import os
import shutil
import subprocess
import sys
import urllib.request
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
import soundfile
from helpers import RATE, SMALL, save_recording, talker_at
from people_helpers import SWAP, conversation
from view_helpers import viewing

import tdoa_tracking

ROOT = Path(__file__).parent.parent


def test_both_manifests_have_one_version():
    assert ET.parse(ROOT / "package.xml").findtext("version") == tdoa_tracking.__version__


@pytest.mark.long
def test_a_wheel_built_from_the_source_distribution_tracks_separates_diarizes_fuses_and_shows_its_page(
    tmp_path, recording
):
    def run(*words, cwd=tmp_path, **options):
        return subprocess.run(words, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True, **options).stdout

    clone = tmp_path / "clone"
    shutil.copytree(
        ROOT,
        clone,
        ignore=shutil.ignore_patterns(".*", "*.so", "*.egg-info", "build", "install", "demo"),
        symlinks=True,
    )
    run(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, clone)
    shutil.rmtree(clone)
    pip = [sys.executable, "-m", "pip"]
    (compiler := tmp_path / "c++").write_text('#!/bin/sh\nexec c++ "$@" -O0\n')  # optimising takes most of the time
    compiler.chmod(0o755)
    quick = os.environ | dict.fromkeys(["CC", "CXX"], str(compiler))
    run(*pip, "wheel", "--no-deps", "--no-cache-dir", *tmp_path.glob("*.tar.gz"), env=quick)
    run(*pip, "install", "--no-deps", "--target", "site", *tmp_path.glob("*.whl"))

    env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    assert str(tmp_path) in run(sys.executable, "-c", "import tdoa_tracking._kernels as k; print(k)", env=env)
    output = run(tmp_path / "site/bin/tdoa-tracking", "track", recording[0], "--array", recording[1], env=env)
    assert round(float(output.splitlines()[-1].split(",")[4])) == 60
    run(tmp_path / "site/bin/tdoa-tracking", "separate", recording[0], "--array", recording[1], "-o", "voices", env=env)
    assert (tmp_path / "voices/track_0.wav").exists()
    (meeting := tmp_path / "meeting").mkdir()
    sound, array = save_recording(meeting, conversation(SWAP[:2]), SMALL)
    turns = run(tmp_path / "site/bin/tdoa-tracking", "diarize", sound, "--array", array, "--format", "rttm", env=env)
    assert [line.split()[7] for line in turns.splitlines()] == ["person_0", "person_1"]
    run(tmp_path / "site/bin/tdoa-tracking", "track", sound, "--array", array, "-o", "tracks.mcap", env=env)

    poses, talker = [(1, 1, 1), (4, 1, 1)], np.array([2.5, 3.0, 1.5])
    arrays = ", ".join(f"{{array: {recording[1]}, position: {list(pose)}}}" for pose in poses)
    (tmp_path / "room.yaml").write_text(f"arrays: [{arrays}]")
    soundfile.write(tmp_path / "room.wav", np.hstack([talker_at(SMALL, talker - pose) for pose in poses]), RATE)
    output = run(tmp_path / "site/bin/tdoa-tracking", "track", "room.wav", "--array", "room.yaml", env=env)
    assert list(map(float, output.splitlines()[-1].split(",")[6:8])) == pytest.approx(talker[:2], abs=0.2)

    command, direct = (
        [tmp_path / "site/bin/tdoa-tracking"],
        urllib.request.build_opener(urllib.request.ProxyHandler({})),
    )
    with (
        viewing(
            recording[0], "--array", recording[1], "--host", "127.0.0.5", command=command, cwd=tmp_path, env=env
        ) as url,
        direct.open(url) as page,
    ):
        assert b"function drawMap" in page.read()
