"""Sound in an untidy room: mouths that turn, walls of unequal hardness, a table, and things that scatter.

The early paths follow a moving source every 32 ms. What scattering takes from them returns as a diffuse tail.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from tdoa_tracking.evaluation.room import diffuse_noise
from tdoa_tracking.geometry.array import Point
from tdoa_tracking.geometry.waves import ShadedWaves, Waves, unit_phasors
from tdoa_tracking.support.ndarrays import Complexes, Floats

_ORDER = 4
_HOP_S = 0.032
_BLOCK = 32  # neighbouring bins that share a gain
_SPECULAR_S = (0.008, 0.055)  # after the direct wave, mirror images fade into the tail
_TAIL_STEP_M = 0.7
_OCTAVES_HZ = np.array([125, 250, 500, 1000, 2000, 4000, 8000])
_BEHIND_DB = np.array([2, 4, 6, 8, 13, 19, 25])  # how much quieter speech is behind a head than before it
_T60_SHARES = np.array([1.2, 1.1, 1.0, 1.0, 0.95, 0.8, 0.55])
_HARD_ABSORPTION, _TABLE_REFLECTION, _TABLE_LEAK = 0.03, 0.9, 0.25


@dataclass(frozen=True)
class Furnishing:
    hard_walls: tuple[int, ...] = ()  # of 0 to 5: low x, high x, low y, high y, floor, ceiling
    table_radius_m: float = 0.0  # of a round table under the microphones
    table_drop_m: float = 0.05  # from the lowest microphone
    scatterers: int = 6  # chairs, screens and bodies; a third are close to the microphones, as a mount is
    smoothness: float = 1.0  # scales how long echoes stay mirror images; measured rooms scatter from 3 ms on
    lobe_width: float = 1.3  # of a mouth, as an exponent; a loudspeaker's is about 0.7
    shadow_db: float = 0.0  # what something in the way takes of the direct wave at 8 kHz


@dataclass(frozen=True, eq=False)
class _Paths:
    origins: Floats  # (paths, 3): where each seems to come from
    detours: Floats  # (paths,), m travelled before that
    gains: Floats  # (paths,)
    departures: Floats  # (paths, 3): the way that each leaves the source


class FurnishedRoom:
    def __init__(
        self,
        size: Point,
        t60: float,
        rate: int,
        furnishing: Furnishing,
        microphones: Floats,
        waves: Waves,
        rng: np.random.Generator,
    ) -> None:
        """`microphones` are where they truly are in the room, and `waves` says what their shell does."""
        self._waves = waves
        self.rate, self._size, self._t60, self._furnishing, self._rng = rate, np.array(size), t60, furnishing, rng
        self._microphones, self._centre = microphones, microphones.mean(axis=0)
        cells = np.array(list(itertools.product(range(-_ORDER, _ORDER + 1), repeat=3)))
        cells = cells[np.abs(cells).sum(axis=1) <= (_ORDER if t60 else 0)]
        self._signs, self._shifts = 1 - 2 * (cells % 2), 2 * ((cells + 1) // 2) * self._size
        bounces = np.stack([np.abs(cells // 2), np.abs((cells + 1) // 2)], axis=-1).reshape(-1, 6)
        self._reflections = np.prod(np.sqrt(1 - self.absorptions()) ** bounces, axis=1)
        count = furnishing.scatterers if t60 else 0
        close = np.arange(count) % 3 == 2
        beside = self._centre + rng.uniform(0.08, 0.25, (count, 3)) * rng.choice([-1, 1], (count, 3))
        self._scatterers = np.where(close[:, None], beside, rng.uniform(0, 1, (count, 3)) * (*size[:2], 1.6))
        reach = np.linalg.norm(self._scatterers[:, None] - microphones, axis=2).min(axis=1, initial=np.inf)
        self._scatterer_radii = np.minimum(rng.uniform(0.05, 0.3, count), rng.uniform(0.05, 0.25, count) * reach)

    def absorptions(self) -> Floats:
        """Of each wall's energy. The soft walls make up for the hard ones, by Eyring's formula."""
        areas = np.repeat(self._size.prod() / self._size, 2)
        mean = 1 - math.exp(-0.161 * self._size.prod() / (areas.sum() * max(self._t60, 1e-3)))
        hard = np.isin(np.arange(6), self._furnishing.hard_walls)
        soft = (mean * areas.sum() - _HARD_ABSORPTION * areas[hard].sum()) / areas[~hard].sum()
        return np.where(hard, _HARD_ABSORPTION, np.clip(soft, _HARD_ABSORPTION, 0.9))

    def render(self, dry: Floats, path: Floats, heading: Floats | None = None) -> Floats:
        """(samples, mics). `heading` is the azimuth that a mouth faces at each sample; None radiates evenly."""
        hop = _BLOCK * round(_HOP_S * self.rate / _BLOCK)
        window, length = signal.get_window("hann", 2 * hop), 6 * hop
        padded, heard = np.pad(dry, (hop, 2 * hop)), np.zeros((len(dry) + hop + length, len(self._microphones)))
        last_pose = None
        for start in range(0, len(dry) + hop, hop):
            if (piece := padded[start : start + 2 * hop]).any():
                now = min(start, len(dry) - 1)
                if (pose := (*path[now], None if heading is None else heading[now])) != last_pose:
                    response, last_pose = self._early(path[now], pose[3], length), pose
                wet = fft.irfft(fft.rfft((piece * window).astype(np.float32), length)[:-1] * response, length).T
                heard[start : start + length] += wet[: len(heard) - start]
        heard = heard[hop : hop + len(dry)]
        if self._t60:
            self._add_tail(heard, dry, path, heading is not None)
        return heard

    def _paths(self, place: Floats) -> _Paths:
        images = self._signs * place + self._shifts
        gains, signs = self._reflections.copy(), self._signs
        departures = (self._centre - images) * signs
        if radius := self._furnishing.table_radius_m:
            top = self._microphones[:, 2].min() - self._furnishing.table_drop_m
            height, rays = self._centre[2] - top, images - self._centre
            over = height * np.hypot(*rays.T[:2]) < radius * (np.abs(images[:, 2] - top) + height)
            gains[over & (images[:, 2] < top)] *= _TABLE_LEAK
            lit = over & (images[:, 2] > top)
            images = np.vstack([images, images[lit] * (1, 1, -1) + (0, 0, 2 * top)])
            gains, departures = (
                np.append(gains, _TABLE_REFLECTION * gains[lit]),
                np.vstack([departures, departures[lit]]),
            )
        detours = np.linalg.norm(self._scatterers - place, axis=1)
        return _Paths(
            np.vstack([images, self._scatterers]),
            np.append(np.zeros(len(images)), detours),
            np.append(gains, self._scatterer_radii / np.maximum(detours, 0.5)),
            np.vstack([departures, self._scatterers - place]),
        )

    def _early(self, place: Floats, heading: float | None, length: int) -> Complexes:
        """(mics, length / 2). A delay's phasor is that of its block times that of its bin within the block."""
        paths = self._paths(place)
        distances = np.linalg.norm(paths.origins - self._microphones[:, None], axis=2)  # (mics, paths)
        delays_s = (distances + paths.detours) / self._waves.sound_speed
        gains = paths.gains * np.sqrt(self._specular_share(delays_s[0] - delays_s[0].min()))
        kept = gains > 0
        blocks_hz = np.arange(length // 2 // _BLOCK) * _BLOCK * self.rate / length
        directivity = np.ones((len(blocks_hz), 1))
        if heading is not None:
            ways = paths.departures[kept]
            cosines = ways @ (math.cos(heading), math.sin(heading), 0) / np.linalg.norm(ways, axis=1)
            directivity = mouth_gain(blocks_hz + blocks_hz[1] / 2, cosines, self._furnishing.lobe_width)
        if shadow_db := self._furnishing.shadow_db:
            losses_db = np.outer(shadow_db * np.sqrt(blocks_hz / 8000), np.flatnonzero(kept) == delays_s[0].argmin())
            directivity = directivity * 10 ** (-losses_db / 20)
        turns = (-2 * np.pi * delays_s[:, kept, None]).astype(np.float32)
        coarse = unit_phasors(turns * blocks_hz.astype(np.float32)) * (
            (gains / distances)[:, kept, None] * directivity.T
        ).astype(np.float32)
        if isinstance(self._waves, ShadedWaves):
            rays = paths.origins[kept] - self._centre
            coarse *= self._waves.head_shadow(
                rays / np.linalg.norm(rays, axis=1)[:, None], blocks_hz + blocks_hz[1] / 2
            ).transpose(2, 0, 1)
        fine = unit_phasors(turns * (np.arange(_BLOCK) * self.rate / length).astype(np.float32))
        response: Complexes = coarse.transpose(0, 2, 1) @ fine
        return response.reshape(len(distances), -1)

    def _add_tail(self, heard: Floats, dry: Floats, path: Floats, has_mouth: bool) -> None:
        """Two tails stand in for all places, and the source fades from one to the other as it moves."""
        coarse = path[:: self.rate // 4]
        travel = np.append(0, np.cumsum(np.linalg.norm(np.diff(coarse, axis=0), axis=1)))
        phase = np.interp(np.arange(len(dry)) / (self.rate // 4), np.arange(len(travel)), travel / _TAIL_STEP_M)
        direct_s = float(np.linalg.norm(path - self._centre, axis=1).mean()) / self._waves.sound_speed
        for share in (np.cos(phase), np.sin(phase)):
            if share.any():
                tail = self._tail(direct_s, has_mouth)
                heard += signal.oaconvolve((dry * share)[:, None].astype(np.float32), tail, axes=0)[: len(dry)]

    def _tail(self, direct_s: float, has_mouth: bool) -> Floats:
        """Images fill space evenly, so their power per second is 4 pi c / volume before absorption."""
        samples = fft.next_fast_len(round((direct_s + _SPECULAR_S[1] + 0.9 * self._t60) * self.rate), real=True)
        times, frequencies = np.arange(samples) / self.rate, fft.rfftfreq(samples, 1 / self.rate)
        noise = fft.rfft(diffuse_noise(self._waves, samples, self.rate, self._rng, pink=False), axis=0)
        radiated = (
            np.mean(mouth_gain(_OCTAVES_HZ, np.linspace(-1, 1, 21), self._furnishing.lobe_width) ** 2, axis=1)
            ** has_mouth
        )
        tail = np.zeros((samples, len(self._microphones)), np.float32)
        for octave, t60, power in zip(np.eye(len(_OCTAVES_HZ)), self._t60 * _T60_SHARES, radiated, strict=True):
            band = fft.irfft(noise * np.interp(frequencies, _OCTAVES_HZ, octave)[:, None], samples, axis=0)
            tail += band * (math.sqrt(power) * 10 ** (-3 * times / t60))[:, None]
        density = 4 * np.pi * self._waves.sound_speed / self._size.prod() / self.rate * self._waves.diffuse_power
        tail *= np.sqrt(density * (1 - self._specular_share(times - direct_s)))[:, None]
        return tail

    def _specular_share(self, lateness_s: Floats) -> Floats:
        share: Floats = np.interp(lateness_s / self._furnishing.smoothness, _SPECULAR_S, (1, 0))
        return share


def mouth_gain(frequencies: Floats, cosines: Floats, lobe_width: float = Furnishing.lobe_width) -> Floats:
    """(frequencies, directions), by each direction's cosine to the way that the mouth faces."""
    behind_db = np.interp(np.log(frequencies), np.log(_OCTAVES_HZ), _BEHIND_DB)
    gain: Floats = 10 ** (-behind_db[:, None] * np.maximum((1 - cosines) / 2, 0) ** lobe_width / 20)
    return gain
