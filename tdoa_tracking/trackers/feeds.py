"""What a tracker may observe. Two of the papers have a feed of their own as well."""

from __future__ import annotations

from functools import partial

from tdoa_tracking.detection.delays import DelayDetector
from tdoa_tracking.detection.detector import Spectra
from tdoa_tracking.detection.pair_delays import PairsDetector
from tdoa_tracking.trackers.default.speech_vad import VadChoice, with_chosen_vad
from tdoa_tracking.trackers.default.tuning import FRAMING
from tdoa_tracking.trackers.method import Feed

SPECTRA = Feed(lambda _array, rate, _settings: Spectra(FRAMING, rate))
DELAYS = Feed(partial(with_chosen_vad, DelayDetector), (*DelayDetector.configs, VadChoice), ("vad", "detector"))
PAIR_DELAYS = Feed(PairsDetector, PairsDetector.configs)
