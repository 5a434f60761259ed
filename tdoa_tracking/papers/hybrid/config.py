"""The settings of `hybrid` and `knn-kf`."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class RtfConfig(Config):
    """A model is trained with these, and serves no others."""

    rtf_estimate: str = parameter(
        "onset",
        "Normalised RTFs and GCCs weighted by onsets, or the paper's (4, 5) and GCC-PHAT",
        choices=("onset", "paper"),
    )
    rtf_kernel: str = parameter(
        "shifted",
        "Distances count from the nearest training spot's, or as in the paper's (8)",
        choices=("shifted", "paper"),
    )


@dataclass(frozen=True)
class ModelConfig(Config):
    model: str = parameter("", "The model file from `tdoa-tracking train`")
    lead_s: float = parameter(
        0.25,
        "The output is moved this far ahead at the recent speed, against the smoothing's lag; 0 for none",
        "s",
        (0, 2),
    )


@dataclass(frozen=True)
class HybridConfig(Config):
    spot_observation: str = parameter(
        "positions",
        "Observe the training spots' positions, or as in the paper their range differences",
        choices=("positions", "paper"),
    )
