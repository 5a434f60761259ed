import csv
import io

import numpy as np
import pytest
from helpers import LARGE, ROOT, TRIANGLE, degrees_off, save_recording, speech, updates_of

from tdoa_tracking.geometry.directions import unit_vector
from tdoa_tracking.papers.gsct.config import KERNELS
from tdoa_tracking.papers.gsct.ica import mixing_matrices
from tdoa_tracking.papers.gsct.likelihood import SourceLikelihood

AZIMUTHS = [-100, 10, 130]
SPELLS = [(0.3, 5, azimuth, 15) for azimuth in AZIMUTHS]


def test_ica_recovers_the_mixing_ratios_in_every_bin():
    rng = np.random.default_rng(0)
    delays = np.array([[0, 0, 0], [1, -2, 3], [-3, 1, 2]])
    mixing = np.exp(-1j * np.linspace(0.6, 0.9, 40)[:, None, None] * delays)
    sources = rng.standard_normal((40, 3, 200)) ** 3 * np.exp(2j * np.pi * rng.random((40, 3, 200)))
    found = mixing_matrices((mixing @ sources).T)
    gaps = np.abs((found / found[:, :1])[..., None] - mixing[:, :, None]).max(axis=1).min(axis=1)
    assert np.median(gaps) < 0.05


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_compiled_transform_is_the_paper_s(kernel):
    rng = np.random.default_rng(0)
    frequencies, tdoas = np.linspace(200, 7000, 37, dtype=np.float32), rng.uniform(-6e-4, 6e-4, (50, 2))
    ratios, weights = np.exp(2j * np.pi * rng.random((37, 3, 2))).astype(np.complex64), rng.random((37, 3), np.float32)
    omega = 2 * np.pi * frequencies[:, None]
    gaps = np.abs(np.exp(-1j * omega[..., None] * tdoas[:, None, None]) - ratios)
    distance = gaps.max(axis=3) if kernel == "chebyshev" else np.linalg.norm(gaps, axis=3)
    terms = weights * (
        1 - np.tanh(2 * distance) if kernel == "tanh" else np.exp(-(distance**2) / (2 * (omega * 6e-5) ** 2))
    )
    expected = (terms.max(axis=2) if kernel == "chebyshev" else terms.sum(axis=2)).sum(axis=1)
    found = SourceLikelihood(0, 0, True, frequencies, ratios, weights, kernel, 6e-5).at(tdoas)
    np.testing.assert_allclose(found, expected, rtol=2e-3)


@pytest.mark.parametrize(("array", "settings"), [(TRIANGLE, {}), (TRIANGLE, {"use_geometry": False}), (LARGE, {})])
def test_it_gives_exactly_the_talkers_asked_for_with_stable_ids(array, settings):
    updates = updates_of(speech(array, SPELLS, 5), array, tracker="gsct-pf", settings={"sources": 3, **settings})
    assert {len(update.tracks) for update in updates[2:]} == {3}
    for azimuth in AZIMUTHS:
        nearest = [min(update.tracks, key=lambda track: degrees_off(track, azimuth, 15)) for update in updates[-6:]]
        assert len({track.id for track in nearest}) == 1
        assert np.degrees(nearest[-1].azimuth) == pytest.approx(azimuth, abs=4)


def test_the_paper_s_settings_find_the_delays_in_free_field(cli, tmp_path):
    audio, array = save_recording(tmp_path, speech(TRIANGLE, SPELLS[:1], 5), TRIANGLE)
    paper = ROOT / "config/gsct_paper.yaml"
    output = cli("track", audio, "--array", array, "--tracker", "gsct-pf", "--sources", 1, "--params-file", paper)[1]
    last = list(csv.DictReader(io.StringIO(output)))[-1]
    arrivals = -TRIANGLE.positions @ unit_vector(*np.radians([-100, 15])) / 343
    assert [float(last["tdoa_0_1_s"]), float(last["tdoa_0_2_s"])] == pytest.approx(arrivals[0] - arrivals[1:], abs=4e-5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--tracker gsct-pf", "must be told the number of talkers"),
        ("--tracker gsct-pf --sources 1000", "from 0 to 16"),
        ("--tracker gsct-pf --sources two", "whole number"),
        ("--sources 2", "does not take sources"),
    ],
)
def test_a_missing_or_absurd_count_is_refused(cli, recording, words, cause):
    code, _, errors = cli("track", recording[0], "--array", recording[1], *words.split())
    assert code == 2
    assert cause in errors
