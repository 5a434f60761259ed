"""One unbroken stream for a recogniser: the voice of whoever is primary."""

from __future__ import annotations

from collections import defaultdict, deque

import numpy as np

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.ndarrays import Floats

_LEAD, _MOST_BEHIND = round(0.3 * WORKING_RATE), WORKING_RATE  # samples kept before a turn begins, and in all
_FADE = np.linspace(0, 1, 128, dtype=np.float32)


class PrimaryVoice:
    """A person becomes primary a moment into their turn, so what they have said by then is sent at once.

    The stream therefore gains up to 1 s at each change of talker, which a `Pacer` spreads out.
    """

    def __init__(self) -> None:
        self._unsent: dict[int, deque[Voice]] = defaultdict(deque)
        self._id: int | None = None
        self._last_sample = np.float32(0)

    def push(self, voices: list[Voice], samples: int) -> Floats:
        """`voices` are the pieces from this many samples of input. With no primary talker, that is silence."""
        parts, was_heard = [], False
        for voice in voices:
            unsent = self._unsent[voice.track.id]
            unsent.append(voice)
            while voice.end - unsent[0].end > (_MOST_BEHIND if voice.track.active else _LEAD):
                unsent.popleft()
            if voice.track.primary:
                most = samples + _MOST_BEHIND
                parts.append(self._join(np.concatenate([piece.samples for piece in unsent])[-most:], voice.track.id))
                unsent.clear()
                was_heard = True
            if voice.is_last:
                del self._unsent[voice.track.id]
        if not was_heard and samples and (self._id not in self._unsent or voices):
            parts.append(self._join(np.zeros(samples, np.float32), None))
        return np.concatenate(parts) if parts else np.zeros(0, np.float32)

    def _join(self, samples: Floats, track_id: int | None) -> Floats:
        if track_id != self._id:  # no step, which would click
            fade = _FADE[: len(samples)]
            samples[: len(fade)] = fade * samples[: len(fade)] + (1 - fade) * self._last_sample
        self._id, self._last_sample = track_id, samples[-1]
        return samples
