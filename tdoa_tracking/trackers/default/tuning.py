"""The default tracker's settings: a few for users, and the constants of its models."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.detection.stft import Framing
from tdoa_tracking.parameters import Config, parameter

FRAMING = Framing(length=512, hop=256, peak=0.6)


@dataclass(frozen=True)
class DefaultConfig(Config):
    min_frequency_hz: float = parameter(150.0, "Lowest frequency used", "Hz", (50, 7000))
    max_frequency_hz: float = parameter(7600.0, "Highest frequency used", "Hz", (500, 8000))
    hold_s: float = parameter(0.3, "How long a track stays active after its last sound", "s", (0.05, 10))
    keep_s: float = parameter(5.0, "How long a silent track is still reported, unless it is primary", "s", (0, 3600))
    memory_s: float = parameter(60.0, "How long a silent talker's id is kept for their return", "s", (0, 3600))


@dataclass(frozen=True)
class Tuning:
    """All are ratios, likelihoods or angles: none depends on the level or on the array.

    Evidence is a log likelihood ratio. Distances are in direction cosines, about radians.
    """

    # Onsets (src/onsets.hpp)
    noise_margin: float = 1.0  # power over the noise floor at which a bin starts to count
    coherent_noise_margin: float = 7.7  # added for noise from one source, which fluctuates more
    reverb_margin: float = 1.2  # the same over the decaying peak of the bin's past
    reverb_decay_s: float = 0.077
    most_bins: int = 64
    pick_tilt: float = 1.1  # each tilt weights bins by this power of their frequency
    talker_prior: float = 0.55
    noise_odds: float = 1.5
    noise_loading: float = 0.017

    # The wave model (src/wave.hpp); powers are relative to the diffuse field's
    sensor_power: float = 0.087
    position_error_m: float = 0.003
    direct_power: float = 1.7
    echo_power: float = 0.77
    echo_cosine: float = 0.58
    most_log_ratio: float = 12.0

    # Fixes and the search (src/listener.hpp, src/scan.hpp)
    fix_tilt: float = 1.6
    fix_inflation: float = 3.4  # neighbouring bins and frames are not independent
    fix_floor: float = 0.015
    offset_information: float = 1300000.0  # 1 / m^2
    offset_leak: float = 0.089
    scan_memory_s: float = 0.046
    scan_tilt: float = -0.016
    scan_diffuse_share: float = 0.26
    scan_threshold: float = 3.0  # standard deviations
    search_memory_s: float = 0.09

    # Motion (src/motion.hpp)
    switch_rate: float = 0.41  # 1 / s
    radial_share: float = 0.026  # talkers move around an array far more than over it
    standing_drift: float = 0.0085  # 1 / sqrt(s)
    walking_acceleration: float = 0.086  # 1 / s / sqrt(s), as is the next but one
    walking_memory_s: float = 14.0
    turning_acceleration: float = 0.72
    turning_memory_s: float = 3.7
    first_speed: float = 0.36  # 1 / s

    # Errors that do not average out (src/compass.hpp)
    bias: float = 0.015
    radial_bias: float = 0.03

    # Talkers
    birth_evidence: float = 11.0
    return_evidence: float = 8.2
    waking_evidence: float = 7.3
    sounding_evidence: float = 0.26
    fix_evidence: float = 3.3
    evidence_memory_s: float = 0.032
    evidence_toll: float = 0.12  # per frame
    echo_share: float = 0.18  # of a sounding talker's evidence, which their echoes could earn too
    sounding_echo_share: float = 0.14
    gate: float = 45.0  # squared standard deviations
    step: float = 0.024  # how far a talker may shift unheard
    resolution: float = 0.092
    radial_resolution: float = 4.1  # times coarser
    crowding: float = 1.3  # resolutions
    crowded_blur: float = 1.9
    handover_s: float = 0.057
    loudness_memory_s: float = 0.22
    relocate_ratio: float = 2.0
    overlap_hold: float = 1.5
    coasting_s: float = 5.5
    return_reach: float = 0.46
    passing_speed: float = 0.07
    merge_share: float = 0.47
    rivalry: float = 2.1
    blind_switching: float = 0.28
    steep_echo_risk: float = 2.5
    spell_gap_s: float = 0.8
