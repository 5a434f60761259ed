"""A fault of the channels or of the array file, in words for the user."""

from __future__ import annotations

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
        """For one of a room's arrays. Its own device or file counts its channels from `first_channel` of the input."""
        message = f"array '{name}': {self.message}"
        if self.channel is not None and first_channel:
            named = f"channel {self.channel} "
            message = message.replace(named, f"{named}(its own channel {self.channel - first_channel}) ", 1)
        return replace(self, message=message)

    def __str__(self) -> str:
        return f"{self.message} (at {self.time_s:.1f} s)"
