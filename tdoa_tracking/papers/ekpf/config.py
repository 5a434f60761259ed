"""The settings of `dekpf` and `cekpf`."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class ConsensusConfig(Config):
    rounds: int = parameter(8, "Rounds of consensus in each step of 64 ms", "", (1, 1000))
    links: str = parameter("", "Which pairs exchange statistics, such as '0-1, 1-2'; empty goes by link_radius_m")
    link_radius_m: float = parameter(
        0.0, "Pairs this near are neighbours; 0 takes what keeps all connected", "m", (0, 1000)
    )
    fusion: str = parameter(
        "delay",
        "What a pair shares: its information along its delay, or the paper's (26, 27)",
        choices=("delay", "paper"),
    )


@dataclass(frozen=True)
class EkpfConfig(Config):
    proposal_noise_s: float = parameter(
        5e-4, "The EKF's R, which the paper leaves open: the highest peak's spread, echoes included", "s", (1e-6, 0.01)
    )
    transition: str = parameter(
        "plain",
        "The prediction is the motion model's, or the paper's (28), which adds the last covariance once more",
        choices=("plain", "paper"),
    )

    @property
    def widening(self) -> float:
        """Of the last covariance, in a step that has peaks."""
        return 2.0 if self.transition == "paper" else 1.0


@dataclass(frozen=True)
class RetiredConfig(Config):
    """Departures from a paper that are no longer needed. Files that set them still load."""

    prior_share: float = parameter(0.3, "Has no effect, as proposal_noise_s does its job", "", (0, 0.9))
