"""A fault of the channels or of the array file, in words for the user."""

from __future__ import annotations

from dataclasses import dataclass

ADVICE = "run `tdoa-tracking check`"


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault that has begun or ended."""

    time_s: float
    channel: int | None  #: None for the array as a whole
    message: str

    @property
    def is_misfit(self) -> bool:
        """Whether it says that the sound as a whole does not fit the array file."""
        return self.channel is None and self.message.endswith(ADVICE)

    def __str__(self) -> str:
        return f"{self.message} (at {self.time_s:.1f} s)"
