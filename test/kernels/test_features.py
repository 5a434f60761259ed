"""Each feature's formula, by its name."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from twins import HOP_S, SETTINGS, Scene

from tdoa_tracking import _kernels as kernels
from tdoa_tracking.trackers.default.features import ECHO_FEATURES, SPEECH_FEATURES

PLACES, UP = [(0.6, 0.0, 0.8), (0.0, -1.0, 0.0), (-0.5, 0.5, 0.6)], (0.0, 0.6, 0.8)


def compressed(value):
    return np.sign(value) * np.log1p(np.abs(value))


def followed(scene, frames):
    """For each frame: its time, its onsets, the kernels' directions, and their twins with superdirective beams."""
    mixture, directions = kernels.WaveMixture(scene.model, SETTINGS), [scene.direction(each) for each in PLACES]
    twins = [SimpleNamespace(place=np.array(each), steering=scene.steering(*scene.wave(each))) for each in PLACES]
    for own in twins:
        own.weights = (scene.precision @ own.steering[..., None])[..., 0]
        own.weights /= np.sum(own.steering.conj() * own.weights, axis=1, keepdims=True)
    for frame, onsets in enumerate(scene.frames(frames)):
        mixture.assign(scene.onsets, directions, scene.detector, True, HOP_S * frame)
        fits = [scene.fit(onsets, *scene.wave(each)) for each in PLACES]
        for own, fit, evidence, owned in zip(twins, fits, *scene.assign(onsets, fits)[1:], strict=True):
            own.fit, own.evidence, own.owned, own.output = (
                fit,
                evidence,
                owned,
                np.sum(own.weights.conj() * onsets.x, 1),
            )
            own.mean = lambda values, owned=owned: owned @ values / (owned.sum() + 1)
        yield HOP_S * frame, onsets, directions, twins


def gcc_envelope(own, rival, onsets):
    """Over 128 bins, so at steps of a quarter of a millisecond. Each beam first loses most of the other's wave."""
    a, b = (
        (one.output - 0.8 * np.sum(one.weights.conj() * other.steering, axis=1) * other.output)[16:144]
        for one, other in ((own, rival), (rival, own))
    )
    weights = np.maximum(1 - onsets.noise_share[16:144], 0)
    return np.abs(128 * np.fft.ifft(weights * a * b.conj() / np.abs(a * b))) ** 2 / (weights @ weights + 1)


