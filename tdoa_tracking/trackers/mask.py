"""Sectors of azimuth to ignore."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.parameters import Config, parameter

_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"


@dataclass(frozen=True)
class MaskConfig(Config):
    mask: str = parameter(
        "",
        "Azimuths to ignore, in the array's frame: degrees counter-clockwise, such as '150..-150, 20..40'",
        live=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.hides(0.0)  # refuses a malformed mask now

    def hides(self, azimuth: float) -> bool:
        return any((azimuth - start) % math.tau <= width for start, width in self._sectors)

    @cached_property
    def _sectors(self) -> list[tuple[float, float]]:
        """Each one's start and width, in radians."""
        sectors = []
        for text in self.mask.split(",") if self.mask else ():
            if not (match := re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}", text)):
                raise InputError(f"'{text}' in mask is not two azimuths in degrees, such as 150..-150")
            start, end = (math.radians(float(number)) for number in match.groups())
            if not 0 < (end - start) % math.tau < math.tau - 1e-9:
                raise InputError(f"the sector '{text}' in mask is empty or the whole circle")
            sectors.append((start, (end - start) % math.tau))
        return sectors
