"""The easy end of the papers' own experiments, with their published settings."""

import importlib

import numpy as np
import pytest
from helpers import RATE, ROOT, WALL_PAIRS

from tdoa_tracking import Pipeline


@pytest.fixture
def ekpf(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module("reproduction.ekpf")


def test_on_exact_delays_the_particle_filters_come_near_the_cramer_rao_bound(ekpf):
    dekpf, cekpf, cpf, *_, bound = np.mean([ekpf.exact_errors(False, seed) for seed in range(2)], axis=0)
    assert max(dekpf, cekpf, cpf) < 1.3 * bound


def test_with_clutter_the_ekf_s_noise_must_allow_for_it(ekpf):
    dekpf, _, _, small_noise, _, bound = ekpf.exact_errors(True, 0)
    assert dekpf < 1.5 * bound < small_noise


def test_dekpf_warns_of_too_few_pairs(caplog):
    Pipeline(WALL_PAIRS.with_first_pairs(3), RATE, tracker="dekpf")
    assert "three pairs or fewer" in caplog.text


def test_a_retired_parameter_is_accepted_with_a_warning(caplog):
    Pipeline(WALL_PAIRS, RATE, tracker="cekpf", settings={"prior_share": 0.5})
    assert "prior_share" in caplog.text