def test_echo_features():
    scene, table, loudest = Scene(0), np.zeros((3, len(ECHO_FEATURES)), np.float32), -100
    kernel = kernels.EchoFeatures(ECHO_FEATURES, UP, SETTINGS)
    for now_s, onsets, directions, twins in followed(scene, 50):
        context = directions[1], scene.detector, scene.onset_count
        kernel.describe(directions, [True, False, False], *context, now_s, table)
        for own in twins:
            if not now_s:
                vars(own).update(recent=0, syllable=0, phrase=0, log_now=0, moments=0, gcc=np.zeros(128))
            own.recent = max(math.exp(-HOP_S / 0.03) * own.recent + own.evidence, 0)
            own.syllable = math.exp(-HOP_S / 0.2) * own.syllable + max(own.evidence, 0) * HOP_S / 0.2
            own.phrase = math.exp(-HOP_S / 2) * own.phrase + max(own.evidence, 0) * HOP_S / 2
            own.log_last, own.log_now = own.log_now, math.log1p(max(own.evidence, 0))
            own.bins = np.histogram(scene.k, [0, 15, 35, 70, 1e9], weights=own.owned)[0]
            own.log_power = math.log(own.owned @ onsets.power + 1e-30)
        loudest = max([loudest - 0.5 * HOP_S, *(own.log_power for own in twins if own.evidence > 1)])
        incumbent, factors = twins[1], scene.log_factors(onsets, [own.fit for own in twins]).T
        for own, (if_loud, _, if_faint), row in zip(twins, factors, table, strict=True):
            others = [each for each in twins if each is not own]
            rival = max(others, key=lambda each: each.syllable)
            lagged = own.log_now * rival.log_last - own.log_last * rival.log_now
            products = np.array([own.log_now**2, rival.log_now**2, own.log_now * rival.log_now, lagged])
            own.moments += HOP_S / 0.6 * (products - own.moments)
            scale = (own.moments[0] * own.moments[1] + 0.01) ** -0.5
            gcc = gcc_envelope(own, rival, onsets) * (own.evidence > 0)
            own.gcc += 0.1 * (own.evidence > 0) * (gcc - own.gcc)
            lengths = np.linalg.norm([own.place, rival.place], axis=1)
            logarithmic = {
                "evidence": own.evidence,
                "evidence_if_loud": if_loud,
                "evidence_if_faint": if_faint,
                "evidence_alone": np.log(1 - onsets.prior + onsets.prior * own.fit.ratio).sum(),
                "recent_evidence": own.recent,
                "syllable_evidence": own.syllable,
                "phrase_evidence": own.phrase,
                **dict(zip([name for name in ECHO_FEATURES if name.startswith("bins")], own.bins, strict=True)),
                "below_loudest": (own.evidence > 1) * (loudest - own.log_power),
                "silent_time": 20 * now_s,
                "dormant_time": HOP_S if now_s else 20,
                "onset_count": onsets.prior.sum(),
                "others_evidence": sum(max(each.evidence, 0) for each in others),
                "nearest_distance": 10 * min(math.dist(own.place, each.place) for each in others),
                "follows_rival": gcc[3:64].max(),
                "leads_rival": gcc[65:126].max(),
                "mean_follows_rival": own.gcc[3:64].max(),
                "mean_leads_rival": own.gcc[65:126].max(),
                "level_over_rival": (min(own.evidence, rival.evidence) > 1) * (own.log_power - rival.log_power),
                "rival_evidence": max(rival.evidence, 0),
                "rival_syllable_evidence": rival.syllable,
                "rival_phrase_evidence": rival.phrase,
                "rival_bins_to_800_hz": rival.bins[0],
                "rival_bins_to_1900_hz": rival.bins[1],
                "live_time": 4 * (now_s + HOP_S),
                "incumbent_evidence": (own is not incumbent) * 4 * incumbent.phrase,
                "incumbent_silent_time": (own is not incumbent) * 5 * now_s,
                "incumbent_bearing_gap": 10
                * math.sqrt(math.dist(own.place, incumbent.place) ** 2 - (np.linalg.norm(own.place) - 1) ** 2),
                **dict.fromkeys(["detection_evidence", "innovation", "speed", "rival_speed"], 0),  # see the next test
            }
            expected = {name: compressed(value) for name, value in logarithmic.items()} | {
                "onset_share": own.mean(onsets.weight),
                "direct_share": own.mean(own.fit.match),
                "log_snr": own.mean(-np.log(onsets.noise_share + 1e-4)) / 4,
                "length": 1,
                "height": own.place @ UP,
                "is_line": 0,
                "is_solid": 1,
                "log_span": math.log(0.1),
                "log_microphones": math.log(5),
                "is_crossing": float(own is twins[0]),
                "evidence_correlation": scale * own.moments[2],
                "evidence_lag": 4 * scale * own.moments[3],
                "rival_distance": math.dist(own.place, rival.place),
                "length_over_rival": 4 * (lengths[0] - lengths[1]),
                "noise_floor_age": 1,
                **dict.fromkeys(["elevation", "elevation_over_incumbent"], 0),  # of a solid array
                "rival_cosine": own.place @ rival.place / (lengths.prod() + 0.01),
            }
            assert dict(zip(ECHO_FEATURES, row, strict=True)) == pytest.approx(expected, abs=0.03)


def test_the_features_of_a_direction_that_is_detected_and_moves():
    scene, row = Scene(1), np.zeros((2, len(ECHO_FEATURES)), np.float32)
    *_, (now_s, _, (own, rival, _), _) = followed(scene, 41)
    mixture, predicted = kernels.WaveMixture(scene.model, SETTINGS | {"range_information": 1e15}), own.motion.cosines()
    measured = mixture.measure(own.wave, 1e15)[0]
    mixture.correct(own, 0.0)
    own.count_detection(900.0)
    context = own, scene.detector, 0
    kernels.EchoFeatures(ECHO_FEATURES, UP, SETTINGS).describe([own, rival], [False] * 2, *context, now_s, row)
    found, speed = dict(zip(ECHO_FEATURES, np.expm1(row[0]), strict=True)), math.hypot(*own.motion.velocity())
    expected = {"detection_evidence": 900, "recent_evidence": 900, "innovation": 30 * math.dist(measured, predicted)}
    expected |= {"speed": 5 * speed, "rival_speed": 5 * speed, "silent_time": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, 1e-3)
    distance = math.sqrt(
        math.dist(own.motion.cosines(), PLACES[1]) ** 2 - (math.hypot(*own.motion.cosines()) - 1) ** 2 / 2
    )
    assert kernels.close_pairs([own, rival], 0.5, 2.0) == [pytest.approx((0, 1, distance, speed))]
    assert kernels.close_pairs([own, rival], 0.5, 1.0) == []


