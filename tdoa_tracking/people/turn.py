"""One stretch of one talker's speech."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.trackers.track import Track


@dataclass(frozen=True, slots=True, eq=False)
class Turn:
    """It comes twice: as it starts, and as it ends."""

    id: int  #: the same both times
    track: Track  #: with its mean place while it sounded
    start_s: float  #: from the stream's start. At the end it is corrected by the voice
    end_s: float  #: so far. It equals the start if the sound turned out not to be speech
    ended: bool
    #: at the end: the clean voice from start to end, mono at 16 kHz
    samples: Floats = field(default_factory=lambda: np.zeros(0, np.float32), repr=False)
    person_id: int | None = None  #: None where it is unsure. At the start it is a guess from the place alone
    name: str = ""  #: of a known person
    own_share: float = 1.0  #: of the power of all voices during it; low if it was talked over, or is an echo

    def without_samples(self) -> Turn:
        return replace(self, samples=np.zeros(0, np.float32))
