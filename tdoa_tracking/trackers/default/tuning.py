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


@dataclass(frozen=True)
class Tuning:
    """The constants that tools/fit.py fits. All are ratios, likelihoods, times or angles: none depends on the level.

    Evidence is a log likelihood ratio. Directions are in cosines, and distances between them in beamwidths.
    """

    # Onsets
    noise_margin: float  # power over the noise floor at which a bin starts to count
    coherent_noise_margin: float  # added for noise from one source, which fluctuates more
    reverb_margin: float  # the same over the decaying peak of the bin's past
    reverb_decay_s: float
    onset_tilt: float  # each tilt weights bins by this power of their frequency
    talker_prior: float
    noise_odds: float
    noise_loading: float
    first_noise_share: float  # of the noise floor that counts at first, in a stream that began in a sound

    # The likelihood of a wave; powers are relative to the diffuse field's
    sensor_power: float
    direct_power: float
    echo_power: float  # of the echo from floor and ceiling...
    echo_cosine: float  # ...and its cosines, over the direct wave's
    most_log_ratio: float

    # Measurements
    measurement_evidence: float  # in one frame, to update a direction
    measurement_tilt: float
    measurement_inflation: float  # neighbouring bins and frames are not independent
    measurement_floor: float  # a standard deviation, as are those that end in _sd
    range_information: float  # of the prior on the inverse range, m^2
    offset_information: float  # 1 / m^2

    # Detections
    srp_memory_s: float
    srp_tilt: float
    srp_diffuse_share: float
    srp_threshold: float  # standard deviations
    lasting_srp_memory_s: float
    lasting_srp_diffuse_share: float
    lasting_srp_threshold: float
    search_memory_s: float
    detection_evidence: float
    detection_bins: float  # that it must own
    detection_radial_sd: float

    # Motion
    switch_rate: float  # 1 / s
    silent_switching: float  # times that, in a pause
    radial_share: float  # talkers move around an array far more than over it
    radial_memory_s: float  # of a flat array's rate along its radius
    usual_rise: float  # rad/s of elevation, beyond which that memory is shorter
    standing_drift: float  # 1 / sqrt(s)
    walking_acceleration: float  # 1 / s / sqrt(s), as is the next but one
    walking_memory_s: float
    turning_acceleration: float
    turning_memory_s: float
    first_speed: float  # 1 / s
    coasting_s: float  # how long a silent source is taken to keep moving

    # Hypotheses
    radial_weight: float  # of a distance along a flat array's radius
    association_gate: float  # a detection this near is a known hypothesis's
    jump_ratio: float  # of evidence, for a detection to move a live one
    duplicate_distance: float  # two this near are one, unless they are crossing
    crossing_speed: float  # 1 / s
    crossing_distance: float  # crossing sources this near coast...
    crossing_sd: float  # ...as their measurements get this much noise
    silent_sd: float  # the same for a source that no longer sounds
    linger_s: float  # how long one with no evidence still competes for the bins

    # Sources
    birth_probability: float  # by the echo classifier, for a new id
    active_probability: float  # for a known source
    birth_evidence: float  # over a syllable, unless it is plainly speech: real places are full of faint sounds
    lone_odds: float  # the favour that the likeliest hypothesis gets while no other source sounds...
    lone_evidence: float  # ...in full from this evidence on
    identity_gate: float  # a hypothesis this near takes over a source's id
    step: float  # how much further a source may shift in a long silence
    stride_s: float  # and further again, times its speed in 1 / s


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
