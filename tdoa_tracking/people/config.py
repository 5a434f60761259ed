"""The parameters of telling people apart, and of recognising their words."""

from __future__ import annotations

from dataclasses import dataclass

from tdoa_tracking.people.people import People
from tdoa_tracking.people.recognition import DEFAULT_MODEL
from tdoa_tracking.support.parameters import Config, parameter


@dataclass(frozen=True)
class PeopleConfig(Config):
    known: str = parameter("", "A folder with a clip of each known person, named after them")

    def people(self, second_pass: bool = False) -> People:
        return People(self.known, second_pass=second_pass)


@dataclass(frozen=True)
class WordsConfig(Config):
    whisper_model: str = parameter(DEFAULT_MODEL, "A Whisper model on the Hugging Face hub, or its folder")
    language: str = parameter("", "Such as en; by default it is guessed in each turn")
