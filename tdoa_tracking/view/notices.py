"""The page's warnings. One that shows only in some sounds stays for a while, so that it can be read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdoa_tracking.front_end.health.finding import ADVICE, SILENT, Finding
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.support.ndarrays import Floats

_KEPT_S, _MISFIT_KEPT_S = 10.0, 600.0  # swapped channels show only while someone speaks from a telling direction
_SILENCE_DB, _SILENT_S = -87, 3.0
_TOO_FEW = "fewer than two microphones work, so no direction can be found"


class Notices:
    def __init__(self, array: MicrophoneArray) -> None:
        names = [f"array '{member.name}': " for member in array.members]
        groups = array.groups if names else [tuple(range(len(array.channels)))]
        self._channels = {
            name: [array.channels[index] for index in group] for name, group in zip(names or [""], groups, strict=True)
        }
        self._silent_since_s: dict[str, float] = {}
        self._seen: dict[tuple[int | None, str], tuple[Finding, float]] = {}  # and when it last was

    def snapshot(self, findings: Sequence[Finding], levels_db: Floats | None, now_s: float) -> dict[str, Any]:
        """`levels_db` has each channel of the input, if sound is arriving."""
        for finding in findings:
            wording = re.sub(r"\d+\.\d+", "", finding.message)  # its measures may change
            self._seen[finding.channel, wording] = finding, now_s
        self._seen = {
            key: (finding, seen_s)
            for key, (finding, seen_s) in self._seen.items()
            if now_s - seen_s < (_MISFIT_KEPT_S if finding.is_misfit else _KEPT_S)
        }
        left_out = {finding.channel for finding in findings if finding.is_left_out}
        deaf = [name + cause for name in self._channels if (cause := self._deafness(name, left_out, levels_db, now_s))]
        return {
            "is_deaf": len(deaf) == len(self._channels),
            "faults": [{"channel": None, "message": message, "ago_s": 0} for message in deaf]
            + [
                {"channel": finding.channel, "message": _with_advice(finding), "ago_s": round(now_s - seen_s)}
                for finding, seen_s in self._seen.values()
            ],
        }

    def _deafness(self, name: str, left_out: set[int | None], levels_db: Floats | None, now_s: float) -> str:
        channels = self._channels[name]
        if levels_db is None or np.max(levels_db[channels]) > _SILENCE_DB:
            self._silent_since_s.pop(name, None)
        elif now_s - self._silent_since_s.setdefault(name, now_s) > _SILENT_S:
            return SILENT
        return _TOO_FEW if len(set(channels) - left_out) < 2 else ""


def _with_advice(finding: Finding) -> str:
    if finding.is_left_out and not finding.message.endswith(ADVICE):
        return f"{finding.message}: check its cable, and the channels in the array file"
    return finding.message
