"""The default tracker's settings: a few for users, and the constants of its models."""

from __future__ import annotations

import functools
import json
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.detection.band import BandConfig
from tdoa_tracking.front_end.stft import Framing
from tdoa_tracking.support.parameters import parameter
from tdoa_tracking.trackers.default.classifier import Classifier
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES
from tdoa_tracking.trackers.method import KeepConfig

FRAMING = Framing(length=512, hop=256, peak=0.6)
FITTED = Path(__file__).parents[2] / "fitted"


@dataclass(frozen=True)
class DefaultConfig(BandConfig, KeepConfig):
    hold_s: float = parameter(0.3, "How long a track stays active after its last sound", "s", (0.05, 10), live=True)


# For the kernels. The scores hardly depend on these, so they are round numbers and are not fitted.
FIXED = {
    "noise_loading": 0.01,
    "first_noise_share": 0.1,  # of the noise floor that counts at first, in a stream that began in a sound
    "measurement_floor": 0.015,  # a standard deviation
    "range_information": 50.0,  # of the prior on the inverse range, m^2
    "offset_information": 2e6,  # of the prior on a microphone's path, 1 / m^2
    "silent_switching": 0.15,  # times `switch_rate`, in a pause
    "radial_share": 0.03,  # talkers move around an array far more than over it
    "radial_memory_s": 0.5,  # of a flat array's rate along its radius
    "walking_memory_s": 4.0,
    "turning_memory_s": 1.5,
    "first_speed": 0.8,  # 1 / s
    "coasting_s": 1.0,  # how long a silent source is taken to keep moving
}


@dataclass(frozen=True)
class Tuning:
    """The constants that tools/fit.py fits, and the guesses that it starts from. None depends on the level.

    Evidence is a log Bayes factor. Directions are in cosines, and distances between them in beamwidths.
    """

    # Onsets
    noise_margin: float = 1.0  # power over the noise floor at which a bin starts to count
    coherent_noise_margin: float = 5.0  # added for noise from one source, which fluctuates more
    reverb_margin: float = 1.5  # the same over the decaying peak of the bin's past
    reverb_decay_s: float = 0.03
    onset_tilt: float = 0.3  # a tilt weights bins by this power of their frequency
    talker_prior: float = 0.8
    noise_odds: float = 1.0

    # The likelihood of a wave; powers are relative to the diffuse field's
    sensor_power: float = 0.015
    direct_power: float = 2.0
    echo_power: float = 0.25  # of the echo from floor and ceiling...
    echo_cosine: float = 0.5  # ...and its cosines, over the direct wave's
    most_log_ratio: float = 7.0

    # Measurements
    measurement_evidence: float = 2.5  # in one frame, to update a direction
    measurement_tilt: float = 1.5
    measurement_inflation: float = 2.5  # neighbouring bins and frames are not independent

    # Detections
    srp_memory_s: float = 0.12
    srp_diffuse_share: float = 0.6
    srp_discount: float = 0.4  # a bin counts by this power of the chance that no hypothesis owns it
    srp_steepness_cost: float = 2.0  # standard deviations that the zenith is set back, as is the next
    srp_threshold: float = 3.0
    detection_evidence: float = 15.0

    # Motion
    switch_rate: float = 0.7  # 1 / s
    standing_drift: float = 0.04  # 1 / sqrt(s)
    walking_acceleration: float = 0.04  # 1 / s / sqrt(s), as is the next
    turning_acceleration: float = 1.0

    # Hypotheses
    radial_weight: float = 0.35  # of a distance along a flat array's radius
    association_gate: float = 2.8  # a detection this near is a known hypothesis's
    jump_ratio: float = 5.0  # of a detection's evidence to that of a live one's mean frame, to move it
    duplicate_distance: float = 1.0  # two this near are one, unless they are crossing
    silent_sd: float = 0.04  # more noise in the measurements of a source that no longer sounds
    linger_s: float = 1.0  # how long one with no evidence still competes for the bins

    # Activity
    resume_rate: float = 1.0  # 1 / s, at which a silent direction begins to sound...
    pause_rate: float = 0.2  # ...and ends
    detection_probability: float = 0.05  # that a sound has onsets in a frame
    evidence_toll: float = 1.5  # off a frame's evidence, as no real room is quite diffuse

    # Sources
    birth_probability: float = 0.75  # of being a source that sounds, for a new id...
    active_probability: float = 0.55  # ...and for a known one
    speech_doubt_frames: float = 0.01  # the weight of the doubt that a new source is a person
    identity_gate: float = 1.8  # a hypothesis this near takes over a source's id
    step: float = 1.6  # how much further a source may shift in a long silence


@dataclass(frozen=True)
class Fitted:
    tuning: Tuning
    echo_classifier: Classifier
    speech_classifier: Classifier


@functools.cache
def load_fitted(folder: Path = FITTED) -> Fitted:
    tuning = Tuning(**json.loads((folder / "tracker.json").read_text()))
    echo = Classifier(folder / "echo_classifier.npz", ECHO_FEATURES)
    return Fitted(tuning, echo, Classifier(folder / "speech_classifier.npz", SPEECH_FEATURES))
