"""The frequencies that a stage listens to."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.front_end.stft import Framing
from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class BandConfig(Config):
    min_frequency_hz: float = parameter(150.0, "Lowest frequency used", "Hz", (50, 7000))
    max_frequency_hz: float = parameter(7600.0, "Highest frequency used", "Hz", (500, 8000))

    def band(self, framing: Framing, input_rate: int) -> slice:
        return framing.band(self.min_frequency_hz, self.max_frequency_hz, input_rate)
