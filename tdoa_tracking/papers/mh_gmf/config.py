"""The settings of `mh-gmf`."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class MixtureConfig(Config):
    observations: int = parameter(100, "Observations sampled from the GCCs in each frame", "", (1, 2000))
    sharpness: float = parameter(4.0, "Power to which a GCC is raised before sampling; the paper has 1", "", (0.1, 10))
    components: int = parameter(3, "Gaussians kept after merging", "", (1, 50))
