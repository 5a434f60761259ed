"""The acoustic conditions of a simulation."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class Conditions(Config):
    seconds: float = parameter(12.0, "Length of the recording", "s", (2, 600))
    sample_rate: int = parameter(16000, "Sample rate", "Hz", (8000, 96000))
    talkers: int = parameter(3, "Number of talkers, in scenes that leave it open", "", (1, 8))
    t60: float = parameter(0.4, "Reverberation time; 0 is free field", "s", (0, 1.5))
    snr: float = parameter(20.0, "Speech over diffuse noise", "dB", (-20, 100))
    machine_level: float = parameter(
        0.0, "Amplitude of a steady machine in a corner, relative to the speech", "", (0, 10)
    )
    position_error_m: float = parameter(
        0.0, "Each microphone is off its stated position by a third of this up to all of it", "m", (0, 0.1)
    )
    clock_offset_s: float = parameter(
        0.02, "Largest offset of a pair's or an array's clock; each also drifts by up to 100 ppm", "s", (0, 1)
    )
    gain_error_db: float = parameter(0.0, "Largest error in a microphone's gain", "dB", (0, 20))
