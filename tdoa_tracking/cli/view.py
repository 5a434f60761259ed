"""`tdoa-tracking view`"""

from __future__ import annotations

import argparse
import logging
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from tdoa_tracking.audio.block import AudioBlock
from tdoa_tracking.audio.device import CaptureConfig, Device
from tdoa_tracking.audio.opening import open_recording
from tdoa_tracking.audio.recording import Recording
from tdoa_tracking.audio.topic_formats import PcmConfig, TopicConfig
from tdoa_tracking.cli.flags import Tracking, add_flags, add_tracker_flags, complete_tracker_flags
from tdoa_tracking.cli.interruption import interruptible
from tdoa_tracking.engine import Engine
from tdoa_tracking.errors import InputError
from tdoa_tracking.geometry.array import MicrophoneArray
from tdoa_tracking.people.background_words import BEHIND, BackgroundWords
from tdoa_tracking.people.config import PeopleConfig, WordsConfig
from tdoa_tracking.pipeline import logged
from tdoa_tracking.view.access import ViewConfig
from tdoa_tracking.view.live import LiveState
from tdoa_tracking.view.serving import serving

COMMON_FLAGS = ("--array", "--device", "--host", "--port", "--known", "--transcribe", "--topic", "--tracker", "--mask")
EXAMPLES = ("--array respeaker_usb --device ReSpeaker --host 0.0.0.0", "meeting.wav --array my.yaml --known staff")
_LONGEST_WAIT_S = 2.0  # in a gap of a bag
_LOG = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", metavar="input", type=Path, nargs="*", help="a file or bag to play in a loop; by default the device"
    )
    add_flags(parser, "page", {name.removeprefix("view_"): each for name, each in ViewConfig.parameters().items()})
    add_flags(parser, "input", CaptureConfig.parameters() | TopicConfig.parameters())
    add_flags(parser, "people", PeopleConfig.parameters() | WordsConfig.parameters())
    parser.add_argument("--transcribe", action="store_true", help="also show each person's last words, by Whisper")
    add_tracker_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.inputs and "device" in arguments:
        raise InputError("give an input or --device, but not both")
    tracking = complete_tracker_flags(arguments, CaptureConfig, PcmConfig, PeopleConfig, WordsConfig)
    given, array = vars(arguments), tracking.array
    capture = CaptureConfig.pick(given)
    with ExitStack() as stack:
        source: Recording | Device
        if arguments.inputs:
            source = stack.enter_context(closing(open_recording(arguments.inputs, array, TopicConfig.pick(given))))
            blocks = _played(source, arguments, array, capture.block_s)
        else:
            source = stack.enter_context(closing(Device(capture, array)))
            blocks = iter(source.next_block, None)
        state = LiveState(array, ", ".join(path.name for path in arguments.inputs) or source.name)
        feed = stack.enter_context(closing(_Feed(_engine(tracking, source.rate, arguments), state, arguments)))
        url = stack.enter_context(serving(state, ViewConfig.pick({f"view_{name}": given[name] for name in given})))
        interruption = stack.enter_context(interruptible())
        print(url, flush=True)
        print("Open that in a browser. Ctrl-C stops.", file=sys.stderr)
        for block in interruption.until(blocks):
            feed.push(block)
    return 0 if interruption.exit_code == 128 + signal.SIGINT else interruption.exit_code


def _engine(tracking: Tracking, rate: int, arguments: argparse.Namespace) -> Engine:
    """It tells people apart wherever there are voices, and refuses to be asked for that where there are none."""
    plain, config = tracking.engine(rate), PeopleConfig.pick(vars(arguments))
    wants_people = plain.can_separate or config.known or arguments.transcribe
    return tracking.engine(rate, people=config.people()) if wants_people else plain


class _Feed:
    """Takes each block through the engine to the page."""

    def __init__(self, engine: Engine, state: LiveState, arguments: argparse.Namespace) -> None:
        self._engine, self._state, self._changes = engine, state, -1
        self._failures: list[Exception] = []
        self._words = BackgroundWords(WordsConfig.pick(vars(arguments)), state.company.quote, self._failures.append)
        self._wants_words, state.has_voices = arguments.transcribe, engine.can_separate
        if self._wants_words:
            self._words.start()

    def push(self, block: AudioBlock) -> None:
        if self._failures:
            raise self._failures[0]
        state, people, result = self._state, self._engine.people, logged(self._engine.push(block.samples, block.start))
        for turn in result.turns:
            state.company.place(turn.person_id, turn.track.id)
            if self._wants_words and len(turn.samples) and not self._words.offer(turn.person_id, turn.samples):
                _LOG.warning(BEHIND)
        if people and people.changes != self._changes:
            self._changes = people.changes
            state.company.know(people.heard())
        for update in result.updates:
            state.show(update)
        state.faults = self._engine.faults()
        if state.is_watched:
            state.hear(block)
            state.speak(result.voices)

    def close(self) -> None:
        self._words.close()


def _played(
    first: Recording, arguments: argparse.Namespace, array: MicrophoneArray, block_s: float
) -> Iterator[AudioBlock]:
    """In real time. A pipe is played once."""
    recording, due_s = first, time.monotonic()
    while True:
        end = None
        with closing(recording):
            for block in recording.blocks(max(round(block_s * recording.rate), 1)):
                gap_s = 0.0 if end is None else min(max(block.start - end, 0) / block.rate, _LONGEST_WAIT_S)
                due_s, end = due_s + gap_s + block.seconds, block.end
                time.sleep(max(due_s - time.monotonic(), 0))
                yield block
        if end is None:
            raise InputError(f"{recording.name} holds no sound")
        if recording.is_live:
            return
        recording = open_recording(arguments.inputs, array, TopicConfig.pick(vars(arguments)))