def test_the_elevations_over_a_flat_array():
    scene, rows = Scene(0), np.zeros((2, len(ECHO_FEATURES)), np.float32)
    scene.model = kernels.ArrayModel(2, *scene.tables, kernels.HeadShadow())
    low, steep = scene.direction((math.cos(0.2), 0.0, 0.0)), scene.direction((0.0, math.cos(1.0), 0.0))
    context = low, kernels.OnsetDetector(scene.model, SETTINGS), 0
    kernels.EchoFeatures(ECHO_FEATURES, UP, SETTINGS).describe([low, steep], [False] * 2, *context, 0.0, rows)
    found = dict(zip(ECHO_FEATURES, rows.T, strict=True))
    assert [*found["elevation"], *found["elevation_over_incumbent"]] == pytest.approx([0.2, 1.0, 0, 0.8])


def test_speech_features():
    scene, kernel, row = Scene(0), kernels.SpeechFeatures(), np.zeros(len(SPEECH_FEATURES), np.float32)
    edges = [4, 8, 11, 15, 19, 24, 30, 37, 45, 54, 64, 75, 88, 102, 118, 136, 156, 177, 199, 221, 244]
    periods, past, steady = np.arange(32, 208, 2), [np.zeros(256)] * 2, np.zeros(256)
    peak, last_total, last_period = 1e-30, 0, 0
    for now_s, onsets, directions, (own, rival, _) in followed(scene, 45):
        if now_s < 0.35:
            continue
        kernel.describe(directions[0], directions[1:2], scene.detector, 0.7, row)
        passed = np.abs([own.output, rival.output]) ** 2 + 1e-3
        fits = np.minimum(passed, 1 / passed) ** 2
        mask = fits[0] ** 3 / np.sum(fits**2, axis=0) * np.maximum(1 - onsets.noise_share, 0)
        power, mask = (np.pad(each, (5, 251 - len(each))) for each in (onsets.power, mask))
        ours, whole = (np.add.reduceat(each, edges)[:-1] for each in (mask * power, power))
        total = ours.sum() + 1e-30
        peak = max(0.985 * peak, total)
        logs = np.log(power * (mask + 0.05) / peak + 1e-7)
        envelope, near = (np.convolve(each, np.ones(9) / 9, "same") for each in (logs, mask))
        lines = near * np.clip(logs - envelope, -3, 5) * (np.arange(256) >= 4) * (np.arange(256) < 240)
        cepstrum = np.cos(np.pi * np.outer(periods, np.arange(64)) / 256) @ lines[:64]
        strength, period = (
            cepstrum.max() / np.sqrt(32 * (lines[:64] @ lines[:64] + 1)),
            periods[cepstrum.argmax()] / 100,
        )
        expected = {f"band_level_{band}": np.log(value / peak + 1e-5) / 3 for band, value in enumerate(ours)}
        expected |= {f"band_mask_{i}": ours[2 * i :][:2].sum() / whole[2 * i :][:2].sum() for i in range(10)}
        expected |= {
            "level": np.log(total / peak + 1e-5) / 3,
            "rise": total / (total + last_total),
            "pitch_strength": strength,
            "pitch_period": strength * np.log(period),
            "pitch_change": 5 * min(abs(np.log(period) - last_period), 0.2),
            "source_probability": 0.7,
            "evidence": 0,  # which EchoFeatures averages
            "onset_share": own.mean(onsets.weight),
            "log_snr": own.mean(-np.log(onsets.noise_share + 1e-4)) / 4,
        }
        for band, bins in {"low": slice(4, 32), "middle": slice(32, 80), "high": slice(80, 240)}.items():
            expected[f"fine_structure_{band}"] = size = np.sqrt(np.mean(lines[bins] ** 2))
            for name, other in (("earlier", past[0][bins]), ("mean", steady[bins])):
                spread = np.sqrt(size**2 * np.mean(other**2) + 1e-4)
                expected[f"correlation_with_{name}_{band}"] = np.mean(lines[bins] * other) / spread
        assert dict(zip(SPEECH_FEATURES, row, strict=True)) == pytest.approx(expected, abs=0.02)
        steady, past, last_total, last_period = (
            steady + 0.1 * (past[0] - steady),
            [past[1], lines],
            total,
            np.log(period),
        )
