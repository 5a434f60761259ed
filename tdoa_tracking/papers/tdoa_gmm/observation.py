"""How a filter's prediction sifts the detector's candidates: the gate and the similarity measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdoa_tracking.detection.candidates import TdoaCandidates
from tdoa_tracking.detection.peaks import PeakMixture
from tdoa_tracking.filters.gaussians import bhattacharyya, kl_divergence
from tdoa_tracking.support.ndarrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Observation:
    """One frame's candidates, with the predicted density of each pair's delay."""

    candidates: TdoaCandidates
    mean: Floats  # (pairs,), s
    variance: Floats  # with the measurement noise
    similarity: str  # "none" also while the gate stands in for it
    gated: bool
    gate_threshold: float

    def in_gate(self, delays: Floats) -> Flags:
        """For (lags,) or (pairs, n) delays."""
        inside: Flags = (delays - self.mean[:, None]) ** 2 <= self.gate_threshold * self.variance[:, None]
        return inside

    def mixture(self) -> PeakMixture:
        """The peaks after gate and similarity [GMM 11]. A pair may be left with none."""
        peaks = self.candidates.mixture
        weights = peaks.weights.astype(float)
        if self.gated:
            weights *= self.in_gate(peaks.means)
        gaussians = self.mean[:, None], self.variance[:, None], peaks.means, peaks.deviations.astype(float) ** 2
        if self.similarity == "kl":
            weights /= 1 + kl_divergence(*gaussians)  # [GMM 9]
        elif self.similarity == "bhattacharyya":
            weights *= bhattacharyya(*gaussians)  # [GMM 10]
        return PeakMixture(weights / (weights.sum(axis=1, keepdims=True) + 1e-300), peaks.means, peaks.deviations)

    def delays(self, estimate: str) -> tuple[Floats, Flags]:
        """One delay for each pair, and whether the pair has one."""
        peaks = self.mixture()
        if self.similarity == "none":
            delays = peaks.means[np.arange(len(peaks.means)), peaks.weights.argmax(axis=1)].astype(float)  # [GMM 3]
        elif estimate == "mean":
            delays = np.sum(peaks.weights * peaks.means, axis=1)  # [GMM 13]
        else:
            delays = peaks.modes()  # [GMM 12]
        return delays, peaks.weights.sum(axis=1) > 0.5
