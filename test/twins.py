"""The NumPy twins that several kernels' tests share. Each states its kernel's equations, with no care for speed."""

import math
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np

from tdoa_tracking import _kernels as kernels
from tdoa_tracking.trackers.default.tuning import FIXED, Tuning

HOP_S = 0.016
SETTINGS = asdict(Tuning()) | FIXED | {"hop_s": HOP_S, "axes": 3, "first_bin": 5, "most_bins": 30, "span_m": 0.1}


def normals(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def single(table):
    return np.ascontiguousarray(table, np.complex64 if np.iscomplexobj(table) else np.float32)


def outer(a):
    return a[..., :, None] * a[..., None, :].conj()


def quadratic(a, matrix, b):
    """a^H matrix^-1 b"""
    return np.sum(a.conj() * np.linalg.solve(matrix, b[..., None])[..., 0], axis=-1)


def angular_log_density(x, shape):
    """Of a complex angular central Gaussian, up to a constant."""
    return -np.log(np.linalg.eigvalsh(shape)).sum(axis=-1) - x.shape[-1] * np.log(quadratic(x, shape, x).real)


class Mcra:
    """The noise is the mean power where the smoothed power is under 4.5 times its minimum of the last 1.5 s."""

    def __init__(self):
        self.frames, self.past, self.is_ready = 0, {}, False
        self.noise = self.smoothed = self.highest = self.age = 0
        self.quiet = 1

    def update(self, power):
        self.frames, self.age = self.frames + 1, self.age + np.ones_like(power)
        self.smoothed = self.smoothed + self._rate(0.07) * (power - self.smoothed)
        self.is_ready = self.frames > round(0.13 / HOP_S)
        if not self.is_ready:
            self.noise = self.noise + (power - self.noise) / self.frames
            return
        self.past[self.frames], window = self.smoothed, round(0.25 / HOP_S)
        least = np.min([s for t, s in self.past.items() if t > (math.ceil(self.frames / window) - 7) * window], axis=0)
        has_begun, self.quiet = self.noise < least / 2, self.smoothed < 4.5 * least
        noise = np.where(has_begun, self.smoothed, self.noise)
        self.noise = np.minimum(noise + self._rate(0.5) * self.quiet * (power - noise), 4.5 * least)
        has_ended = self.noise < self.highest / 4.5
        self.highest = np.where(has_ended, self.noise, np.maximum(self.highest, self.noise))
        self.age[has_begun | has_ended] = 1

    def _rate(self, memory_s):
        return max(1 - math.exp(-HOP_S / memory_s), 1 / self.frames)


class Scene:
    """A random solid array, as a kernel and as tables, and frames in which two waves come and go."""

    def __init__(self, seed, mics=5, bins=230):
        self.rng, self.mics = np.random.default_rng(seed), mics
        self.positions = 0.04 * self.rng.standard_normal((mics, 3))
        self.k = 2 * np.pi * 31.25 * (SETTINGS["first_bin"] + np.arange(bins)) / 343
        self.spacings = np.linalg.norm(self.positions[:, None] - self.positions, axis=2)
        self.diffuse = np.sinc(self.k[:, None, None] * self.spacings / np.pi) + 0.05 * np.eye(mics)
        self.precision = np.linalg.inv(self.diffuse)
        self.tables = [
            single(t) for t in (self.positions, self.k, self.precision, np.linalg.slogdet(self.precision)[1])
        ]
        self.model = kernels.ArrayModel(3, *self.tables, kernels.HeadShadow())
        self.sources = [(0.6, 0.0, 0.8), (0.0, -1.0, 0.0)]
        self.detector, self.onsets = kernels.OnsetDetector(self.model, SETTINGS), kernels.Onsets(self.model)
        self._floor, self._levels, self._reverb = Mcra(), np.ones(mics), 0
        self._noise, self._factorised = np.zeros((2, bins, mics, mics), complex)

    def tilt(self, name):
        return (self.k / 36.6) ** SETTINGS[name]

    def wave(self, cosines, inverse_range=0.5):
        """Each microphone's lead in metres, and its gain."""
        squares = (
            1 - 2 * inverse_range * self.positions @ cosines + inverse_range**2 * np.sum(self.positions**2, axis=1)
        )
        return (1 - np.sqrt(squares)) / inverse_range, 1 / np.sqrt(squares * np.mean(1 / squares))

    def steering(self, leads, gains=1):
        return gains * np.exp(1j * self.k[:, None] * leads)

    def frames(self, count=60):
        """Each goes to the kernel's detector, and to its twin, whose result is yielded."""
        for frame in range(count):
            band = normals(self.rng, len(self.k), self.mics) * np.linspace(1, 1.5, self.mics)
            for index, source in enumerate(self.sources if frame > 20 else ()):
                loudness = 20 * ((frame + index) % 5 == 0) + 3 * (frame % 3 == 0)
                band = band + loudness * normals(self.rng, len(self.k), 1) * self.steering(*self.wave(source))
            spectrum = single(np.pad(band.T, ((0, 0), (SETTINGS["first_bin"], 3))))
            residue = self.rng.random(spectrum.shape[1], np.float32)
            self.onset_count = self.detector.pick(spectrum, residue, self.onsets)
            yield self._pick(band, residue[SETTINGS["first_bin"] : -3])

    def _pick(self, band, residual_echo):
        s, x = SimpleNamespace(**SETTINGS), band / np.sqrt(self._levels)
        power = np.mean(np.abs(x) ** 2, axis=1)
        x = x / np.sqrt(power)[:, None]
        self._floor.update(power)
        t, floor = self._floor.frames, self._floor
        self._levels *= 1 + max(HOP_S / 5, 1 / t) * (np.mean(np.abs(x) ** 2, axis=0) - 1)

        turn = (t + np.arange(len(x)) // 4) * (t > 16)  # groups of bins take turns, once the stream is under way
        rate = (turn % 2 == 0) * floor.quiet * np.minimum(1, (1 + (t > 16)) * np.maximum(HOP_S / 1.6, 1 / floor.age))
        self._noise += rate[:, None, None] * (outer(x) - self._noise)
        self._factorised[turn % 16 == 0] = self._noise[turn % 16 == 0]
        noise = self._factorised
        coherence = np.sum(np.abs(noise) ** 2, axis=(1, 2)) / np.einsum("kmm->k", noise).real ** 2

        noise_share = ((s.noise_margin + s.coherent_noise_margin * coherence) * floor.noise + residual_echo) / power
        weight = 1 - np.maximum(noise_share, s.reverb_margin * self._reverb / power)
        self._reverb = np.maximum(self._reverb * math.exp(-HOP_S / s.reverb_decay_s), power)
        best = np.argsort(-weight * self.tilt("onset_tilt"))
        weight[best[weight[best] > 0.05][s.most_bins :]] = 0
        weight *= (weight > 0.05) * floor.is_ready
        log_odds = angular_log_density(x, noise + s.noise_loading * np.eye(self.mics))
        noise_odds = s.noise_odds * noise_share * np.exp(log_odds - angular_log_density(x, self.diffuse))
        prior = s.talker_prior * weight
        prior /= prior + (1 - prior) * (1 + noise_odds)
        return SimpleNamespace(
            x=x, power=power, weight=weight, prior=prior, noise_share=noise_share, not_noise=1 / (1 + noise_odds)
        )

    def fit(self, onsets, leads, gains, offsets=0):
        """Per bin: a wave's likelihood ratio, its match, and the log ratio's slope and curvature along the paths."""
        s, x = SimpleNamespace(**SETTINGS), onsets.x
        rest = self.diffuse + s.echo_power * outer(self.steering(s.echo_cosine * leads + offsets))

        def match_of(a):
            return np.abs(quadratic(a, rest, x)) ** 2 / (quadratic(a, rest, a) * quadratic(x, rest, x)).real

        a = self.steering(leads + offsets, gains)
        log_ratio = angular_log_density(x, rest + s.direct_power * outer(a)) - angular_log_density(x, self.diffuse)
        match, response = match_of(a), quadratic(a, rest, a).real
        by_match = self.mics / (1 + 1 / (s.direct_power * response) - match)
        moved = np.array([match_of(self.steering(leads + offsets + step, gains)) for step in 1e-7 * np.eye(self.mics)])
        return SimpleNamespace(
            ratio=np.exp(s.most_log_ratio * np.tanh(log_ratio / s.most_log_ratio)),
            match=match,
            slope=by_match * (moved - match) / 1e-7,
            curvature=2 * by_match * match * self.k**2 * np.einsum("kmm->k", self.precision) / (self.mics * response),
        )

    def assign(self, onsets, fits):
        """The mixture's density over the diffuse field's, and each wave's evidence and posteriors."""
        rest, claims = 1 - onsets.prior, np.array([onsets.prior * fit.ratio for fit in fits])
        mixture = rest + claims.sum(axis=0)
        return mixture, np.log(np.exp(self.log_factors(onsets, fits)).mean(axis=0)), claims / mixture

    def log_factors(self, onsets, fits):
        """(shares, waves): each wave with that share of the prior, against a diffuse field with the same."""
        claims, shares = np.array([onsets.prior * fit.ratio for fit in fits]), 6.0 ** -np.arange(3)[:, None, None]
        others = 1 - onsets.prior + claims.sum(axis=0) - claims
        return np.log((others + shares * claims) / (others + shares * onsets.prior)).sum(axis=2)

    def direction(self, cosines):
        motion = kernels.ImmFilter(cosines, tuple(1e-3 * np.eye(3).ravel()), 0.0, SETTINGS)
        return kernels.Direction(motion, kernels.Wave(self.model, cosines, 0.5))
