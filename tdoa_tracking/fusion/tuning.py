"""The constants of the fusion stage, which tools/fit.py fits."""

from __future__ import annotations

import functools
import json
from dataclasses import dataclass
from pathlib import Path

from tdoa_tracking.trackers.default.tuning import FITTED

STEP_S = 0.064
_SLACK_S = 0.002  # a resampled frame ends a few samples early


def is_new_step(last_s: float, time_s: float) -> bool:
    """Whether a step ends after one frame's time, and with the next's or before it. A step back begins one too."""
    return (last_s + _SLACK_S) // STEP_S != (time_s + _SLACK_S) // STEP_S


@dataclass(frozen=True)
class Tuning:
    """The defaults are the guesses that fitting starts from.

    Scores and evidence are log likelihood ratios against clutter. Lengths are in metres.
    """

    # A bearing; its errors are in cosines
    log_ratio: float = 2.0  # of one that is met exactly; for a GCC peak, this much for each standard deviation...
    least_peak: float = 1.0  # ...above this
    bearing_sd: float = 0.02
    radial_sd: float = 0.03  # more along a flat array's radius, which echoes shorten
    covariance_scale: float = 1.0  # of the track's own
    place_sd: float = 0.02  # of an array's stated position, and of a mouth
    tail: float = 3.0  # half the degrees of freedom of its Student's t
    miss: float = 1.5  # the cost of a near array that hears something, but not this source...
    earshot: float = 6.0  # ...and the distance at which that is halved
    shared_weight: float = 0.1  # of a bearing that another source has taken, as two may be in line

    # Motion
    step_sd: float = 0.5  # after 1 s
    walking_sd: float = 0.7  # more, as a share of the way that it coasts
    most_sd: float = 0.3
    climb_sd: float = 0.05
    coasting_s: float = 1.0
    velocity_rate: float = 2.0  # 1 / s
    sure_sd: float = 0.3  # a position that is vaguer than this says little of the velocity
    inertia: float = 1.0  # times its covariance, a prediction may be moved
    drift: float = 0.1  # m/s by which a sighting fades

    # Hypotheses
    cell_share: float = 0.05  # of the range, that a point of the search stands for
    taken_weight: float = 0.4  # of a bearing that is taken, in the search
    score_memory_s: float = 0.5
    history: float = 2.0  # the weight of the mean score, in who chooses first...
    incumbency: float = 1.0  # ...and what is added for an active source
    pardon_share: float = 0.5  # of its misses, that a source in good standing is let off
    standing_s: float = 1.5
    crowding: float = 0.2  # the toll and the evidence needed grow with this power of the number of arrays that hear
    toll: float = 1.5  # taken from each step's score
    evidence_memory_s: float = 0.3
    birth_evidence: float = 15.0
    lone_birth_share: float = 0.3  # of that, while no source sounds: it then is no echo or crossing of theirs
    active_evidence: float = 2.5
    hold_s: float = 0.1
    duplicate_distance: float = 0.15

    # Ids
    identity_reach: float = 0.3  # a new source this near to a silent one takes its id
    stride_s: float = 1.0  # and further, times its speed


@functools.cache
def load_tuning(kind: str, folder: Path = FITTED) -> Tuning:
    """`kind` is arrays, whose bearings are tracks, or pairs, whose bearings are GCC peaks."""
    return Tuning(**json.loads((folder / f"fusion_of_{kind}.json").read_text()))
