"""Raw samples as floats."""

from __future__ import annotations

import numpy as np

from tdoa_tracking.errors import InputError
from tdoa_tracking.support.ndarrays import Floats

# GStreamer's names: (kind, bytes stored, bits used)
PCM_FORMATS = {
    f"{kind.upper()}{name}{'' if size == 1 else 'LE'}": (kind, size, bits)
    for kind in "su"
    for name, size, bits in (("8", 1, 8), ("16", 2, 16), ("24", 3, 24), ("24_32", 4, 24), ("32", 4, 32))
} | {"F32LE": ("f", 4, 32), "F64LE": ("f", 8, 64)}
# ALSA's. Its S24_LE is the low three bytes of four, which GStreamer calls S24_32LE.
PCM_FORMATS |= {
    f"{sign}{alsa}": PCM_FORMATS[f"{sign}{ours}"]
    for sign in "SU"
    for alsa, ours in (("16_LE", "16LE"), ("24_3LE", "24LE"), ("24_LE", "24_32LE"), ("32_LE", "32LE"))
} | {"FLOAT_LE": PCM_FORMATS["F32LE"], "FLOAT64_LE": PCM_FORMATS["F64LE"]}


def decode_pcm(data: bytes, sample_format: str) -> Floats:
    kind, size, bits = PCM_FORMATS[sample_format]
    if len(data) % size:
        raise InputError(f"{len(data)} bytes are no whole number of {sample_format} samples")
    if kind == "f":
        return np.frombuffer(data, f"<f{size}").astype(np.float32)
    if kind == "s" and bits == 8 * size != 24:
        return np.frombuffer(data, f"<i{size}").astype(np.float32) * np.float32(2.0 ** (1 - bits))
    # Any other becomes the top bytes of a 32-bit one.
    wide = np.zeros((len(data) // size, 4), np.uint8)
    wide[:, 4 - bits // 8 :] = np.frombuffer(data, np.uint8).reshape(-1, size)[:, : bits // 8]
    if kind == "u":
        wide[:, 3] ^= 0x80
    return wide.view("<i4").ravel().astype(np.float32) / np.float32(2**31)


def pcm16(samples: Floats) -> bytes:
    return bytes(np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").data)
