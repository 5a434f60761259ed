"""The array files of ODAS, Acoular and HARK."""

from __future__ import annotations

import io
import logging
import math
import re
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from tdoa_tracking.errors import InputError, optional_import
from tdoa_tracking.geometry.aperture import Aperture
from tdoa_tracking.geometry.array import SOUND_SPEED, Microphone, MicrophoneArray

_ACROSS = 0.7  # cosine: an axis this near to an array's normal names one of its sides
_HALF_SPACE_DEG = 85.0
_MOST_LINES = 20_000  # ODAS's own files have a few hundred

_log = logging.getLogger("tdoa_tracking")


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
        )
        return _with_odas_filters(array, config["general"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError("an ODAS file needs mapping.map, and general.mics with mu = (x, y, z) for each") from error


def _with_odas_filters(array: MicrophoneArray, general: Any) -> MicrophoneArray:
    """A spatial filter passes directions within its first angle of its axis, and none beyond its second."""
    aperture, ignored = Aperture.of(array), []
    filters = [general["spatialfilter"]] if "spatialfilter" in general else general.get("spatialfilters", ())
    for each in filters:
        x, y, z = map(float, each["direction"])
        if (widest := float(each["angle"][1])) >= 180:
            continue
        across = np.linalg.norm(aperture.basis[aperture.axes :] @ (x, y, z)) / (math.hypot(x, y, z) or 1)
        if across > _ACROSS and array.facing is None:
            array = replace(array, facing=(x, y, z))
        if across <= _ACROSS or widest < _HALF_SPACE_DEG or array.facing != (x, y, z):
            ignored.append("the angles of a spatial filter (use `mask` for azimuths)")
    shadowed = [tuple(mic["direction"]) for mic in general["mics"] if float(mic.get("angle", (180, 180))[1]) < 180]
    if len(set(shadowed)) > 1:
        ignored.append("microphones that face different ways (give a `baffle`, or calibrate)")
    elif shadowed and array.facing is None and np.linalg.norm(aperture.basis[aperture.axes :] @ shadowed[0]) > _ACROSS:
        array = replace(array, facing=(float(shadowed[0][0]), float(shadowed[0][1]), float(shadowed[0][2])))
    if ignored:
        _log.warning("not taken from the ODAS file: %s", "; ".join(dict.fromkeys(ignored)))
    return array


def parse_xml(text: str) -> MicrophoneArray:
    if "<!ENTITY" in text:
        raise InputError("XML entities are not expanded: write the values out")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML: {error}") from error
    if root.tag == "MicArray":
        entries = [(str(i), [e.get(axis) for axis in "xyz"]) for i, e in enumerate(root.iter("pos"))]
    elif root.tag == "hark_xml":
        entries = _hark_entries(root)
    else:
        raise InputError(f"its root is <{root.tag}>, not Acoular's <MicArray> or HARK's <hark_xml>")
    try:
        microphones = [Microphone(int(i), (float(x or ""), float(y or ""), float(z or ""))) for i, (x, y, z) in entries]
    except ValueError as error:
        raise InputError("each microphone needs an index and plain numbers for x, y and z") from error
    return MicrophoneArray(tuple(microphones))


def _hark_entries(root: ElementTree.Element) -> list[tuple[str, list[str | None]]]:
    positions = root.find("positions")
    if positions is None:  # before HARK 2
        places = [(mic.findtext("MicIndex", ""), mic.find("Position")) for mic in root.iter("Mic")]
        if any(
            p is None or (p.get("type", "cartesian"), p.get("unit", "meter")) != ("cartesian", "meter")
            for _, p in places
        ):
            raise InputError("each <Mic> needs a cartesian <Position> in meters")
        return [(index, [place.findtext(axis) for axis in "XYZ"]) for index, place in places if place is not None]
    if (positions.get("type"), positions.get("coordinate", "cartesian")) != ("microphone", "cartesian"):
        raise InputError("its <positions> are not cartesian ones of type microphone: use HARK's microphones.xml")
    return [(e.get("id", ""), [e.get(axis) for axis in "xyz"]) for e in positions.iter("position")]
