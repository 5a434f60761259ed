"""A fault of the channels or of the array file, in words for the user."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

ADVICE = "run `tdoa-tracking check`"
LEFT_OUT = "and is left out"
SILENT = "the input is silent: check the device, its mixer and the array file's channels"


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

    @property
    def is_left_out(self) -> bool:
        return LEFT_OUT in self.message

    def of_array(self, name: str, first_channel: int) -> Finding:
        """For one of a room's arrays, whose words count channels as its own file does. `channel` stays the input's."""
        own = re.sub(r"(?<=channel )\d+", lambda number: str(int(number[0]) - first_channel), self.message)
        return replace(self, message=f"array '{name}': {own}")

    def __str__(self) -> str:
        return f"{self.message} (at {self.time_s:.1f} s)"
