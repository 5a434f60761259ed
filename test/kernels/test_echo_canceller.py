import numpy as np
from twins import HOP_S, normals, single

from tdoa_tracking import _kernels as kernels

MICS, BINS, TAPS, GAIN = 2, 9, 4, 0.8


def power(spectrum):
    return np.abs(spectrum) ** 2


class EchoPath:
    """A Kalman filter with a diagonal covariance for each tap and bin, kept as information over the gain."""

    def __init__(self):
        self.played, self.weights = np.zeros((TAPS, BINS), complex), np.zeros((TAPS, MICS, BINS), complex)
        self.information, self.strength = np.zeros((TAPS, BINS)), np.zeros(TAPS)
        self.turn = self.noise = self.overlap = self.energy = self.drift = 0
        self.startup = 1

    def predict(self, played):
        self.played, self.turn = np.vstack([played, self.played[:-1]]), (self.turn + 1) % TAPS
        self.echoes = np.einsum("tmk,tk->mk", self.weights, self.played)
        return np.vstack([self.echoes, self.weights[self.turn]])

    def correct(self, errors):
        self.echo_power, self.error_power = power(self.echoes).mean(axis=0) / 2, power(errors).mean(axis=0)
        self.overlap += HOP_S / 0.15 * (np.vdot(self.echoes, errors).real - self.overlap)
        self.energy += HOP_S / 0.15 * (MICS * np.sum(self.echo_power + self.error_power) - self.energy)
        if self.overlap < -0.25 * self.energy and self.startup < 0.1:  # the path has changed
            self.startup, self.information[:] = 1, 0
        self.startup *= 1 - HOP_S / 0.25
        shares = (self.strength + 1e-20) / (self.strength.max() + 1e-20)
        variances = 1 / (self.information + 1 / (0.3 * (shares[:, None] + 0.002 + self.startup)))
        self.misalignment = GAIN / 2 * np.sum(variances * power(self.played), axis=0)
        self.noise = np.maximum(self.error_power, self.noise + 0.3 * (self.error_power - self.noise))
        precision = GAIN / 2 / (self.misalignment + self.noise)
        self.weights += (2 * variances * precision * self.played.conj())[:, None] * errors
        self.information += 0.3 * precision * power(self.played)

        self.strength[self.turn % 2 :: 2] = power(self.weights[self.turn % 2 :: 2, 0]).sum(axis=1)
        direct = self.weights[self.strength.argmax()]
        self.coherence = power(np.sum(direct.conj() * errors, axis=0)) / (
            power(direct).sum(0) * power(errors).sum(0) + 1e-30
        )
        self.drift += HOP_S * (0.008 + 6 * (self.overlap / self.energy) ** 2)
        if self.drift > 0.002:  # the process noise
            own = power(self.weights[:, 0]) / GAIN
            self.information /= 1 + self.information * self.drift * (own + 0.05 * own.mean(axis=0) + 1e-5)
            self.drift = 0


class EchoResidue:
    """The error's median, as a share of its own bin's recent echo and of all bins', with a margin."""

    ringing = loudness = last = 0
    narrow, broad = 0.03, 0.003

    def update(self, path):
        echo, error = path.echo_power, path.error_power
        rate = 0.08 * (echo.sum() > error.sum()) * (0.15 if error.sum() > np.sum(self.last) else 1)
        self.ringing, self.loudness = np.maximum(0.6 * self.ringing, echo), max(0.6 * self.loudness, echo.mean())
        narrow, broad = self.narrow * self.ringing, self.broad * self.loudness
        push = rate * np.sign(error - narrow - broad) / (narrow + broad + 1e-20)
        self.narrow = np.clip(self.narrow * (1 + push * narrow), 1e-3, 1)
        self.broad = np.clip(self.broad * (1 + push * broad), 1e-6, 1)
        alike = np.minimum(10 * path.coherence**4 * error, self.ringing + self.loudness / 2 + 20 * path.misalignment)
        residue = np.max([4 * (narrow + broad), path.misalignment, alike, 20 * path.startup * error], axis=0)
        bound, self.last = (residue + self.last) / 2, residue
        return bound


def test_echo_path_and_residue():
    rng, twin, residue_twin = np.random.default_rng(0), EchoPath(), EchoResidue()
    path, residue = kernels.EchoPath(MICS, 1, BINS, TAPS, HOP_S), kernels.EchoResidue(BINS)
    room = normals(rng, TAPS, MICS, BINS) * 0.5 ** np.arange(1, TAPS + 1)[:, None, None]
    found, bound = np.empty((2 * MICS, BINS), np.complex64), np.empty(BINS, np.float32)
    for block in range(120):
        played = normals(rng, 1, BINS)
        if block == 60:
            path.delay(0.1)
            twin.weights *= np.exp(-0.1j * np.linspace(0, np.pi, BINS))
        path.predict(played, found)
        np.testing.assert_allclose(found, twin.predict(played), atol=2e-3)
        heard = (1 if block < 80 else -1) * np.einsum("tmk,tk->mk", room, twin.played) + 0.05 * normals(rng, MICS, BINS)
        path.correct(single(np.vstack([heard - found[:MICS], found[MICS:]])), GAIN)
        twin.correct(heard - twin.echoes)
        residue.update(path, bound)
        np.testing.assert_allclose(bound, residue_twin.update(twin), rtol=0.02)
