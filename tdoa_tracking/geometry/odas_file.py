"""The array that an ODAS configuration describes."""

from __future__ import annotations

import io
import logging
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import SOUND_SPEED, Microphone, MicrophoneArray
from tdoa_tracking.geometry.directions import angles, unit_vector
from tdoa_tracking.support.ndarrays import Flags, Floats

_MOST_LINES = 20_000  # ODAS's own files have a few hundred
_RAW_FORMATS = {8: "S8", 16: "S16LE", 24: "S24LE", 32: "S32LE"}
_SLACK_DEG = 15  # a cone that ends just above the horizon is still meant for people
_NEAR_HORIZON = unit_vector(*np.radians(np.mgrid[2:360:5, -5:6:5].reshape(2, -1)))

_log = logging.getLogger("tdoa_tracking")

_Cone = tuple[tuple[float, ...], float]  # its axis, and the angle in degrees beyond which nothing passes


def parse_odas(text: str) -> MicrophoneArray:
    libconf = optional_import("libconf", "reading an ODAS file")
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"it has more than the limit of {_MOST_LINES} lines")
    if re.search(r"^[^\S\n]*@include", text, re.MULTILINE):
        raise InputError("@include is not followed: paste that file's text in its place")
    try:
        config = libconf.load(io.StringIO(text))
    except (libconf.ConfigParseError, RecursionError) as error:
        raise InputError(f"it is not in libconfig's format, or nests too deeply: {error}") from error
    try:
        channels, microphones, raw = config["mapping"]["map"], config["general"]["mics"], config.get("raw", {})
        if len(channels) != len(microphones):
            raise InputError(f"mapping.map has {len(channels)} entries, but general.mics has {len(microphones)}")
        # Its channels count from 1, and 0 feeds a microphone with silence.
        used = [(int(channel) - 1, mic["mu"]) for channel, mic in zip(channels, microphones, strict=True) if channel]
        array = MicrophoneArray(
            tuple(Microphone(channel, (float(x), float(y), float(z))) for channel, (x, y, z) in used),
            sample_rate=int(raw.get("fS", 0)),
            device_channels=int(raw.get("nChannels", 0)),
            sound_speed=float(config["general"].get("speedofsound", {}).get("mu", SOUND_SPEED)),
            raw_format=_RAW_FORMATS.get(raw.get("nBits"), ""),
        )
        _warn_of_targets(config.get("sst", {}))
        return _with_facing(array, config["general"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError("an ODAS file needs mapping.map, and general.mics with mu = (x, y, z) for each") from error


def _with_facing(array: MicrophoneArray, general: Any) -> MicrophoneArray:
    """The side that is reported is the one which the spatial filters and the microphones' own cones let through."""
    aperture, ignored = Aperture.of(array), []
    filters = [general["spatialfilter"]] if "spatialfilter" in general else general.get("spatialfilters", ())
    cones, own = _cones(filters), _cones(general["mics"])
    if len({axis for axis, _ in own}) > 1:
        own, ignored = [], ["microphones that face different ways (give a `baffle`, or calibrate)"]
    if not _passes(_NEAR_HORIZON, cones).reshape(-1, 3).any(axis=1).all():
        ignored.append("the angles of a spatial filter (use `mask` for azimuths)")
    if ignored:
        _log.warning("not taken from the ODAS file: %s", "; ".join(ignored))
    if aperture.axes == 3:
        return array
    # A line has four sides, and people are more likely on the two that lie on the horizon.
    sides = np.vstack([aperture.basis[aperture.axes :], -aperture.basis[aperture.axes :]])
    sides = sides[np.abs(sides[:, 2]).round(3).argsort(kind="stable")]
    usual, *others = _passes(np.vstack([aperture.basis[aperture.axes], sides]), cones + own, _SLACK_DEG)
    passed = sides[others]
    if not len(passed) or (usual and len(passed) > 1):
        return array
    x, y, z = (passed[0].round(6) + 0).tolist()
    return replace(array, facing=(x, y, z))


def _cones(entries: Any) -> list[_Cone]:
    cones = [(tuple(map(float, each["direction"])), float(each["angle"][1])) for each in entries if "angle" in each]
    return [(axis, widest) for axis, widest in cones if widest < 180 and any(axis)]


def _passes(directions: Floats, cones: list[_Cone], slack_deg: float = 0) -> Flags:
    passes = np.ones(len(directions), bool)
    for axis, widest in cones:
        passes &= directions @ axis / math.hypot(*axis) > math.cos(math.radians(min(widest + slack_deg, 180)))
    return passes


def _warn_of_targets(tracking: Any) -> None:
    if tracking.get("add") == "static" and (targets := tracking.get("target")):
        places = np.degrees(angles(np.array([[float(target[axis]) for axis in "xyz"] for target in targets]))).T
        flags = " ".join(f"--toward={azimuth:.0f},{elevation:.0f}" for azimuth, elevation in places)
        _log.warning("the ODAS file's static targets are not taken: for their voices alone, use `separate %s`", flags)
