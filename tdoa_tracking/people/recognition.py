"""Whisper through Hugging Face's transformers, which only the extra `transcribe` installs."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.support.ndarrays import Floats

DEFAULT_MODEL = "openai/whisper-base"
_TOKENS_A_SECOND, _MOST_TOKENS = 10, 400  # Whisper can repeat itself without end


class Whisper:
    def __init__(self, model: str = DEFAULT_MODEL, language: str = "") -> None:
        """`model` is a name on the Hugging Face hub, or a folder."""
        try:
            torch, library = map(importlib.import_module, ("torch", "transformers"))
        except ImportError as error:
            raise InputError(
                f'transcribing needs an extra ({error}): run pip install ".[transcribe]" in your clone'
            ) from error
        torch.set_num_threads(os.cpu_count() or 1)  # the command limits BLAS to one, which suits the tracker alone
        library.logging.set_verbosity_error()
        library.logging.disable_progress_bar()
        try:
            if (kind := library.AutoConfig.from_pretrained(model).model_type) != "whisper":
                raise ValueError(f"it is a {kind} model")
            self._processor = library.WhisperProcessor.from_pretrained(model)
            self._model = library.WhisperForConditionalGeneration.from_pretrained(model).float()
        except Exception as error:  # the hub's and the library's have no common base
            mend = (
                "give the folder of a Whisper model"
                if Path(model).exists()
                else "check its name and the network, or give a folder"
            )
            raise InputError(f"cannot load the model {model} ({str(error).strip().splitlines()[0]}): {mend}") from error
        self._options: dict[str, Any] = {"language": language} if language else {}
        if language:
            try:
                self.words(np.zeros(WORKING_RATE // 10, np.float32))
            except ValueError as error:
                raise InputError(
                    f"the model {model} does not take the language '{language}': give a code such as en"
                ) from error

    def words(self, samples: Floats) -> str:
        """Of up to 30 s at 16 kHz."""
        level = 0.5 / max(float(np.abs(samples).max()), 1e-4)
        features = self._processor(level * samples, sampling_rate=WORKING_RATE, return_tensors="pt").input_features
        most = min(8 + _TOKENS_A_SECOND * len(samples) // WORKING_RATE, _MOST_TOKENS)
        tokens = self._model.generate(features, max_new_tokens=most, **self._options)
        return str(self._processor.batch_decode(tokens, skip_special_tokens=True)[0]).strip()
