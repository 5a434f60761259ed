"""The settings of `gsct-pf`. config/gsct_paper.yaml has the paper's values."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.band import BandConfig
from tdoa_tracking.support.parameters import Config, parameter

MOST_SOURCES = 16


@dataclass(frozen=True)
class GsctPfConfig(Config):
    sources: int = parameter(0, "The number of talkers, which gsct-pf must be told", "", (0, MOST_SOURCES))
    step: float = parameter(0.03, "A particle's step in 0.24 s, as a share of the longest delay", "", (0.001, 1))
    fast_step: float = parameter(0.33, "The same for the fast particles", "", (0.001, 2))
    fast_share: float = parameter(0.2, "Share of the particles, the weakest, that move fast", "", (0, 0.9))
    fast_weight: float = parameter(0.13, "Weight of a fast particle against the others", "", (1e-6, 1))
    contrast: float = parameter(3.0, "Power to which the scaled likelihood is raised", "", (0.1, 20))
    likelihood_floor: float = parameter(0.45, "Added to it first, so that a pause loses no talker", "", (0, 10))
    exclusion: float = parameter(
        0.17, "Radius that a filter denies the others, as a share of the longest delay", "", (0.001, 1)
    )
    cloud_estimate: str = parameter(
        "mode", "mean averages all particles; mode only those around the densest place", choices=("mode", "mean")
    )
    explain_away: float = parameter(
        0.7, "How far a filter hides the observations that it explains from the others", "", (0, 0.99)
    )
    scouts: int = parameter(
        800, "Fixed points that watch for a talker whom no filter has; 0 for none", "", (0, 100_000)
    )
    use_geometry: bool = parameter(True, "Rule out delays that fit no direction, and distrust those of ceiling echoes")


KERNELS = ("chebyshev", "gaussian", "tanh")


@dataclass(frozen=True)
class GsctConfig(BandConfig):
    ica_block_s: float = parameter(0.48, "Length of the block that each ICA sees", "s", (0.1, 5))
    ica_shift_s: float = parameter(0.24, "Time from one block to the next", "s", (0.016, 5))
    kernel: str = parameter(
        "chebyshev", "The paper's equation 8, its equation 7, or the original 1 - tanh", choices=KERNELS
    )
    bandwidth: float = parameter(0.05, "The kernel's h, as a share of the longest delay", "", (0.005, 1))
    bin_weights: str = parameter(
        "onset",
        "paper weights a bin by 1 / frequency; onset by its rise above noise and echoes",
        choices=("onset", "paper"),
    )
