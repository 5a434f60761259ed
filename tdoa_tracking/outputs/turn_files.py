"""What `separate` makes of turns: a clip of each, and a file for each person."""

from __future__ import annotations

import csv
import math
import tempfile

import numpy as np

from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.outputs.turn_table import as_cells, row_of
from tdoa_tracking.outputs.voice_files import VoiceFiles
from tdoa_tracking.people.people import People
from tdoa_tracking.people.turn import Turn

_COLUMNS = "file", "track_id", "start_s", "end_s", "azimuth_deg", "elevation_deg", "person_id", "name"


class TurnFiles:
    """Whose a turn was is settled only at the end, so its sound waits on disk."""

    def __init__(self, files: VoiceFiles, utterances: bool, by_person: bool) -> None:
        self._files, self._utterances, self._by_person = files, utterances, by_person
        self._spool = tempfile.TemporaryFile(dir=files.folder)  # noqa: SIM115
        self._turns: list[tuple[Turn, int, int]] = []  # each with its offset in the spool, and its bytes
        self.person_ids: set[int] = set()

    def write(self, turn: Turn) -> None:
        if not len(turn.samples):
            return
        self._turns.append((turn.without_samples(), self._spool.tell(), turn.samples.nbytes))
        if self._utterances:
            self._files.write_clip(_clip_name(len(self._turns)), turn.samples)
        if self._by_person:
            self._spool.write(turn.samples.tobytes())

    def finish(self, people: People) -> None:
        final = {turn.id: turn for turn in people.final_turns()}
        turns = [final.get(turn.id, turn) for turn, _, _ in self._turns]
        if self._utterances:
            self._list("utterances.csv", [(_clip_name(count), turn) for count, turn in enumerate(turns, 1)])
        if not self._by_person:
            return
        self._list("turns.csv", [(_person_name(turn), turn) for turn in sorted(turns, key=lambda turn: turn.start_s)])
        self.person_ids = {turn.person_id for turn in turns if turn.person_id is not None}
        # Where two turns of one person overlap, one is an echo's. The longer is written last.
        for turn, (_, offset, size) in sorted(zip(turns, self._turns, strict=True), key=lambda each: each[1][2]):
            self._spool.seek(offset)
            samples = np.frombuffer(self._spool.read(size), np.float32)
            self._files.write_at(_person_name(turn), math.floor(turn.start_s * WORKING_RATE + 0.5), samples)

    def close(self) -> None:
        self._spool.close()

    def _list(self, name: str, rows: list[tuple[str, Turn]]) -> None:
        with (self._files.folder / name).open("w", encoding="utf-8", newline="") as stream:
            table = csv.DictWriter(stream, _COLUMNS, extrasaction="ignore", lineterminator="\n")
            table.writeheader()
            table.writerows({"file": file, **as_cells(row_of(turn))} for file, turn in rows)


def _clip_name(count: int) -> str:
    return f"utterance_{count:05}.wav"


def _person_name(turn: Turn) -> str:
    return "unknown.wav" if turn.person_id is None else f"person_{turn.person_id}.wav"
