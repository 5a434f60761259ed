"""The table of trackers."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import partial

import numpy as np

from tdoa_tracking.detection.delays import DelayDetector
from tdoa_tracking.detection.detector import Spectra
from tdoa_tracking.detection.pair_delays import PairsDetector
from tdoa_tracking.detection.vad import VadConfig
from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.filters.particles import ParticleConfig
from tdoa_tracking.fusion.pairs import PairsTracker
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.papers.ekpf.central import CentralEkpf, CentralPf
from tdoa_tracking.papers.ekpf.distributed import ConsensusConfig, DistributedEkpf
from tdoa_tracking.papers.ekpf.step import EkpfConfig
from tdoa_tracking.papers.gsct.config import GsctPfConfig
from tdoa_tracking.papers.gsct.likelihood import GsctDetector
from tdoa_tracking.papers.gsct.tracker import GsctPf
from tdoa_tracking.papers.hybrid.rtf import RtfDetector
from tdoa_tracking.papers.hybrid.tracker import HybridConfig, HybridTracker, KnnKf, ModelConfig
from tdoa_tracking.papers.mh_gmf.filter import MixtureConfig, MultipleHypothesisGmf
from tdoa_tracking.papers.tdoa_gmm.config import EstimateConfig, TdoaConfig
from tdoa_tracking.papers.tdoa_gmm.direction_filter import DirectionFilter
from tdoa_tracking.papers.tdoa_gmm.kalman import GatedUkf, Ukf
from tdoa_tracking.papers.tdoa_gmm.particle import MultipleHypothesisPf, SirPf
from tdoa_tracking.papers.tdoa_gmm.tracker import TdoaTracker
from tdoa_tracking.support.parameters import Config, Parameter, Settings, all_parameters, parameter
from tdoa_tracking.trackers.default.attention import AttentionConfig
from tdoa_tracking.trackers.default.speech_vad import VadChoice, with_chosen_vad
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import FRAMING, DefaultConfig
from tdoa_tracking.trackers.method import Feed, KeepConfig, Method, RestartConfig
from tdoa_tracking.trackers.mounted import MaskConfig
from tdoa_tracking.trackers.pairs.delay_ekf import OutlierConfig, TdoaEkf, WalkConfig
from tdoa_tracking.trackers.pairs.model import RoomConfig
from tdoa_tracking.trackers.srp_phat import SrpConfig, SrpPhat

SPECTRA = Feed(lambda _array, rate, _settings: Spectra(FRAMING, rate))
DELAYS = Feed(partial(with_chosen_vad, DelayDetector), (*DelayDetector.configs, VadChoice), ("vad", "detector"))
LIKELIHOOD = Feed(GsctDetector, GsctDetector.configs, ("gsct",))
PAIR_DELAYS = Feed(PairsDetector, PairsDetector.configs)
RTFS = Feed(RtfDetector, RtfDetector.configs)
_ROOM = (RoomConfig, RestartConfig, ParticleConfig)
_WALK = (RoomConfig, RestartConfig, WalkConfig, OutlierConfig)
_WIDEST_M = 1.5

_log = logging.getLogger("tdoa_tracking")


@dataclass(frozen=True)
class RetiredConfig(Config):
    """Departures from a paper that are no longer needed. Files that set them still load."""

    prior_share: float = parameter(0.3, "Has no effect, as proposal_noise_s does its job", "", (0, 0.9))


def _tdoa_filter(summary: str, kind: type[DirectionFilter], *configs: type[Config]) -> Method:
    return Method(
        summary,
        DELAYS,
        partial(TdoaTracker, kind),
        (TdoaConfig, RestartConfig, *configs),
        EstimateConfig in configs,
        "tdoa",
    )


METHODS = {
    "default": Method(
        "Any number of talkers, with no tuning",
        SPECTRA,
        DefaultTracker,
        (DefaultConfig, AttentionConfig),
    ),
    "srp-phat": Method("The peak of plain SRP-PHAT, as a baseline", SPECTRA, SrpPhat, (SrpConfig, VadConfig)),
    "ukf": _tdoa_filter("Unscented Kalman filter on each pair's highest GCC peak", Ukf, EstimateConfig),
    "ukf-gating": _tdoa_filter("The same on the highest peak near the prediction", GatedUkf, EstimateConfig),
    "sir-pf": _tdoa_filter("Particle filter on each pair's highest peak", SirPf, EstimateConfig, ParticleConfig),
    "mh-pf": _tdoa_filter("Auxiliary particle filter on several peaks a pair", MultipleHypothesisPf, ParticleConfig),
    "mh-gmf": _tdoa_filter("Bank of Kalman filters on samples of the GCCs", MultipleHypothesisGmf, MixtureConfig),
    "gsct-pf": Method(
        "A given number of talkers at once, from ICA", LIKELIHOOD, GsctPf, (GsctPfConfig, ParticleConfig), True
    ),
    "dekpf": Method(
        "A position from pairs, by consensus among a filter at each",
        PAIR_DELAYS,
        DistributedEkpf,
        (*_ROOM, EkpfConfig, RetiredConfig, ConsensusConfig),
        family="ekpf",
    ),
    "cekpf": Method(
        "The same filter, seeing all pairs at once",
        PAIR_DELAYS,
        CentralEkpf,
        (*_ROOM, EkpfConfig, RetiredConfig),
        family="ekpf",
    ),
    "cpf": Method("A plain particle filter on all pairs", PAIR_DELAYS, CentralPf, _ROOM, family="ekpf"),
    "hybrid": Method(
        "A position from pairs and a trained model",
        RTFS,
        HybridTracker,
        (ModelConfig, HybridConfig, OutlierConfig),
        family="hybrid",
    ),
    "knn-kf": Method("The same from the model alone", RTFS, KnnKf, (ModelConfig,), family="hybrid"),
    "tdoa-ekf": Method("The same from the delays alone", PAIR_DELAYS, TdoaEkf, _WALK, family="hybrid"),
}
DEFAULT_FOR_PAIRS = Method(
    "Several talkers' positions from pairs", PAIR_DELAYS, PairsTracker, (KeepConfig,), family="ekpf"
)


@dataclass(frozen=True)
class TrackerChoice(Config):
    tracker: str = parameter("default", "The tracking method", choices=tuple(METHODS))
    seed: int = parameter(0, "Seed of the random generator", "", (0, 2**31 - 1))


def method_parameters(*methods: Method) -> dict[str, Parameter]:
    """Every setting that these methods take, their feeds' included."""
    return all_parameters(
        MaskConfig, *(config for method in methods for config in (*method.feed.configs, *method.configs))
    )


