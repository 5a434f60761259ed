"""Spectra of the microphones in, a spectrum for each voice out. docs/separation.md gives the equations."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from tdoa_tracking._kernels import Leveller, SpatialMixture, SpatialModel, Wpe
from tdoa_tracking.geometry.array import MicrophoneArray, Point
from tdoa_tracking.geometry.waves import waves_of
from tdoa_tracking.separation.tuning import FRAMING, Tuning
from tdoa_tracking.support.ndarrays import Complexes, Floats
from tdoa_tracking.trackers.track import Track

REMEMBERED_FRAMES = 375  # 6 s
_PAUSE_FRAMES, _ONSET_FRAMES = 90, 12  # that make a long pause; and that are kept before the voice's first sound
_LULL_STRIDE = 8  # learning is the dearer half of the work, so in a long pause one frame of so many teaches
_OWN_SHARE, _SHARE_RATE = 0.04, 0.2  # of the power, from which on a voice is taken to sound; that mean's rate
_REVERBERANT_HZ = 4000  # above it there is little reverberation left to take
_WPE_TERMS, _MOST_TAPS = 24, 4  # its cost is the square of its terms
_AUDIBLE = 1e-3  # of the power of a voice's loudest frame
_RUMBLE_BINS = 3  # under 60 Hz there is no voice, but a converter's offset
_OFFSET_LEAK = (np.fft.rfft(FRAMING.window()) / FRAMING.window().sum()).astype(np.complex64)  # of that, in each bin
_GAIN_BINS, _GAIN_MEMORY_S = slice(7, 32), 30  # 150 to 650 Hz, where nothing casts a shadow
_OFF_AIM = 0.03  # rad
_LEAST_SHARE = 0.01


class MaskedMvdr:
    def __init__(self, array: MicrophoneArray, dead: tuple[int, ...], tuning: Tuning) -> None:
        self.dead, self._tuning = dead, tuning
        self._rows = _spread_out(array.positions, [i for i in range(len(array.microphones)) if i not in dead] or [0])
        self._waves, self._frequencies = waves_of(array), FRAMING.frequencies
        self._shape = mics, _ = len(self._rows), len(self._frequencies)
        diffuse = self._waves.diffuse(self._frequencies)[:, self._rows][:, :, self._rows]
        self._forgetting = (tuning.move_forgetting * (self._frequencies + 500) / 2000).astype(np.float32)  # per rad
        settings = asdict(tuning) | {"hop_s": FRAMING.hop_s, "taps": min(_WPE_TERMS // mics, _MOST_TAPS)}
        settings["reverberant_bins"] = np.searchsorted(self._frequencies, _REVERBERANT_HZ)
        self._leveller, self._wpe = _leveller(self._rows, diffuse), Wpe(*self._shape, settings)
        self._mixture = SpatialMixture(*self._shape, np.ascontiguousarray(diffuse, np.float32), settings)
        self._background = SpatialModel(*self._shape, 0, tuning.background_frames)  # whatever has no track
        self._models: dict[int, SpatialModel] = {}  # by id, as are the next
        self._aims: dict[int, Point] = {}
        self._tracks: Sequence[Track] = ()
        self._quiet_frames = 0  # since any track was active
        self.history: deque[tuple[Complexes, set[int]]] = deque(maxlen=REMEMBERED_FRAMES)  # after WPE; silent ids

    def update(self, heard: Complexes, tracks: Sequence[Track], wanted: list[int]) -> Complexes:
        """From (mics, bins) to a row for each of the `wanted` ids."""
        self._follow(tracks)
        silent = {track.id for track in tracks if not track.active}
        self._quiet_frames = self._quiet_frames + 1 if len(silent) == len(tracks) else 0
        learns = self._quiet_frames < _PAUSE_FRAMES or self._quiet_frames % _LULL_STRIDE == 0
        spectrum = np.empty(self._shape, np.complex64)
        self._leveller.apply(heard, learns, spectrum)
        self._wpe.dereverberate(spectrum, learns)
        self.history.append((spectrum, silent))
        models = self._assign(spectrum, silent, learns)
        if learns:
            self._mixture.learn(models)
        return self._extract(models, wanted)

    def recall(self, track_id: int, least_frames: int, most_frames: int) -> Complexes:
        """One voice in the last frames, oldest first, by what is known of it now.

        It looks back to the last long pause, since a weak talker may have spoken for seconds before they had a track.
        """
        spectra, kept, share, loudest = [], least_frames, 0.0, 0.0
        for spectrum, silent in itertools.islice(reversed(self.history), most_frames):
            spectra.append(voice := self._extract(self._assign(spectrum, silent - {track_id}, False), [track_id]))
            loudest = max(loudest, power := float(np.vdot(voice, voice).real))
            own = len(spectrum) * power / (np.vdot(spectrum, spectrum).real + 1e-30) * (power > _AUDIBLE * loudest)
            if (share := share + _SHARE_RATE * (min(own, 1) - share)) > _OWN_SHARE:
                kept = max(kept, len(spectra) + _ONSET_FRAMES)
            elif len(spectra) > kept + _PAUSE_FRAMES:
                break
        return np.vstack(spectra[:kept][::-1])

    def _follow(self, tracks: Sequence[Track]) -> None:
        """Each track has a model, which is steered at it."""
        self._tracks = tracks
        for gone in self._models.keys() - {track.id for track in tracks}:
            del self._models[gone], self._aims[gone]
        for track in tracks:
            if track.id not in self._models:
                self._models[track.id] = SpatialModel(
                    *self._shape, self._tuning.wave_frames, self._tuning.diffuse_frames
                )
            level = math.cos(track.elevation)
            aim = level * math.cos(track.azimuth), level * math.sin(track.azimuth), math.sin(track.elevation)
            if (moved := math.dist(aim, self._aims.get(track.id, (0, 0, 0)))) > _OFF_AIM:
                self._steer(self._models[track.id], aim, moved)
                self._aims[track.id] = aim

    def _steer(self, model: SpatialModel, aim: Point, moved: float) -> None:
        """A move makes it forget what it learnt, short waves first."""
        wave = self._waves.response(np.array([aim]), self._frequencies)[0].T.take(self._rows, 0)
        self._mixture.steer(model, np.ascontiguousarray(wave, np.complex64), np.exp(-moved * self._forgetting))

    def _assign(self, spectrum: Complexes, silent: set[int], learns: bool) -> list[SpatialModel]:
        """A voice sounds in many bins at once, so its share of the frame is its prior in each."""
        models = [self._background, *(self._models[track.id] for track in self._tracks)]
        costs = [0.0, *(self._tuning.silence_cost * (track.id in silent) for track in self._tracks)]
        shares = self._mixture.score(spectrum, models, learns)
        self._mixture.assign(models, [math.log(s + _LEAST_SHARE) - cost for s, cost in zip(shares, costs, strict=True)])
        return models

    def _extract(self, models: list[SpatialModel], wanted: list[int]) -> Complexes:
        voices = np.empty((len(wanted), self._shape[1]), np.complex64)
        if wanted:
            self._mixture.extract(models, [self._models[track_id] for track_id in wanted], voices)
        return voices


def _leveller(rows: list[int], diffuse: Floats) -> Leveller:
    """`diffuse` is the diffuse field's (bins, mics, mics) covariance."""
    settings = {"hop_s": FRAMING.hop_s, "memory_s": _GAIN_MEMORY_S, "rumble_bins": _RUMBLE_BINS}
    settings |= {"first_bin": _GAIN_BINS.start, "end_bin": _GAIN_BINS.stop}
    return Leveller(rows, np.einsum("kmm->m", diffuse[_GAIN_BINS]).astype(float), _OFFSET_LEAK, settings)


def _spread_out(positions: Floats, rows: list[int]) -> list[int]:
    """Of a large array, as many as the kernels take: each time, the farthest from those taken."""
    taken = rows[:1]
    while len(taken) < min(len(rows), SpatialMixture.MOST_MICROPHONES):
        rest = [row for row in rows if row not in taken]
        taken.append(rest[np.linalg.norm(positions[rest, None] - positions[taken], axis=2).min(axis=1).argmax()])
    return sorted(taken)
