"""The people who are known by name: a folder with a clip of each."""

from __future__ import annotations

import itertools
import logging
from contextlib import closing
from pathlib import Path

import numpy as np

from tdoa_tracking.audio.opening import open_clip
from tdoa_tracking.audio.resample import Resampler
from tdoa_tracking.errors import InputError
from tdoa_tracking.front_end.stft import WORKING_RATE
from tdoa_tracking.people.tape import TICK
from tdoa_tracking.people.voiceprint import VoiceModel, Voiceprint, pooled
from tdoa_tracking.support.ndarrays import Floats
from tdoa_tracking.support.text_files import shown

_SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3", ".aiff", ".m4a")
_MOST_CLIPS, _MOST_S, _LEAST_S = 1000, 60, 2.0
_MOST_TRUSTED_S = 6.0  # a clip is of another day and microphone, which no length makes up for
_LOUD, _OVER_NOISE = 1 / 300, 4.0  # of the power of a clip's loud ticks, and of its quiet ones
_MARGIN = 8  # ticks that are kept on each side of a loud one
_TWO_VOICES, _ONE_VOICE, _NAMED = -1.0, 5.0, 3.0  # log likelihood ratios of one person against two
_OTHER_MICROPHONE = 9.0  # what that takes from the ratio of a person's clip and their separated voice

_log = logging.getLogger("tdoa_tracking")


class Known:
    def __init__(self, model: VoiceModel, folder: Path | None) -> None:
        self._model = model
        self._voices = {name: self._voice_in(path) for name, path in _clips(folder).items()} if folder else {}
        names, voices = list(self._voices), list(self._voices.values())
        for index, voice in enumerate(voices[1:], 1):
            if (ratios := model.evidence(voice, voices[:index])).max() > _ONE_VOICE:
                _log.warning("%s and %s sound alike, and may be mixed up", names[ratios.argmax()], names[index])

    def name_of(self, voice: Voiceprint) -> str:
        """Empty for a stranger, and where it may as well be another known person."""
        if not self._voices:
            return ""
        ratios = self._model.evidence(voice, list(self._voices.values()), _OTHER_MICROPHONE)
        rest = np.logaddexp.reduce([_NAMED, *np.delete(ratios, ratios.argmax())])
        return list(self._voices)[ratios.argmax()] if ratios.max() > rest else ""

    def forget(self, name: str | None) -> bool:
        """None is everyone. Returns whether there was anyone."""
        count = len(self._voices)
        self._voices = {other: voice for other, voice in self._voices.items() if name not in (None, other)}
        return len(self._voices) < count

    def _voice_in(self, path: Path) -> Voiceprint:
        speech = _speech_in(path)
        if len(speech) < _LEAST_S * WORKING_RATE:
            raise InputError(
                f"{path} has {len(speech) / WORKING_RATE:.1f} s of speech: record {_LEAST_S:g} s or more, and best 10"
            )
        pieces = self._model.pieces(speech)
        if self._least_alike(pieces) < _TWO_VOICES:
            _log.warning(
                "%s seems to hold two voices: cut it to one person's, or its name may go to both, or to neither", path
            )
        voice = pooled(pieces)
        return Voiceprint(voice.mean, min(voice.seconds, _MOST_TRUSTED_S))

    def _least_alike(self, pieces: list[Voiceprint]) -> float:
        """The evidence for one person, with the pieces split in two along the axis in which they differ most."""
        means = np.array([piece.mean for piece in pieces])
        order = [pieces[index] for index in np.linalg.svd(means - means.mean(axis=0))[0][:, 0].argsort()]
        splits = ((pooled(order[:count]), pooled(order[count:])) for count in range(1, len(order)))
        return min(float(self._model.evidence(one, [other])[0]) for one, other in splits)


def _clips(folder: Path) -> dict[str, Path]:
    """By name. Hidden files, such as a Mac leaves, and those of other kinds are passed over."""
    try:
        paths = sorted(p for p in folder.iterdir() if p.suffix.lower() in _SUFFIXES and not p.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read the folder of known people {folder}: {error.strerror}") from error
    if not 0 < len(paths) <= _MOST_CLIPS:
        raise InputError(f"{folder} has {len(paths)} clips: put in 1 to {_MOST_CLIPS}, named like Ada.wav")
    clips: dict[str, Path] = {}
    for path in paths:
        name = " ".join("".join(each if each.isprintable() else " " for each in shown(path.stem)).split())
        if not name or clips.setdefault(name, path) != path:
            raise InputError(f"{path} needs a name of its own: keep one clip for each person")
    return clips


def _speech_in(path: Path) -> Floats:
    """Its first minute at 16 kHz, from the loudest channel, without the long pauses."""
    with closing(open_clip(path)) as file:
        blocks = itertools.takewhile(lambda block: block.start < _MOST_S * file.rate, file.blocks(file.rate))
        seconds = [block.samples for block in blocks]
    sound = np.nan_to_num(np.vstack([*seconds, np.zeros((file.rate // 10, file.channels))]), posinf=0, neginf=0)
    sound = Resampler(file.rate, WORKING_RATE).push(sound.T[[sound.var(axis=0).argmax()]])[0]
    ticks = sound[: len(sound) // TICK * TICK].reshape(-1, TICK).astype(np.float32)
    quiet, loud = np.percentile(powers := ticks.var(axis=1), (10, 95))
    is_loud = np.pad(powers > max(_LOUD * loud, _OVER_NOISE * quiet), _MARGIN)
    speech: Floats = ticks[np.convolve(is_loud, np.ones(2 * _MARGIN + 1), "valid") > 0]
    return speech.ravel()
