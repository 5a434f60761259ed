"""Who said what, as plain text, SRT, WebVTT or JSON lines."""

from __future__ import annotations

import html
import json
from dataclasses import asdict, dataclass, fields
from typing import TextIO

from tdoa_tracking.outputs.turn_table import row_of
from tdoa_tracking.people.turn import Turn

FORMATS = ("txt", "srt", "vtt", "jsonl")
_NOT_MARKUP = str.maketrans("<>{}", "\u2039\u203a()")  # SRT has no escapes, and players obey tags in it


@dataclass(frozen=True)
class Entry:
    start_s: float
    end_s: float
    track_id: int
    azimuth_deg: float
    elevation_deg: float
    text: str
    person_id: int | None
    name: str

    @classmethod
    def of(cls, turn: Turn, text: str) -> Entry:
        row = row_of(turn)
        row["text"] = text
        return cls(**{field.name: row[field.name] for field in fields(cls)})


class TranscriptWriter:
    def __init__(self, stream: TextIO, kind: str) -> None:
        self._stream, self._kind, self._count = stream, kind, 0
        if kind == "vtt":
            stream.write("WEBVTT\n\nNOTE Written by tdoa-tracking\n\n")

    def write(self, turn: Entry) -> None:
        self._count += 1
        self._stream.write(self._entry(turn))
        self._stream.flush()

    def _entry(self, turn: Entry) -> str:
        if self._kind == "jsonl":
            return json.dumps(asdict(turn), ensure_ascii=False) + "\n"
        words = " ".join("".join(each if each.isprintable() else " " for each in turn.text).split())
        who = turn.name or ("Unknown" if turn.person_id is None else f"Talker {turn.person_id}")
        talker, times = f"{who} ({turn.azimuth_deg:.0f} deg)", f"{_time(turn.start_s)} --> {_time(turn.end_s)}"
        if self._kind == "vtt":
            return f"{times}\n<v {html.escape(talker, quote=False)}>{html.escape(words, quote=False)}\n\n"
        if self._kind == "srt":
            return f"{self._count}\n{times.replace('.', ',')}\n" + f"{talker}: {words}\n\n".translate(_NOT_MARKUP)
        return f"{_time(turn.start_s)} {talker}: {words}\n"


def _time(seconds: float) -> str:
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
