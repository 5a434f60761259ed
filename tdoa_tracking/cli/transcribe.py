"""`tdoa-tracking transcribe`"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from tdoa_tracking.cli.reading import Reading, add_input_flags, reading
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.outputs.transcript import FORMATS, TranscriptWriter, Turn
from tdoa_tracking.pipeline import results
from tdoa_tracking.separation.recognition import DEFAULT_MODEL, Whisper
from tdoa_tracking.separation.utterances import Utterances
from tdoa_tracking.separation.voice import Voice
from tdoa_tracking.support.files import refuse_overwrite, replacing

COMMON_FLAGS = ("--output", "--model", "--language", "--topic", "--mask")
EXAMPLES = ("meeting.wav --array respeaker_usb", "talk.wav --array my.yaml --language en -o turns.srt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="NAME.srt, .vtt, .jsonl or .txt (default: standard output)"
    )
    parser.add_argument("--format", choices=FORMATS, help="for standard output, or a name that does not say")
    parser.add_argument(
        "--model",
        dest="whisper_model",
        default=DEFAULT_MODEL,
        metavar="NAME_OR_FOLDER",
        help=f"a Whisper model on the Hugging Face hub, or its folder (default {DEFAULT_MODEL})",
    )
    parser.add_argument(
        "--language", default="", metavar="CODE", help="such as en; by default it is guessed in each turn"
    )
    add_input_flags(parser, without=("model",))  # the hybrid tracker's, which gives no voices


def run(arguments: argparse.Namespace) -> int:
    path = None if arguments.output in (None, "-") else Path(arguments.output)
    kind = arguments.format or (path.suffix.lower()[1:] if path else "txt")
    if kind not in FORMATS:
        raise InputError(
            f"cannot tell a format from {path}: end its name in .srt, .vtt, .jsonl or .txt, or give --format"
        )
    with reading(arguments, shows_progress=True, separate=True) as read, ExitStack() as stack:
        stream = sys.stdout
        if path:
            refuse_overwrite(path, *read.inputs)
            draft = stack.enter_context(replacing(path, "transcript", read.is_partial))
            stream = stack.enter_context(draft.open("w", encoding="utf-8"))
        turns = _turns(read, Whisper(arguments.whisper_model, arguments.language))
        writer = TranscriptWriter(stream, kind)
        # They come as they end, which a live stream cannot wait to put in order.
        for turn in turns if read.recording.is_live and not path else sorted(turns, key=lambda each: each.start_s):
            writer.write(turn)
    return read.interruption.exit_code


def _turns(read: Reading, whisper: Whisper) -> Iterator[Turn]:
    utterances = Utterances()
    for each in (utterance for voice in _voices(read) for utterance in utterances.push(voice)):
        if text := whisper.words(each.samples):
            start_s, end_s = (round(at / WORKING_RATE, 3) for at in (each.start, each.start + len(each.samples)))
            azimuth_deg, elevation_deg = (round(math.degrees(angle), 1) for angle in (each.azimuth, each.elevation))
            yield Turn(start_s, end_s, each.track_id, azimuth_deg, elevation_deg, text)


def _voices(read: Reading) -> Iterator[Voice]:
    for result, _ in results(read.engine, read.blocks, read.recording):
        yield from result.voices
    yield from read.engine.finish()
