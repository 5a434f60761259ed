"""What is done about faulty channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdoa_tracking.support.ndarrays import Complexes


@dataclass(frozen=True, slots=True)
class Repair:
    """Microphones to zero, to invert, and to advance."""

    left_out: tuple[int, ...] = ()
    inverted: tuple[int, ...] = ()
    late: tuple[int, ...] = ()
    late_samples: float = 0.0  # at the spectrum's rate

    def __call__(self, spectrum: Complexes) -> Complexes:
        """(..., mics, bins), from 0 Hz to half the rate."""
        if self.left_out or self.inverted or self.late:
            spectrum = spectrum.copy()
            spectrum[..., list(self.inverted), :] *= -1
            spectrum[..., list(self.left_out), :] = 0
            if self.late:
                spectrum[..., list(self.late), :] *= np.exp(
                    1j * np.linspace(0, np.pi * self.late_samples, spectrum.shape[-1])
                )
        return spectrum

    def of_microphones(self, rows: Sequence[int]) -> Repair:
        if not (self.left_out or self.inverted or self.late):
            return self
        left_out, inverted, late = (
            tuple(i for i, row in enumerate(rows) if row in own) for own in (self.left_out, self.inverted, self.late)
        )
        return Repair(left_out, inverted, late, self.late_samples)
