"""The transcriber node: `turn_audio` to `transcripts`, by Whisper."""

from __future__ import annotations

from typing import Any

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.voices.people_output import AUDIO_DEPTH
from tdoa_tracking.people.background_words import BEHIND, BackgroundWords
from tdoa_tracking.people.config import WordsConfig

_LONGEST_S = 30


class TranscriberNode(StageNode):
    def __init__(self) -> None:
        super().__init__("transcriber", needs_array=False)
        self._transcripts = self.create_publisher(msg.Transcript, "transcripts", QUEUE_DEPTH)
        self._words = BackgroundWords[Any](WordsConfig.pick(self.settings), self._publish, self._fail)
        self._input = Input(self, "turn_audio")
        self._input.subscribe(msg.TurnAudio, self._take, AUDIO_DEPTH)

    def health(self) -> Health:
        if not self._words.is_loaded:
            return WARN, "loading the model"
        if not self.ros.count_publishers(self.ros.resolve_topic_name("turn_audio")):
            return ERROR, "no input: nothing publishes turn_audio, so start the separator with people: true"
        return self._input.recent_trouble() or (OK, f"turns waiting: {self._words.waiting}")

    def start(self) -> None:
        self._words.start()

    def stop(self) -> None:
        self._words.close()

    def _take(self, message: Any) -> None:
        samples = np.frombuffer(message.samples, np.float32)
        if message.sample_rate != WORKING_RATE or not 0 < len(samples) <= _LONGEST_S * WORKING_RATE:
            raise InputError(f"a turn must have up to {_LONGEST_S} s of sound at {WORKING_RATE} Hz")
        if not self.paused and not self._words.offer(message.turn, np.nan_to_num(samples, posinf=0, neginf=0)):
            self.count("dropped turns")
            self._input.complain(WARN, BEHIND)

    def _publish(self, turn: Any, text: str) -> None:
        if text:
            self._transcripts.publish(msg.Transcript(turn=turn, text=text))
        self.count("turns")

    def _fail(self, error: Exception) -> None:
        self.failure = error
