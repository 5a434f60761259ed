"""The TDOA filters' settings. The papers give no values for the noises."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.support.parameters import Config, parameter

_OWN = "; 0 takes the filter's own value"


@dataclass(frozen=True)
class TdoaConfig(Config):
    similarity: str = parameter(
        "none", "How the prediction reweights the GCC peaks", choices=("none", "bhattacharyya", "kl")
    )
    gating_s: float = parameter(
        0.2, "Speech after a start during which a gate stands in for the similarity", "s", (0, 60)
    )
    gate_threshold: float = parameter(
        0.0, "Half-width of the gate in standard deviations, squared" + _OWN, "", (0, 1000)
    )
    azimuth_drift: float = parameter(0.0, "The random walk's spread in azimuth after 1 s" + _OWN, "rad", (0, 10))
    elevation_drift: float = parameter(0.0, "The same in elevation" + _OWN, "rad", (0, 10))
    tdoa_noise_s: float = parameter(0.0, "Standard deviation of a measured delay" + _OWN, "s", (0, 0.01))


@dataclass(frozen=True)
class EstimateConfig(Config):
    estimate: str = parameter("max", "The delay taken from a reweighted mixture", choices=("max", "mean"))