TRACKER_SETTINGS = method_parameters(*METHODS.values())


def method_of(name: str, array: MicrophoneArray) -> Method:
    if name == "default" and array.pairs and not array.arrays:
        return DEFAULT_FOR_PAIRS
    return METHODS[TrackerChoice(tracker=name).tracker]


def is_fused(method: Method, array: MicrophoneArray) -> bool:
    """Whether each of a room's arrays runs the method, for the fusion stage. Some take all pairs at once."""
    return bool(array.arrays) and method.feed not in (PAIR_DELAYS, RTFS)


def tdoa_columns(name: str, array: MicrophoneArray) -> int:
    return 0 if array.arrays else (len(array.microphones) - 1) * method_of(name, array).gives_tdoas


def find_method(name: str, settings: Settings, array: MicrophoneArray) -> Method:
    """Refuses a setting that the method would ignore. One for another of its family gets a warning."""
    method = method_of(name, array)
    own, known = method_parameters(method), TRACKER_SETTINGS
    kin = method_parameters(*(other for other in METHODS.values() if method.family and other.family == method.family))
    ignored = []
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"there is no setting '{key}': {choices_hint(key, own)}")
        known[key].check(key, value)
        if key in own and key in RetiredConfig.parameters() and value != known[key].default:
            ignored.append(key)
        if key not in own and value != known[key].default:
            if key in kin:
                ignored.append(key)
                continue
            takers = ", ".join(other for other in METHODS if key in method_parameters(METHODS[other]))
            raise InputError(f"the tracker '{name}' does not take {key}: leave it out, or choose from {takers}")
    if ignored:
        _log.warning("the tracker '%s' has no use for %s", name, ", ".join(ignored))
    if name == "dekpf" and 0 < len(array.pairs or ()) <= 3:
        _log.warning("with three pairs or fewer, dekpf can be over a metre off: use the default tracker")
    if not array.is_distributed and (span_m := float(np.linalg.norm(np.ptp(array.positions, axis=0)))) > _WIDEST_M:
        _log.warning(
            "the array spans %.1f m, which is too wide for directions: a talker nearer than that can get ghosts and "
            "change id. For positions, group its microphones as `pairs` or `arrays`",
            span_m,
        )
    if array.is_shaded and method.feed is not SPECTRA:
        _log.warning("the tracker '%s' assumes free air, and ignores the array's baffle and responses", name)
    return method
