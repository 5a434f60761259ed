"""`tdoa-tracking transcribe`"""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from tdoa_tracking.cli.reading import Reading, add_input_flags, add_people_flags, reading
from tdoa_tracking.cli.text_output import add_output_flags, chosen_format, text_output
from tdoa_tracking.outputs.transcript import FORMATS, Entry, TranscriptWriter
from tdoa_tracking.people.config import WordsConfig
from tdoa_tracking.people.recognition import Whisper
from tdoa_tracking.pipeline import ended_turns

COMMON_FLAGS = ("--array", "--output", "--known", "--model", "--language", "--topic", "--mask")
EXAMPLES = ("meeting.wav --array respeaker_usb", "talk.wav --array my.yaml --language en -o turns.srt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_flags(parser, FORMATS)
    model, language = WordsConfig.parameters().values()
    parser.add_argument(
        "--model",
        dest="whisper_model",
        default=model.default,
        metavar="NAME_OR_FOLDER",
        help=f"{model.help} (default {model.default})",
    )
    parser.add_argument("--language", default="", metavar="CODE", help=language.help)
    add_people_flags(parser)
    add_input_flags(parser, without=("model",))  # the hybrid tracker's, which gives no voices


def run(arguments: argparse.Namespace) -> int:
    kind = chosen_format(arguments, FORMATS)
    with (
        reading(arguments, shows_progress=True, people=True) as read,
        text_output(arguments, read, "transcript") as out,
    ):
        whisper = Whisper(arguments.whisper_model, arguments.language)
        writer = TranscriptWriter(out, kind)
        for entry in _entries(read, whisper):
            writer.write(entry)
    return read.interruption.exit_code


def _entries(read: Reading, whisper: Whisper) -> Iterable[Entry]:
    said = (
        (turn.without_samples(), text)
        for turn in ended_turns(read.engine, read.blocks, read.recording)
        if (text := whisper.words(turn.samples))
    )
    if read.is_streamed:
        return (Entry.of(turn, text) for turn, text in said)
    by_id = {turn.id: (turn, text) for turn, text in said}
    turns = sorted(read.settled([turn for turn, _ in by_id.values()]), key=lambda turn: turn.start_s)
    return [Entry.of(turn, by_id[turn.id][1]) for turn in turns if turn.id in by_id]
