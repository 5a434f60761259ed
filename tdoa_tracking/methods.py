"""The table of trackers."""

from __future__ import annotations

import logging
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tdoa_tracking.detection.vad import VadConfig
from tdoa_tracking.errors import InputError, choices_hint
from tdoa_tracking.filters.particles import ParticleConfig
from tdoa_tracking.fusion.pairs import PairsTracker
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.papers.ekpf.config import ConsensusConfig, EkpfConfig, RetiredConfig
from tdoa_tracking.papers.gsct.config import GsctConfig, GsctPfConfig
from tdoa_tracking.papers.hybrid.config import HybridConfig, ModelConfig, RtfConfig
from tdoa_tracking.papers.mh_gmf.config import MixtureConfig
from tdoa_tracking.papers.tdoa_gmm.config import EstimateConfig, TdoaConfig
from tdoa_tracking.support.parameters import Config, Settings, parameter
from tdoa_tracking.trackers.attention import AttentionConfig
from tdoa_tracking.trackers.default.tracker import DefaultTracker
from tdoa_tracking.trackers.default.tuning import DefaultConfig
from tdoa_tracking.trackers.feeds import DELAYS, PAIR_DELAYS, SPECTRA
from tdoa_tracking.trackers.installed import with_installed
from tdoa_tracking.trackers.method import Feed, KeepConfig, Method, RestartConfig, method_parameters
from tdoa_tracking.trackers.pairs.delay_ekf import OutlierConfig, TdoaEkf, WalkConfig
from tdoa_tracking.trackers.pairs.model import RoomConfig
from tdoa_tracking.trackers.srp_phat import SrpConfig, SrpPhat


def _paper(name: str) -> Callable[..., Any]:
    """Builds a paper's class, whose code is imported only then."""
    return lambda *arguments: pkgutil.resolve_name(f"tdoa_tracking.papers.{name}")(*arguments)


LIKELIHOOD = Feed(_paper("gsct.likelihood:GsctDetector"), (GsctConfig, VadConfig), ("gsct",))
RTFS = Feed(_paper("hybrid.rtf:RtfDetector"), (RtfConfig,))
_ROOM = (RoomConfig, RestartConfig, ParticleConfig)
_WALK = (RoomConfig, RestartConfig, WalkConfig, OutlierConfig)
_WIDEST_M = 1.5

_log = logging.getLogger("tdoa_tracking")


def _tdoa_filter(summary: str, kind: Callable[..., Any], *configs: type[Config]) -> Method:
    return Method(
        summary,
        DELAYS,
        partial(_paper("tdoa_gmm.tracker:TdoaTracker"), kind),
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
    "ukf": _tdoa_filter(
        "Unscented Kalman filter on each pair's highest GCC peak", _paper("tdoa_gmm.kalman:Ukf"), EstimateConfig
    ),
    "ukf-gating": _tdoa_filter(
        "The same on the highest peak near the prediction", _paper("tdoa_gmm.kalman:GatedUkf"), EstimateConfig
    ),
    "sir-pf": _tdoa_filter(
        "Particle filter on each pair's highest peak", _paper("tdoa_gmm.particle:SirPf"), EstimateConfig, ParticleConfig
    ),
    "mh-pf": _tdoa_filter(
        "Auxiliary particle filter on several peaks a pair",
        _paper("tdoa_gmm.particle:MultipleHypothesisPf"),
        ParticleConfig,
    ),
    "mh-gmf": _tdoa_filter(
        "Bank of Kalman filters on samples of the GCCs", _paper("mh_gmf.filter:MultipleHypothesisGmf"), MixtureConfig
    ),
    "gsct-pf": Method(
        "A given number of talkers at once, from ICA",
        LIKELIHOOD,
        _paper("gsct.tracker:GsctPf"),
        (GsctPfConfig, ParticleConfig),
        True,
    ),
    "dekpf": Method(
        "A position from pairs, by consensus among a filter at each",
        PAIR_DELAYS,
        _paper("ekpf.distributed:DistributedEkpf"),
        (*_ROOM, EkpfConfig, RetiredConfig, ConsensusConfig),
        family="ekpf",
    ),
    "cekpf": Method(
        "The same filter, seeing all pairs at once",
        PAIR_DELAYS,
        _paper("ekpf.central:CentralEkpf"),
        (*_ROOM, EkpfConfig, RetiredConfig),
        family="ekpf",
    ),
    "cpf": Method(
        "A plain particle filter on all pairs", PAIR_DELAYS, _paper("ekpf.central:CentralPf"), _ROOM, family="ekpf"
    ),
    "hybrid": Method(
        "A position from pairs and a trained model",
        RTFS,
        _paper("hybrid.tracker:HybridTracker"),
        (ModelConfig, HybridConfig, OutlierConfig),
        family="hybrid",
    ),
    "knn-kf": Method(
        "The same from the model alone", RTFS, _paper("hybrid.tracker:KnnKf"), (ModelConfig,), family="hybrid"
    ),
    "tdoa-ekf": Method("The same from the delays alone", PAIR_DELAYS, TdoaEkf, _WALK, family="hybrid"),
}
DEFAULT_FOR_PAIRS = Method(
    "Several talkers' positions from pairs", PAIR_DELAYS, PairsTracker, (KeepConfig,), family="ekpf"
)
METHODS = with_installed(METHODS)


@dataclass(frozen=True)
class TrackerChoice(Config):
    tracker: str = parameter("default", "The tracking method", choices=tuple(METHODS))
    seed: int = parameter(0, "Seed of the random generator", "", (0, 2**31 - 1))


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
        _log.warning("the tracker '%s' assumes free air, and ignores how this array's sound differs from that", name)
    return method
