"""The separator's frames, and the constants of its models, which tools/fit.py fits."""

from __future__ import annotations

import functools
import json
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.front_end.stft import Framing
from tdoa_tracking.trackers.default.tuning import FITTED

FRAMING = Framing(length=768, hop=256, exponent=1)  # its length is the delay


@dataclass(frozen=True)
class Tuning:
    # WPE
    tap_variance: float  # the prior's
    wpe_memory_s: float

    # Each source's shape matrix
    wave_frames: float  # what the direct wave counts for in the prior...
    diffuse_frames: float  # ...diffuse sound beside it...
    background_frames: float  # ...and diffuse sound in the background's
    shape_loading: float
    shape_memory_s: float  # of the source's own sound
    move_forgetting: float  # per radian, at 1.5 kHz

    # The posteriors
    likelihood_exponent: float  # the model is too sure of itself
    silence_cost: float  # log odds against a track that is not active

    # The beam and its gain
    fixed_loading: float  # of the beam whose sound of the talker is estimated
    power_memory_s: float
    steady_share: float  # of a source's power that is its average and not this bin's
    mvdr_loading: float
    suppression: float
    least_gain_share: float


@functools.cache
def load_tuning(folder: Path = FITTED) -> Tuning:
    return Tuning(**json.loads((folder / "separator.json").read_text()))
