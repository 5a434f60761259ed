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
    """The defaults are the guesses that fitting starts from."""

    # WPE
    tap_variance: float = 0.1  # the prior's
    wpe_memory_s: float = 3.0

    # Each source's shape matrix
    wave_frames: float = 1.0  # what the direct wave counts for in the prior...
    diffuse_frames: float = 0.5  # ...diffuse sound beside it...
    background_frames: float = 30.0  # ...and diffuse sound in the background's
    shape_loading: float = 0.003
    shape_memory_s: float = 3.0  # of the source's own sound
    move_forgetting: float = 5.0  # per radian, at 1.5 kHz

    # The posteriors
    likelihood_exponent: float = 0.5  # the model is too sure of itself
    silence_cost: float = 5.0  # log odds against a track that is not active

    # The beam and its gain
    fixed_loading: float = 0.05  # of the beam whose sound of the talker is estimated
    power_memory_s: float = 0.5
    steady_share: float = 0.5  # of a source's power that is its average and not this bin's
    mvdr_loading: float = 0.001
    suppression: float = 0.3
    least_gain_share: float = 0.2


@functools.cache
def load_tuning(folder: Path = FITTED) -> Tuning:
    return Tuning(**json.loads((folder / "separator.json").read_text()))
