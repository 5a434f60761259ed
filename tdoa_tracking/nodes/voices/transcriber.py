"""The transcriber node: `turn_audio` to `transcripts`, by Whisper."""

from __future__ import annotations

import os
import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import tdoa_tracking.msg as msg
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.nodes.plumbing.base import ERROR, OK, POLL_S, QUEUE_DEPTH, WARN, Health, StageNode
from tdoa_tracking.nodes.plumbing.inputs import Input
from tdoa_tracking.nodes.voices.people_output import AUDIO_DEPTH
from tdoa_tracking.people.config import WordsConfig
from tdoa_tracking.people.recognition import Whisper

_MOST_WAITING, _LONGEST_S = 20, 30
_NICENESS = 15


class TranscriberNode(StageNode):
    """Whisper runs in a thread of low priority, so it takes only the CPU that tracking leaves."""

    def __init__(self) -> None:
        super().__init__("transcriber", needs_array=False)
        self._transcripts = self.create_publisher(msg.Transcript, "transcripts", QUEUE_DEPTH)
        self._waiting: queue.Queue[Any] = queue.Queue(_MOST_WAITING)
        self._input = Input(self, "turn_audio")
        self._input.subscribe(msg.TurnAudio, self._take, AUDIO_DEPTH)
        self._whisper: Whisper | None = None
        self._stopping, self._thread = threading.Event(), threading.Thread(target=self._run, daemon=True)

    def health(self) -> Health:
        if not self._whisper:
            return WARN, "loading the model"
        if not self.ros.count_publishers(self.ros.resolve_topic_name("turn_audio")):
            return ERROR, "no input: nothing publishes turn_audio, so start the separator with people: true"
        return self._input.recent_trouble() or (OK, f"turns waiting: {self._waiting.qsize()}")

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.ident:
            self._thread.join()

    def _take(self, message: Any) -> None:
        samples = np.frombuffer(message.samples, np.float32)
        if message.sample_rate != WORKING_RATE or not 0 < len(samples) <= _LONGEST_S * WORKING_RATE:
            raise InputError(f"a turn must have up to {_LONGEST_S} s of sound at {WORKING_RATE} Hz")
        if self._waiting.full():
            self.count("dropped turns")
            self._input.complain(WARN, "falling behind, so a turn gets no words: use a smaller whisper_model")
        elif not self.paused:
            self._waiting.put((message.turn, np.nan_to_num(samples, posinf=0, neginf=0)))

    def _run(self) -> None:
        try:
            config = WordsConfig.pick(self.settings)
            with ThreadPoolExecutor(1) as loader:  # at the usual priority, or on a busy robot it takes minutes
                self._whisper = loader.submit(Whisper, config.whisper_model, config.language).result()
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)  # PyTorch's threads inherit it
            while not self._stopping.is_set():
                self._transcribe_one(self._whisper)
        except Exception as error:
            self.failure = error

    def _transcribe_one(self, whisper: Whisper) -> None:
        try:
            turn, samples = self._waiting.get(timeout=POLL_S)
        except queue.Empty:
            return
        if text := whisper.words(samples):
            self._transcripts.publish(msg.Transcript(turn=turn, text=text))
        self.count("turns")
