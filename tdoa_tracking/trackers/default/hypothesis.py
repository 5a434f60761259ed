"""A direction from which sound arrives. It may be a source's, or an echo's."""

from __future__ import annotations

from dataclasses import dataclass, field

from tdoa_tracking._kernels import Direction, ImmFilter, SpeechFeatures
from tdoa_tracking.support.ndarrays import Floats


@dataclass(slots=True, eq=False)
class Segment:
    """One stretch of sound, as the speech classifier knows it."""

    state: Floats
    features: SpeechFeatures = field(default_factory=SpeechFeatures)
    sounded_s: float = -1e3
    frames: int = 0
    log_odds: float = 0.0  # of speech


@dataclass(slots=True, eq=False)
class Hypothesis:
    direction: Direction  # its filter, wave, beam and evidence, which the kernels update
    motion: ImmFilter  # that filter, kept at hand for speed
    echo_state: Floats
    segment: Segment
    evidence: float = 0.0  # this frame's log Bayes factor for it
    activity: float = 0.5  # the probability that sound comes from there, by the evidence alone
    has_face: bool = False
    is_crossing: bool = False  # with a source that is too near to be told apart well
    probability: float = 0.0  # that it is a source which sounds; never above its activity
    existence: float = 0.0  # that it is a source, silent or not
